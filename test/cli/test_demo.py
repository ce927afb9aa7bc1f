"""The main job, over real topics."""

import re
import subprocess
import sys
from importlib.util import find_spec

import pytest
from maker_models import write_mjcf

pytestmark = pytest.mark.skipif(not find_spec("rclpy"), reason="rclpy is not installed")


def demo(folder, *options):
    command = [sys.executable, "-m", "surefoot", "demo", "--headless", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=500)


def test_the_default_demo_braces_steps_and_walks(tmp_path):
    (tmp_path / "surefoot-demo-humanoid.html").write_text("mine")
    result = demo(tmp_path)
    assert result.returncode == 0, result.stderr
    assert re.search(r"push.*: kept its feet planted\n.*push.*: moved .*\n.*walk.*: moved", result.stdout)
    assert "ended at rest" in (tmp_path / "surefoot-demo-humanoid-2.html").read_text()
    assert (tmp_path / "surefoot-demo-humanoid.html").read_text() == "mine"


def test_a_fall_is_reported_and_exits_with_1(tmp_path, humanoid):
    (tmp_path / "weak.urdf").write_text(re.sub(r'effort="[^"]*"', 'effort="3"', humanoid.urdf))
    result = demo(tmp_path, "--robot", "weak.urdf", "--scenario", "brace")
    assert result.returncode == 1, result.stderr
    assert "The robot fell at" in (tmp_path / "surefoot-demo-humanoid.html").read_text()


@pytest.mark.slow
def test_the_demo_runs_a_makers_model_under_real_conditions(tmp_path, humanoid):
    write_mjcf(humanoid, tmp_path / "maker.xml")
    result = demo(tmp_path, "--scenario", "step", "--conditions", "real", "--plant", "maker.xml")
    assert result.returncode == 0, result.stderr
    report = (tmp_path / "surefoot-demo-humanoid.html").read_text()
    assert "under real conditions, on the model maker.xml" in result.stdout and "commands 10 ms late" in report
