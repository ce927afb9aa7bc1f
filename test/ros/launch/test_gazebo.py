"""Real Gazebo, started by real `ros2 launch`, driven over topics. `pytest -rP` shows the figures."""

import time
from contextlib import contextmanager

import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from installed import needs_gazebo, needs_launch
from ros_outsider import outsider
from ros_pilot import Pilot, lifts

from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.scenarios import RECOVERY_TIME, natural_speed

pytestmark = [needs_gazebo, needs_launch, pytest.mark.slow]


@contextmanager
def launched(folder, source):
    with outsider(folder) as ros:
        pilot = Pilot(ros)
        ros.launch("gazebo.launch.py", f"robot:={source}", "headless:=true")
        pilot.wait_until_up()
        yield pilot


def assert_stands(pilot, robot):
    assert pilot.modes[-1].data == "active", pilot.ros.log
    assert pilot.position[2] > 0.85 * robot.stance_position[2]
    assert pilot.speed < 0.02 * natural_speed(robot)


def shove(pilot, robot, feet, impulse):
    """The number of steps that a push of 0.1 s from behind causes."""
    for messages in feet:
        messages.clear()
    start = pilot.position
    pilot.push(impulse, 0.1)
    pilot.pass_time(RECOVERY_TIME)
    print(f"{impulse} N s: {lifts(feet)} steps, ends {pilot.position[0] - start[0]:.3f} m on at {pilot.speed:.3f} m/s")
    assert_stands(pilot, robot)
    return lifts(feet)


def walk(pilot, robot, distance):
    speed = 0.12 * natural_speed(robot)
    start, began, wall = pilot.position, pilot.time, time.monotonic()
    pilot.walk(speed, distance)
    seconds, wall = pilot.time - began, time.monotonic() - wall
    pilot.pass_time(3.0)
    forward, aside, _ = pilot.position - start
    print(f"asked for {speed:.2f} m/s: {distance} m in {seconds:.1f} s, at {seconds / wall:.2f} of real time")
    print(f"stops {forward:.2f} m on and {aside:.2f} m to the left")
    assert forward >= distance
    assert_stands(pilot, robot)


def test_the_humanoid_braces_steps_and_walks(tmp_path, humanoid):
    with launched(tmp_path, "humanoid") as pilot:
        feet = pilot.listen_to_feet(humanoid)
        pilot.pass_time(0.5)
        assert shove(pilot, humanoid, feet, 30) == 0
        assert shove(pilot, humanoid, feet, 90) > 0
        walk(pilot, humanoid, 3.0)


@pytest.mark.parametrize("name", ["talos_reduced", "g1_29dof_rev_1_0"])
def test_another_humanoid_stands_and_walks(tmp_path, example_robot, name):
    robot = example_robot(name)
    with launched(tmp_path, robot_source(name)) as pilot:
        pilot.pass_time(1.5)
        assert_stands(pilot, robot)
        walk(pilot, robot, 1.0)


def test_the_centipede_walks(tmp_path):
    with launched(tmp_path, "centipede") as pilot:
        start, began = pilot.position, pilot.time
        pilot.walk(0.5, 0.5)
        print(f"asked for 0.5 m/s: 0.5 m in {pilot.time - began:.1f} s")
        assert pilot.position - start == pytest.approx([0.5, 0.0, 0.0], abs=0.1)
        assert pilot.modes[-1].data == "active"


def test_the_graph_ends_when_gazebo_dies(tmp_path):
    with launched(tmp_path, "humanoid") as pilot:
        ros = pilot.ros
        family = psutil.Process(ros.process.pid).children(recursive=True)
        next(process for process in family if ".sdf" in " ".join(process.cmdline())).kill()
        ros.wait(lambda: ros.process.poll() is not None)
        assert ros.process.returncode == 1
        assert "Gazebo ended with status -9" in ros.log
        assert not any(process.is_running() for process in family)
