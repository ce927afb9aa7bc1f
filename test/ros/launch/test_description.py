"""The launch files under a real `ros2 launch`."""

import os
import signal
import subprocess

import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from installed import needs_launch
from ros_outsider import LATCHED, START_TIME, hardware, outsider, seconds
from ros_pilot import Pilot
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from surefoot.resources import shipped
from surefoot.ros.launch.arguments import launch_arguments

pytestmark = needs_launch

TWO_ROBOTS = """\
launch:
- group:
  - push_ros_namespace: {{namespace: lab}}
  - include: {{file: {file}, arg: [{{name: namespace, value: left}}, {{name: headless, value: "true"}}]}}
- group:
  - include: {{file: {file}, arg: [{{name: namespace, value: right}}, {{name: headless, value: "true"}}]}}
"""


def run_launch(file, *arguments):
    command = ["ros2", "launch", str(shipped("launch", file)), *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=120)


def running(processes):
    return [process for process in processes if process.is_running() and process.status() != psutil.STATUS_ZOMBIE]


def find(processes, *words):
    return next(process for process in processes if set(words) <= set(process.cmdline()))


@pytest.mark.parametrize(("file", "sim"), [("mujoco", "mujoco"), ("gazebo", "gazebo"), ("hardware", "none")])
def test_arguments_are_described(file, sim):
    shown = run_launch(f"{file}.launch.py", "--show-args").stdout
    assert all(f"'{entry.name}':" in shown and entry.doc in shown for entry in launch_arguments(sim))


@pytest.mark.parametrize(("arguments", "cause"), [([], "say which robot"), (["robot:=missing.urdf"], "missing.urdf")])
def test_a_bad_argument_starts_nothing(arguments, cause):
    result = run_launch("hardware.launch.py", *arguments)
    assert result.returncode == 1
    assert cause in result.stdout
    assert "process started" not in result.stdout


def test_a_killed_node_brings_damping_and_ends_the_graph(tmp_path, humanoid):
    parameters = tmp_path / "parameters.yaml"
    parameters.write_text("/**: {ros__parameters: {control_period: 0.004, delay: 0.004}}")
    with outsider(tmp_path) as ros:
        pilot = Pilot(ros)
        descriptions = pilot.listen("robot_description", String, LATCHED)
        commands = pilot.listen("joint_commands", JointState)
        ros.launch("mujoco.launch.py", "headless:=true", "layout:=separate", f"params_file:={parameters}")
        pilot.wait_until_up()
        ros.wait(lambda: descriptions and commands)
        assert descriptions[-1].data == humanoid.urdf
        assert all(message.header.stamp.nanosec % 4_000_000 == 0 for message in commands)

        nodes = ros.children
        assert len(nodes) == 6
        find(nodes, "balance_controller").kill()
        ros.wait(lambda: ros.process.poll() is not None)
        assert ros.process.returncode == 1
        assert "ending the other nodes" in ros.log
        assert not running(nodes)
        last_driven = max(seconds(message.header.stamp) for message in commands if any(message.effort))
        assert (
            min(seconds(message.header.stamp) for message in commands if not any(message.effort)) <= last_driven + 0.02
        )


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
def test_no_node_outlives_launch(tmp_path, ending):
    with outsider(tmp_path) as ros:
        pilot = Pilot(ros)
        ros.launch("mujoco.launch.py", "headless:=true")
        pilot.wait_until_up()
        nodes = ros.children
        if ending == "ctrl-c":
            os.killpg(ros.process.pid, signal.SIGINT)
            assert ros.process.wait(30) == 0
            assert "ERROR" not in ros.log, ros.log
        else:
            ros.process.kill()
        ros.wait(lambda: not running(nodes), 30)


def test_hardware_moves_nothing_until_it_is_enabled(tmp_path, humanoid):
    with hardware(tmp_path, humanoid) as robot:
        robot.ros.launch("hardware.launch.py", "robot:=humanoid", "use_sim_time:=true")
        robot.ros.wait(lambda: robot.ros.mode == "passive", START_TIME)
        for _ in range(40):
            assert not robot.exchange(robot.plant.read(), timeout=0.05)
            robot.plant.advance(None)
        assert robot.ros.call("enable").success
        robot.start()
        robot.run(0.1)
        assert robot.command.stiffness.any()


def test_two_robots_do_not_disturb_each_other(tmp_path):
    file = tmp_path / "two.launch.yaml"
    file.write_text(TWO_ROBOTS.format(file=shipped("launch", "mujoco.launch.py")))
    with outsider(tmp_path) as ros:
        left, right = Pilot(ros, "lab/left"), Pilot(ros, "right")
        ros.start("ros2", "launch", str(file))
        left.wait_until_up()
        right.wait_until_up()
        assert [pilot.truths[-1].header.frame_id for pilot in (left, right)] == ["lab/left/odom", "right/odom"]
        start = right.position
        left.walk(0.3, 0.3)
        assert left.position[0] > 0.25
        assert right.position == pytest.approx(start, abs=0.01)

        nodes = ros.children
        find(nodes, "simulator", "__ns:=/lab/left").kill()
        ros.wait(lambda: len(running(nodes)) == len(nodes) / 2)
        right.pass_time(0.2)
        assert right.modes[-1].data == "active"
        assert right.position == pytest.approx(start, abs=0.01)
