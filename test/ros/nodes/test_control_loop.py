"""The real nodes, with this process as the hardware. The tests of one graph run in order, on one standing robot."""

import os
import re
import signal
import time
from dataclasses import astuple

import numpy as np
import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped, WrenchStamped
from rclpy.qos import qos_profile_sensor_data
from ros_outsider import LATCHED, START_TIME, hardware, outsider
from std_msgs.msg import Float64MultiArray

import surefoot
from surefoot.sim.conditions import Conditions

UP = ("humanoid", "--sim", "none", "--use-sim-time")


@pytest.fixture(scope="module")
def rig(humanoid, tmp_path_factory):
    with hardware(tmp_path_factory.mktemp("up"), humanoid) as rig:
        rig.ros.up(*UP, "--autostart", "--layout", "separate")
        rig.start()
        yield rig


def assert_standing(rig):
    truth = rig.plant.truth()
    assert rig.ros.mode == "active", rig.ros.log
    assert truth.com_position[2] == pytest.approx(rig.robot.scale.com_height, abs=0.03)
    assert np.linalg.norm(truth.com_velocity) < 0.05
    assert rig.answered >= 0.98 * rig.sent


def test_stands_through_a_push_and_estimates_it(rig):
    rig.ros.listen("external_wrench", WrenchStamped)
    rig.run(0.3)
    rig.ros.heard["external_wrench"].clear()
    rig.plant.push(np.array([250.0, 0.0, 0.0]), 0.1)
    rig.run(0.4)
    impulse = 0.002 * sum(message.wrench.force.x for message in rig.ros.heard["external_wrench"])
    rig.run(1.2)
    assert_standing(rig)
    assert impulse == pytest.approx(25.0, rel=0.2)


def test_walks_on_cmd_vel_and_stops_within_two_steps_of_its_end(rig):
    cmd_vel, twist = rig.ros.node.create_publisher(Twist, "cmd_vel", qos_profile_sensor_data), Twist()
    rig.ros.wait(cmd_vel.get_subscription_count)
    twist.linear.x = 0.4
    for _ in range(18):
        rig.run(0.1)
        cmd_vel.publish(twist)
    assert rig.plant.truth().com_velocity[0] == pytest.approx(0.4, abs=0.15)

    heights = []
    for _ in range(220):
        heights.append(rig.plant.truth().sole_positions[:, 2])
        rig.run(0.01)
    lifted = np.array(heights) > 0.01
    assert np.count_nonzero(lifted[1:] & ~lifted[:-1]) <= 2 and not lifted[-1].any()
    assert "no valid cmd_vel" in rig.ros.log
    assert_standing(rig)
    rig.ros.node.destroy_publisher(cmd_vel)


def test_gains_are_labelled_and_in_the_order_of_the_commands(rig):
    gains = rig.ros.heard["joint_gains"]
    assert [(dimension.label, dimension.size) for dimension in gains[-1].layout.dim] == [
        ("stiffness,damping", 2),
        ("joint", 28),
    ]
    assert rig.ros.heard["joint_commands"][-1].name == rig.robot.joint_names
    assert len(gains) < 20


def test_an_unknown_joint_is_named_once_and_ignored(rig):
    def add_tail(joints, imu):
        joints.name.insert(0, "tail")
        for column in (joints.position, joints.velocity, joints.effort):
            column.insert(0, 100.0)

    rig.run(0.1, add_tail)
    assert_standing(rig)
    assert rig.ros.log.count("'tail'") == 1


@pytest.mark.parametrize("field, duration", [("position", 0.01), ("velocity", 0.05), ("effort", 0.2)])
def test_stays_up_through_nan(rig, field, duration):
    rig.run(duration, lambda joints, imu: setattr(joints, field, [float("nan")] * 28))
    rig.run(0.2)
    assert_standing(rig)


def test_stays_up_through_repeated_stamps(rig):
    for _ in range(10):
        rig.stamp_offset -= 0.002
        rig.run(0.002)
    rig.stamp_offset += 0.02
    rig.run(0.2)
    assert_standing(rig)


@pytest.mark.parametrize("jump", [1.8e9, -1.0])
def test_stays_up_through_a_jump_of_the_clock(rig, jump):
    rig.stamp_offset += jump
    rig.run(0.2)
    assert_standing(rig)


def test_an_unsynchronised_imu_at_half_the_rate_serves(rig):
    def shift(joints, imu):
        imu.header.stamp.nanosec += 300_000
        return rig.sent % 2 == 0

    rig.run(0.4, shift)
    assert_standing(rig)


def test_diagnostics_give_the_mode_rate_latency_and_solver_health(rig):
    rig.ros.listen("diagnostics", DiagnosticArray)
    values = {}
    while values.get("sensor_rate_hz") != "500":
        assert rig.plant.truth().time < 20.0, values
        rig.run(0.1)
        for message in rig.ros.heard["diagnostics"]:
            values = {entry.key: entry.value for entry in message.status[0].values}
    assert (values["mode"], values["reason"], values["solver_failures"]) == ("active", "balancing", "0")
    assert 0.0 < float(values["latency_median_ms"]) <= float(values["latency_max_ms"])


def test_stays_up_when_the_torques_read_zero(rig):
    rig.run(0.4, lambda joints, imu: setattr(joints, "effort", [0.0] * 28))
    assert_standing(rig)
    assert "hanging" not in rig.ros.log


