"""Real Gazebo under `surefoot up`, driven over topics and by Gazebo's own tools. `pytest -rP` shows the figures."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import pinocchio as pin
import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from installed import needs_gazebo, require_rendering
from nav_msgs.msg import Odometry
from ros_outsider import START_TIME, outsider, seconds
from ros_pilot import Pilot
from sensor_msgs.msg import JointState, PointCloud2

from surefoot.resources import shipped
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.server import GazeboProcesses, private_partition
from surefoot.sim.hands import LinkPoses

pytestmark = [needs_gazebo, pytest.mark.slow]


@pytest.fixture(autouse=True)
def tools(monkeypatch):
    """Gazebo's programs, in the partition that the graph will take."""
    gazebo = find_gazebo()
    monkeypatch.setenv("GZ_PARTITION", private_partition())
    monkeypatch.delenv("DISPLAY", raising=False)
    with closing(GazeboProcesses(gazebo, os.environ["GZ_PARTITION"])) as processes:
        yield processes


@contextmanager
def up(folder, *arguments, robot="humanoid"):
    with outsider(folder) as ros:
        pilot = Pilot(ros)
        ros.up(robot, "--sim", "gazebo", "--headless", *arguments)
        pilot.wait_until_up()
        yield pilot


def press(tools, ros, world, request):
    """What the window's buttons send."""
    kinds = "--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--timeout", "30000"
    command = str(tools.gazebo.program), "service", "-s", f"/world/{world}/control", *kinds, "--req", request
    call = tools.start(*command, piped=True)
    ros.wait(lambda: call.poll() is not None)
    with call.stdout:
        assert b"true" in call.stdout.read(), tools.output()


def assert_walks(pilot, distance):
    start = pilot.position
    pilot.walk(0.4, distance)
    assert pilot.position[0] - start[0] >= distance, pilot.ros.log
    assert pilot.modes[-1].data == "active", pilot.ros.log


def walk_along(pilot, x):
    """With the joystick held forward, however slowly the ground lets it go."""
    deadline = pilot.time + 30.0
    while pilot.position[0] < x and pilot.time < deadline and pilot.modes[-1].data == "active":
        pilot.walk(0.4, x - pilot.position[0])
    assert pilot.position[0] >= x, pilot.ros.log


@pytest.mark.parametrize("layout", ["single", "separate"])
def test_pause_step_play_reset_and_walk_again(tmp_path, tools, layout):
    with up(tmp_path, "--layout", layout) as pilot:
        ros = pilot.ros
        estimates = pilot.listen("odom", Odometry)
        assert_walks(pilot, 0.4)
        press(tools, ros, "surefoot", "pause: true")
        ros.wait(lambda: (before := pilot.time) and not ros.spin(lambda: pilot.time > before, 1.0))
        paused_at = pilot.time
        assert not ros.spin(lambda: pilot.time != paused_at, 4.0)
        press(tools, ros, "surefoot", "pause: true, multi_step: 10")
        ros.wait(lambda: pilot.time > paused_at + 0.009)
        ros.spin(lambda: False, 0.5)
        assert pilot.time == pytest.approx(paused_at + 0.01)
        press(tools, ros, "surefoot", "pause: false")
        assert_walks(pilot, 0.2)

        walked_until = pilot.time
        press(tools, ros, "surefoot", "pause: true, reset: {all: true}")
        ros.wait(lambda: pilot.time == 0.0)
        press(tools, ros, "surefoot", "pause: false")
        pilot.wait_until_up()
        ros.wait(lambda: seconds(estimates[-1].header.stamp) < walked_until)
        assert abs(pilot.position[0]) < 0.05 and abs(estimates[-1].pose.pose.position.x) < 0.05
        assert_walks(pilot, 0.4)
        assert estimates[-1].pose.pose.position.x == pytest.approx(pilot.position[0], abs=0.05)
        assert "silent" not in ros.log and "ERROR" not in ros.log and ros.process.poll() is None


def test_it_walks_up_the_ramp_of_a_world_file(tmp_path, humanoid):
    world = tmp_path / "my world.sdf"
    world.write_bytes(written := shipped("worlds", "ramp_and_stairs.sdf").read_bytes())
    with up(tmp_path, "--world", str(world), "--spawn", "0.6", "0", "-p", "real_time_factor:=0") as pilot:
        began, wall = pilot.time, time.monotonic()
        assert_walks(pilot, 2.6)
        print(f"{(pilot.time - began) / (time.monotonic() - wall):.2f} of real time")
        assert pilot.position[2] - humanoid.stance_position[2] == pytest.approx(2 * np.tan(np.radians(10)), abs=0.06)
    assert world.read_bytes() == written


