"""The watchdog's process alone, between a driver and a scripted controller."""

from contextlib import contextmanager

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from simulated_driver import LATCHED, NativeDriver, driver_in
from std_srvs.srv import Trigger

from surefoot.ros.launch.graph import SIMULATED, Options, describe
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport import topics
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.ros.transport.joints import JointWriter, gains_message


class Scripted(NativeDriver):
    def __init__(self, robot, context):
        super().__init__(robot, context)
        self.stops = 0
        self.gains = np.full((2, len(robot.joint_names)), 0.5)
        self._commands = self.create_publisher(topics.JOINT_COMMANDS.type, "joint_commands", 100)
        self.create_publisher(topics.JOINT_GAINS.type, "joint_gains", LATCHED).publish(gains_message(*self.gains))
        self.serve_stops()

    def serve_stops(self):
        self.stop_service = self.create_service(Trigger, "emergency_stop", self._on_stop)

    def answer(self, ticks, thinking=0.0):
        zeros = np.zeros(len(self.robot.joint_names))
        for _ in range(ticks):
            self.tick(wait=thinking)
            self._commands.publish(JointWriter(self.robot.joint_names).write(0, zeros, zeros, zeros))
            self.wait(lambda: False, 0.005)

    def _on_stop(self, request, response):
        self.stops += 1
        return response


@contextmanager
def beside_a_watchdog(humanoid):
    options = Options("humanoid", sim="none", use_sim_time=True)
    processes = [process for process in describe(options) if process.name == "watchdog"]
    with (
        private_domain() as domain,
        RunningGraph(options, processes, domain_variables(domain)),
        driver_in(domain, Scripted, humanoid) as driver,
    ):
        yield driver


def test_is_in_every_graph_with_a_process_of_its_own():
    for options in (Options("humanoid", layout="single"), Options("humanoid", sim="none", driver="ros2_control")):
        assert [process.stops_last for process in describe(options) if process.nodes == ("watchdog",)] == [True]


def test_trips_on_robot_time_and_hands_back(humanoid):
    with beside_a_watchdog(humanoid) as driver:
        driver.idle_until(lambda: driver.count_subscribers("joint_states"))
        for _ in range(20):
            assert not driver.tick(wait=0.05)  # there has been no controller yet

        driver.answer(20)
        driver.answer(2, thinking=0.7)
        driver.stamp_offset += 3600 * 10**9
        driver.answer(20)
        assert driver.senders == {""}

        driver.idle_until(lambda: "watchdog" in driver.senders)
        assert not driver.rows[3].any()
        driver.answer(5)
        assert driver.wait(lambda: np.array_equal(driver.rows[3:], driver.gains), 20.0) and driver.stops == 0

        for _ in range(150):
            driver.tick(wait=0.05)
        driver.answer(1)
        assert driver.wait(lambda: driver.stops >= 1, 20.0)


def test_the_stop_after_a_long_outage_reaches_a_controller_whose_service_is_up_late(humanoid):
    with beside_a_watchdog(humanoid) as driver:
        driver.destroy_service(driver.stop_service)

        def misses_the_controller():
            driver.answer(1)
            for _ in range(10):
                driver.tick(wait=0.01)
            return "watchdog" in driver.senders

        driver.idle_until(misses_the_controller)
        for _ in range(150):
            driver.tick(wait=0.05)
        driver.answer(1)
        driver.wait(lambda: False, 0.5)
        driver.serve_stops()
        assert driver.wait(lambda: driver.stops >= 1, 20.0)
        driver.wait(lambda: False, 1.0)
        answered = driver.stops
        assert not driver.wait(lambda: driver.stops > answered, 0.6)


@pytest.mark.parametrize("simulated", [True, False])
def test_only_a_simulation_that_starts_again_waits_for_a_new_controller(humanoid, simulated):
    options = Options("humanoid", sim="none", use_sim_time=True)
    processes = [process for process in describe(options) if process.name == "watchdog"]
    with (
        private_domain() as domain,
        RunningGraph(options, processes, domain_variables(domain) | ({SIMULATED: "1"} if simulated else {})),
        driver_in(domain, Scripted, humanoid, "-r", "__node:=simulator") as driver,
    ):

        def misses_the_controller():
            driver.answer(1)
            for _ in range(10):
                driver.tick(wait=0.01)
            return "watchdog" in driver.senders

        driver.idle_until(misses_the_controller)
        driver.answer(5)
        driver.wait(lambda: False, 1.0)
        driver.senders.clear()
        driver.stamp_offset -= 10**9
        for _ in range(40):
            driver.tick(wait=0.05)
        assert ("watchdog" in driver.senders) != simulated
        driver.answer(5)
        driver.idle_until(lambda: "watchdog" in driver.senders)
