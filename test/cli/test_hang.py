import numpy as np
import pytest

from surefoot.cli import hang as command
from surefoot.cli.main import main
from surefoot.evaluation.hang import GRIP, hang


@pytest.fixture(scope="module")
def result(humanoid):
    return hang(humanoid)


def test_the_humanoid_hangs_swings_loses_its_grip_and_lands(humanoid, result):
    holding = result.grip_forces.any(axis=1)
    assert result.grip_forces[10:50].mean(axis=0) == pytest.approx(humanoid.scale.weight / 2, rel=0.01)
    assert np.degrees(np.ptp(result.angles[holding])) > 60
    assert 0.97 * GRIP < result.grip_forces.max() <= GRIP
    assert 2.0 < result.let_go_at < 10.0
    flight = result.truths[holding.sum()], result.truths[holding.sum() + 10]
    assert flight[1].com_velocity - flight[0].com_velocity == pytest.approx([0, 0, -0.981], abs=1e-3)
    assert 0.03 < result.truths[-1].com_position[2] < 0.4


def test_the_command_tells_the_outcome_and_writes_a_report(result, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "hang", lambda robot, grip: result)
    assert main(["hang"]) == 0
    outcome = f"lost its grip at {result.let_go_at:.2f} s"
    assert outcome in capsys.readouterr().out
    report = (tmp_path / "surefoot-hang.html").read_text(encoding="utf-8")
    assert outcome in report and "<canvas" in report and "<svg" in report