def test_a_depth_camera_feeds_terrain_points_and_it_climbs_the_stairs(tmp_path, humanoid):
    require_rendering()
    with up(tmp_path, "--world", "ramp_and_stairs", "--spawn", "0", "3", "--depth-camera") as pilot:
        clouds, joints = (
            pilot.listen("terrain/points", PointCloud2),
            pilot.listen("ground_truth/joint_states", JointState),
        )
        pilot.ros.wait(lambda: len(clouds) > 3 and joints, START_TIME)
        cloud, poses, turn = clouds[-1], LinkPoses(humanoid), pilot.truths[-1].pose.pose.orientation
        poses.place(
            pilot.position, pin.Quaternion(turn.w, turn.x, turn.y, turn.z).matrix(), np.array(joints[-1].position)
        )
        assert 0 <= pilot.time - seconds(cloud.header.stamp) < 1.0
        maps = pilot.listen("terrain/surface", PointCloud2)
        pilot.ros.wait(lambda: maps, START_TIME)
        began = pilot.time
        walk_along(pilot, 3.0)
        print(f"on the landing after {pilot.time - began:.1f} s")
        assert pilot.position[2] - humanoid.stance_position[2] == pytest.approx(5 * 0.17, abs=0.08), pilot.ros.log
    camera = poses[cloud.header.frame_id]
    x, y, z = (np.frombuffer(cloud.data, "<f4").reshape(-1, 3) @ camera.rotation.T + camera.translation).T
    for step in range(4):
        on_tread = (abs(x - (0.85 + 0.3 * step)) < 0.1) & (abs(y) < 0.5)
        assert on_tread.sum() > 20 and z[on_tread] == pytest.approx(0.17 * step, abs=0.015)


def test_it_attaches_to_a_gazebo_that_the_user_started(tmp_path, tools):
    folder = tmp_path / ("a long name, " * 8 + "too")
    said = subprocess.check_output([sys.executable, "-m", "surefoot", "gazebo", "humanoid", "-o", folder], text=True)
    include = f"<include><uri>{folder}</uri><pose>0 -3 0 0 0 -1.5</pose></include></world>"
    (tmp_path / "own.sdf").write_text(shipped("worlds", "ramp_and_stairs.sdf").read_text().replace("</world>", include))
    variables = said.splitlines()[1].partition(" gz sim ")[0]
    tools.environment = dict(os.environ)
    server = tools.start("/bin/sh", "-c", f'{variables} exec gz sim -s -r "$0"', str(tmp_path / "own.sdf"))
    for _ in range(2):  # the second finds the robot back where it began
        with up(tmp_path, "--attach", str(folder)) as pilot:
            pilot.pass_time(0.3)
            assert abs(pilot.position[0]) < 0.05
            assert_walks(pilot, 0.3)
        assert server.poll() is None
    with outsider(tmp_path) as ros:
        ros.up("humanoid", "--sim", "gazebo", "--headless", "--attach", str(folder), "--conditions", "real")
        ros.wait(lambda: ros.process.poll() is not None, START_TIME)
        assert "another robot, or other conditions" in ros.log


def test_the_centipede_walks(tmp_path):
    with up(tmp_path, robot="centipede") as pilot:
        assert_walks(pilot, 0.4)


def test_gazebo_listens_on_loopback_and_the_graph_ends_when_it_dies(tmp_path):
    with up(tmp_path) as pilot:
        ros = pilot.ros
        family = psutil.Process(ros.process.pid).children(recursive=True)
        server = next(process for process in family if "world.sdf" in " ".join(process.cmdline()))
        assert {entry.laddr.ip for entry in server.net_connections("tcp")} == {"127.0.0.1"}
        server.send_signal(signal.SIGKILL)
        ros.wait(lambda: ros.process.poll() is not None)
        assert ros.process.returncode == 1 and "Gazebo ended with status -9" in ros.log


def test_the_demo_runs(tmp_path):
    command = [sys.executable, "-m", "surefoot", "demo", "--sim", "gazebo", "--headless"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and "silent" not in result.stderr, result.stderr
    assert len(list(tmp_path.glob("*.html"))) == 1