def test_a_stage_that_stalls_is_named_and_its_readings_are_still_answered(rig):
    (planner,) = [child for child in rig.ros.children if "step_planner" in child.cmdline()]
    warnings = rig.ros.log.count("plan is silent")
    planner.suspend()
    try:
        rig.run(0.004)
        rig.ros.wait(lambda: rig.ros.log.count("plan is silent") > warnings)
    finally:
        planner.resume()
    rig.run(0.1)
    assert_standing(rig)


def test_a_cmd_vel_of_the_other_type_is_taken(rig):
    rig.ros.node.create_publisher(TwistStamped, "cmd_vel", 1)
    rig.ros.wait(lambda: "taken as geometry_msgs/msg/TwistStamped" in rig.ros.log)


def test_a_silent_topic_is_named_and_a_dead_imu_ends_in_damping(rig):
    rig.run(0.1)  # a silence is named once, and the test before may have left one
    warnings = rig.ros.log.count("imu/data is silent")
    rig.run(0.2, lambda joints, imu: False)
    assert rig.ros.mode == "damping"
    assert re.search("damping: .* IMU", rig.ros.log)
    rig.ros.wait(lambda: rig.ros.log.count("imu/data is silent") > warnings)


def test_disable_lets_a_damped_robot_go(rig):
    assert rig.ros.call("disable").message == "passive: disabled"
    rig.ros.wait(lambda: not any(rig.ros.heard["joint_gains"][-1].data))


def test_ctrl_c_ends_every_process_cleanly(rig):
    children = rig.ros.children
    os.killpg(rig.ros.process.pid, signal.SIGINT)
    assert rig.ros.process.wait(30) == 0
    assert len(children) == 5
    assert not any(child.is_running() for child in children)
    assert "Traceback" not in rig.ros.log


def test_one_process_gives_the_commands_of_the_controller_class(humanoid, tmp_path):
    with hardware(tmp_path, humanoid, Conditions(torque_sensors=False)) as rig:
        rig.ros.up(*UP, "--autostart", "--layout", "single")
        controller = surefoot.Controller(humanoid)
        controller.step(rig.start())
        for _ in range(100):
            sensors = rig.plant.read()
            assert rig.exchange(sensors)
            command = rig.take_command()
            np.testing.assert_allclose(astuple(command), astuple(controller.step(sensors)), atol=1e-6)
            rig.plant.advance(command)
        gains = rig.ros.heard["joint_gains"]
        ours, foreign = gains[-1], Float64MultiArray(data=[1.0] * 56)
        rig.ros.node.create_publisher(Float64MultiArray, "joint_gains", LATCHED).publish(foreign)  # as a watchdog does
        rig.ros.wait(lambda: gains[-1] == foreign)
        while gains[-1] != ours:
            assert rig.exchange(rig.plant.read()) and rig.sent < 1000
            rig.plant.advance(command)

        nodes = set(rig.ros.node.get_node_names())
        assert nodes >= {"state_estimator", "contact_estimator", "step_planner", "balance_controller"}
        assert all(rig.ros.node.count_publishers(topic) == 1 for topic in ("odom", "contacts", "plan"))

        def lose_knee(joints, imu):
            index = joints.name.index(knee)
            del joints.name[index], joints.position[index], joints.velocity[index]

        knee = humanoid.joint_names[humanoid.active[humanoid.feet[0].joints[3]]]
        rig.run(0.15, lose_knee)
        assert rig.ros.mode == "damping"
        assert knee in rig.ros.log

        children = rig.ros.children
        rig.ros.process.kill()
        deadline = time.monotonic() + 30
        while any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children):
            assert time.monotonic() < deadline, "a node outlived its killed parent"
            time.sleep(0.05)


def test_nothing_moves_until_enabled_and_the_emergency_stop_latches(humanoid, tmp_path):
    with hardware(tmp_path, humanoid) as rig:
        ros = rig.ros
        ros.up(*UP, "--layout", "single")
        ros.wait(lambda: "joint_states is silent" in ros.log, START_TIME)
        assert "no sensor readings" in ros.call("enable").message
        for _ in range(10):
            rig.exchange(rig.plant.read(), timeout=0.05)
            rig.plant.advance(None)
        assert (ros.mode, ros.heard["joint_commands"]) == ("passive", [])

        assert ros.call("enable").success
        rig.start()
        rig.run(0.3)
        assert_standing(rig)

        assert ros.call("emergency_stop").success
        rig.run(0.01)
        assert ros.mode == "damping"
        assert not rig.command.effort.any() and not rig.command.stiffness.any() and rig.command.damping.all()
        assert not ros.call("enable").success
        assert ros.call("release_stop").success
        assert ros.call("enable").success


def test_on_the_wall_clock_sensors_that_stop_end_in_damping(humanoid, tmp_path):
    """A stall of this machine is such a stop too, so nothing here asks that the robot stands."""
    with hardware(tmp_path, humanoid) as rig:
        ros = rig.ros
        ros.up("humanoid", "--sim", "none", "--autostart", "--layout", "single")
        rig.stamp_offset = time.time()
        rig.start()
        ros.wait(lambda: ros.mode == "damping" and not any(ros.heard["joint_commands"][-1].effort))
        assert ros.log.index("active: balancing") < ros.log.index("damping: stale sensors")
        assert "stale sensors" in ros.call("enable").message


def test_ctrl_c_while_the_nodes_start_is_clean(tmp_path):
    with outsider(tmp_path) as ros:
        ros.up("humanoid", "--headless", "--layout", "single")
        ros.wait(lambda: "state_estimator" in ros.node.get_node_names(), START_TIME)
        children = ros.children
        os.killpg(ros.process.pid, signal.SIGINT)
        assert ros.process.wait(60) == 0
        assert not any(child.is_running() for child in children) and "Traceback" not in ros.log
