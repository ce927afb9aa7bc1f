import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from surefoot.cli.main import main


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["missing.urdf"], "missing.urdf"),
        (["humanoid", "--namespace", "1st"], "namespace '1st'"),
        (["humanoid", "-p", "steping:=false"], "did you mean 'stepping'"),
        (["humanoid", "-p", "stepping"], "NAME:=VALUE"),
        (["humanoid", "-p", "cmd_vel_timeout:=soon"], "must be a number"),
        (["humanoid", "--plant", "missing.xml"], "missing.xml' is not a file"),
        (["humanoid", "--plant", "missing.xml", "--sim", "rigid"], "needs the simulator 'mujoco'"),
        (["humanoid", "--conditions", "real", "--sim", "none"], "choose a simulator"),
        (["humanoid", "--rviz"], "rviz2 was not found"),
    ],
)
def test_bad_arguments_are_named_before_anything_starts(arguments, cause, capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert main(["up", *arguments]) == 2
    assert cause in capsys.readouterr().err
