"""Recording, calibration and the estimators alone, in real graphs."""

import sys
import time
from contextlib import closing
from dataclasses import replace

import pytest
from nav_msgs.msg import Odometry
from ros_outsider import START_TIME, Hardware, outsider
from ros_pilot import Pilot

from surefoot import Sensors
from surefoot.evaluation.logs.diagnosis import diagnose
from surefoot.io.logs.opening import open_log
from surefoot.ros.launch.arguments import read_arguments
from surefoot.ros.launch.graph import describe
from surefoot.sim.plant import make_plant


def test_the_launch_arguments_reach_the_nodes(tmp_path):
    (process,) = describe(read_arguments("estimator", {"robot": "humanoid"})[0])
    assert process.nodes == ("state_estimator", "contact_estimator") and process.parameters["estimate_only"]
    options = read_arguments("mujoco", {"record": str(tmp_path / "run.mcap")})[0]
    assert describe(options)[0].parameters["record"] == str(tmp_path / "run.mcap")


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["single", "separate"])
def test_a_graphs_recording_replays_to_the_same_commands(tmp_path, layout):
    with outsider(tmp_path) as ros:
        flags = "--record", str(tmp_path / "run.mcap"), "-p", f"flight_folder:={tmp_path / 'flight'}"
        ros.up("humanoid", "--headless", "--layout", layout, *flags)
        pilot = Pilot(ros)
        pilot.wait_until_up()
        pilot.walk(0.3, 0.05)
        ros.call("emergency_stop")
        ros.wait(lambda: "flight record:" in ros.log, START_TIME)
    with open_log(tmp_path / "run.mcap") as log:
        diagnosis = diagnose(log)
    assert diagnosis.replay.compared > 200 and diagnosis.replay.differing == 0, diagnosis.facts()
    assert "emergency stop" in [change.reason for change in diagnosis.changes]


@pytest.mark.slow
def test_the_estimators_alone_publish_odometry_and_command_nothing(humanoid, tmp_path):
    with outsider(tmp_path) as ros:
        ros.up("humanoid", "--sim", "none", "--use-sim-time", "--estimate-only")
        robot, sensors, deadline = (
            Hardware(ros, humanoid, None),
            Sensors.at_rest(humanoid.standing_pose),
            time.time() + START_TIME,
        )
        ros.listen("odom", Odometry)
        while len(ros.heard["odom"]) < 50:
            assert time.time() < deadline and ros.process.poll() is None, ros.log
            sensors = replace(sensors, time=sensors.time + 0.01, effort=None)
            robot.exchange(sensors, timeout=0.02)
        pose = ros.heard["odom"][-1].pose
        assert pose.pose.position.z == pytest.approx(humanoid.stance_position[2], abs=0.01) and pose.covariance[0] > 0
        assert not ros.node.count_publishers("joint_commands") and not ros.node.count_publishers("joint_gains")


@pytest.mark.slow
def test_a_calibration_waits_for_enable_and_refuses_a_robot_on_its_feet(humanoid, tmp_path):
    with outsider(tmp_path) as ros, closing(make_plant("mujoco", humanoid)) as plant:
        ros.start(
            sys.executable, "-m", "surefoot", "calibrate", "humanoid", "-o", str(tmp_path / "r.yaml"), "--use-sim-time"
        )
        robot = Hardware(ros, humanoid, plant)
        ros.wait(lambda: ros.mode == "passive", START_TIME)
        while not ros.call("enable").success:
            assert not ros.heard["joint_commands"]
            plant.advance(None)
            robot.exchange(plant.read(), timeout=0.05)
        while ros.mode != "damping" and plant.time < 5:
            is_commanded = ros.heard["joint_commands"] and ros.heard["joint_gains"]
            plant.advance(robot.take_command() if is_commanded else None)
            robot.exchange(plant.read(), timeout=0.5)
        ros.wait(lambda: "the feet carry weight" in ros.log)
    assert not (tmp_path / "r.yaml").exists()
