"""A `simulator` node that its owner steps by hand, as if it were a `Controller`."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import rclpy
from geometry_msgs.msg import Twist
from rclpy.signals import SignalHandlerOptions

from surefoot.arrays import Array
from surefoot.errors import SurefootError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.ros import topics
from surefoot.ros.executor import make_executor
from surefoot.ros.graph import Process
from surefoot.ros.plant_node import PlantNode
from surefoot.ros.records import ArrayCodec, OdometryDecoder
from surefoot.ros.running import RunningGraph
from surefoot.signals import Command, Sensors

REPEAT_PERIOD = 0.02
"""Of the first reading until it is answered, in wall-clock seconds."""
RESEND_AFTER = 2.0
"""A later reading that is unanswered for this long is taken as lost, in wall-clock seconds."""
START_TIMEOUT, ANSWER_TIMEOUT = 900.0, 60.0
"""The first start on a machine compiles the kernels."""
CMD_VEL_PERIOD = 0.1


@dataclass(frozen=True)
class Estimates:
    base_position: Array
    base_velocity: Array
    contact_forces: Array
    external_force: Array


class TopicController(PlantNode):
    def __init__(self, graph: RunningGraph, process: Process, domain: int) -> None:
        """It takes the namespace and the parameters of `process`."""
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"  # rclpy has no other way to say it
        context = rclpy.Context()
        arguments = process.ros_arguments()
        rclpy.init(args=arguments, context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        super().__init__(context=context)
        self._graph = graph
        self._cmd_vel, self._twist = self.advertise(topics.CMD_VEL), Twist()
        self._next_cmd_vel = inf
        self._base, self._contacts = BaseState(), Contacts(len(self.robot.feet))
        self._odom_decoder, self._contacts_codec = OdometryDecoder(), ArrayCodec(self._contacts)
        self._newest: dict[str, bytes] = {}
        self.subscribe(topics.ODOM, lambda raw: self._newest.update(odom=raw), raw=True)
        self.subscribe(topics.CONTACTS, lambda raw: self._newest.update(contacts=raw), raw=True)
        self._spinner = make_executor(context)
        self._spinner.add_node(self)

    def step(self, sensors: Sensors) -> Command:
        """Publish the reading, and wait for the command that carries its stamp."""
        if sensors.time >= self._next_cmd_vel:
            self._next_cmd_vel = sensors.time + CMD_VEL_PERIOD
            self._cmd_vel.publish(self._twist)
        if self.commands.complete:
            self.send(sensors)
            self._wait(lambda: self.answered, lambda: self.send(sensors), RESEND_AFTER, ANSWER_TIMEOUT)
        else:
            self._wait(lambda: self.answered, lambda: self._offer(sensors), REPEAT_PERIOD, START_TIMEOUT)
        return self.commands.command

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        self._twist.linear.x, self._twist.linear.y, self._twist.angular.z = float(vx), float(vy), float(yaw_rate)
        self._next_cmd_vel = -inf

    @property
    def state(self) -> Estimates:
        """The estimates that the nodes published for the last reading."""
        self._wait(self._take_estimates, self._resend, RESEND_AFTER, ANSWER_TIMEOUT)
        base, contacts = self._base, self._contacts
        vectors = (base.position, base.velocity, contacts.wrenches[:, :3], contacts.external_wrench[:3])
        return Estimates(*(vector.copy() for vector in vectors))

    def send(self, sensors: Sensors) -> None:
        self._last_sent = sensors
        super().send(sensors)

    def close(self) -> None:
        self._spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()

    def _resend(self) -> None:
        self.send(self._last_sent)

    def _offer(self, sensors: Sensors) -> None:
        if self.count_publishers(topics.JOINT_STATES.name) > 1:
            raise SurefootError(
                f"another robot publishes joint_states in ROS domain {self.context.get_domain_id()};"
                " unset ROS_DOMAIN_ID to get a private domain"
            )
        self.send(sensors)

    def _take_estimates(self) -> bool:
        if len(self._newest) < 2:
            return False
        base = self._odom_decoder.decode(self._newest["odom"])
        contacts = self._contacts_codec.decode(self._newest["contacts"])
        if base is None or contacts is None or not base[0] == contacts[0] == self.stamp:
            return False
        self._base.data[1:], self._contacts.data[1:] = base[1], contacts[1]
        return True

    def _wait(self, done: Callable[[], bool], retry: Callable[[], None], retry_period: float, timeout: float) -> None:
        start = retried = checked = time.monotonic()
        while not done():
            self._spinner.spin_once(REPEAT_PERIOD)
            now = time.monotonic()
            if now - checked >= REPEAT_PERIOD:
                checked = now
                if ended := self._graph.ended():
                    raise SurefootError(f"the node {ended}")
                if now - start > timeout:
                    raise SurefootError(f"the control nodes gave no answer for {timeout:g} s")
                if now - retried >= retry_period and not done():
                    retried = now
                    retry()
