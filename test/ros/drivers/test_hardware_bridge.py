"""The real graph on simulated drivers: enabled, pushed, and then robbed of one process."""

import signal
from contextlib import contextmanager

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from sensor_msgs.msg import JointState
from simulated_driver import LATCHED, NativeDriver, Ros2Control, TopicBasedServos, driver_in
from std_msgs.msg import Float64MultiArray

from surefoot.cli.main import main
from surefoot.evaluation.scoring import soles_stayed, upright
from surefoot.ros.launch.graph import Options, describe
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.ros.transport.joints import JointWriter, gains_message

CONTROLLER = "state_estimator+contact_estimator+step_planner+balance_controller"


@contextmanager
def standing(robot, kind, name, *driver_arguments, **parameters):
    options = Options("humanoid", sim="none", use_sim_time=True, layout="single", driver=name, parameters=parameters)
    with (
        private_domain() as domain,
        RunningGraph(options, variables=domain_variables(domain)) as graph,
        driver_in(domain, kind, robot, *driver_arguments) as driver,
    ):
        # The watchdog listens to the commands beside the driver, once it is up.
        driver.idle_until(lambda: graph.ended() or driver.count_subscribers(driver.COMMANDS) >= 2)
        for _ in range(20):
            driver.tick(wait=0.02)
        assert driver.received == 0 and not graph.ended()
        driver.idle_until(lambda: driver.call("enable").success)
        driver.idle_until(lambda: driver.received)

        start = driver.plant.truth()
        driver.run(0.2)
        driver.plant.push(np.array([200.0, 0.0, 0.0]), 0.1)
        driver.run(1.0)
        truth = driver.plant.truth()
        assert driver.mode == "active" and upright(robot, truth) and soles_stayed(robot, start, truth)
        assert np.linalg.norm(truth.com_velocity) < 0.1 and "watchdog" not in driver.senders
        yield graph, driver


def seconds_until_damping(graph, driver, victim):
    """By the robot's clock, which runs slowly here so that a loaded machine changes nothing."""
    graph.children[victim].kill()
    killed = driver.plant.time
    while "watchdog" not in driver.senders and driver.plant.time < killed + 0.1:
        driver.tick(wait=0.25)
    return driver.plant.time - killed


def test_ros2_control_with_efforts(humanoid, tmp_path):
    path = str(tmp_path / "controllers.yaml")
    assert main(["hardware", "humanoid", "--foot-sensors", "left", "right", "-o", path]) == 0
    with standing(humanoid, Ros2Control, "ros2_control", "--params-file", path) as (graph, driver):
        assert seconds_until_damping(graph, driver, CONTROLLER) < 0.02
        driver.run(0.1)
        assert (driver.rows[2] * driver.sensors.velocity).sum() < -1.0  # it takes energy out
        graph.stop()
        assert driver.wait(lambda: not driver.rows[2].any(), 10.0)  # the forward controller keeps this for ever


def test_topic_based_hardware_with_position_drives(humanoid):
    with standing(humanoid, TopicBasedServos, "topic_based", interface="position") as (graph, driver):
        assert seconds_until_damping(graph, driver, "hardware_bridge") < 0.02
        driver.run(0.02)
        stretch = driver.rows[0] - driver.sensors.position
        assert stretch @ driver.sensors.velocity < 0.0


def test_drives_with_gains_of_their_own(humanoid):
    with standing(humanoid, NativeDriver, "native") as (graph, driver):
        assert seconds_until_damping(graph, driver, CONTROLLER) < 0.02
        assert not driver.rows[1:4].any() and driver.rows[4].all()


def test_effort_drives_get_no_stale_feedback_and_are_let_down_after_ctrl_c(humanoid, tmp_path):
    """This test is the controller too."""
    path = str(tmp_path / "controllers.yaml")
    assert main(["hardware", "humanoid", "-o", path]) == 0
    options = Options("humanoid", sim="none", use_sim_time=True, driver="ros2_control")
    processes = [process for process in describe(options) if process.name in ("watchdog", "hardware_bridge")]
    with (
        private_domain() as domain,
        RunningGraph(options, processes, domain_variables(domain)) as graph,
        driver_in(domain, Ros2Control, humanoid, "--params-file", path) as driver,
    ):
        zeros, commands = np.zeros(28), driver.create_publisher(JointState, "joint_commands", 10)
        driver.create_publisher(Float64MultiArray, "joint_gains", LATCHED).publish(gains_message(zeros, zeros + 0.1))

        def folded(after_reading):
            before, stamp = driver.received, round(driver.sensors.time * 1e9) + driver.stamp_offset + after_reading
            commands.publish(JointWriter(humanoid.joint_names).write(stamp, zeros, zeros + 1.0, zeros))
            return driver.rows[2].max() if driver.wait(lambda: driver.received > before, 5.0) else None

        driver.idle_until(
            lambda: driver.count_subscribers("joint_states") >= 2 and driver.count_subscribers("joint_gains")
        )
        driver.idle_until(lambda: folded(0))
        assert folded(100_000_000) == 0.0

        def trips():
            folded(0)  # a watchdog that was still starting has heard no command
            for _ in range(20):
                driver.tick(wait=0.05)
            return "watchdog" in driver.senders

        driver.idle_until(trips)
        folded(0)
        for child in graph.children.values():
            child.send_signal(signal.SIGINT)
        driver.idle_until(lambda: "stopped" in driver.senders)
        driver.senders.clear()
        driver.idle_until(lambda: graph.children["watchdog"].poll() is not None)
        assert "watchdog" in driver.senders and driver.wait(lambda: not driver.rows[2].any(), 10.0)
