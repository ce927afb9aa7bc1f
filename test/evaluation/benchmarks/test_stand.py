from dataclasses import replace

import numpy as np
import pytest
from statue import Statue

from surefoot.cli.main import main
from surefoot.evaluation.benchmarks import stand

STAND = ["bench", "stand", "--conditions", "ideal", "--seconds", "3", "--delays", "0.004"]


def test_buzz_is_the_rms_of_what_is_faster_than_sway():
    time = np.arange(5000) / 1000
    sway = 30.0 + 2.0 * np.sin(2 * np.pi * 0.3 * time)
    torques = np.c_[sway, sway + 3.0 * np.sin(2 * np.pi * 40 * time), sway + (-1.0) ** np.arange(5000)]
    sizes, peaks = stand.buzz(torques, 0.001)
    assert sizes == pytest.approx([0.0, 3.0 / np.sqrt(2), 1.0], abs=0.03) and peaks[1:].tolist() == [40, 500]


class Humming(Statue):
    def step(self, sensors):
        hum = 20.0 * np.sin(2 * np.pi * 100 * sensors.time) * (np.arange(len(sensors.position)) == 3)
        return replace(self.command, effort=self.command.effort + hum)


def test_a_still_robot_is_quiet_and_a_humming_joint_is_named(humanoid, monkeypatch, capsys):
    monkeypatch.setattr(stand, "Controller", Statue)
    assert main(STAND) == 0 and "quiet" in capsys.readouterr().out
    monkeypatch.setattr(stand, "Controller", Humming)
    assert main(STAND) == 1
    cells = [cell.strip() for cell in capsys.readouterr().out.splitlines()[-1].split("|")]
    assert cells[2] == "0" and cells[-4:-1] == [humanoid.joint_names[3], "100", "buzzes"]
