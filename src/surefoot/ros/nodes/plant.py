"""The robot's end of the topics, for any simulated plant: sensors and the truth go out, commands and pushes come in."""

import logging
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from surefoot.errors import InputError
from surefoot.ros.nodes.link_loads import LinkLoads
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.commands import CommandReceiver
from surefoot.ros.transport.conversions import (
    NANOSECONDS,
    set_odometry,
    set_stamp,
    set_wrench,
    wrench_message,
)
from surefoot.ros.transport.joints import JointWriter
from surefoot.ros.transport.wire import ImuTemplate, JointStateTemplate
from surefoot.signals import Sensors
from surefoot.sim.plant import Plant, Truth
from surefoot.sim.stepped_plant import SteppedPlant

logger = logging.getLogger(__name__)

STRONGEST_PUSH = 100.0
"""In the robot's weights. More only breaks the simulation."""


class PlantNode(RobotNode):
    """Without a `plant`, it carries only sensors and commands."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("simulator", **node_options)
        self.plant: Plant | None = None
        self.stamp = 0
        """Of the last reading that was sent, ns."""
        self.commands = CommandReceiver(self, self.on_command)
        self.subscribe(topics.PUSH, self._on_push)
        LinkLoads(self, lambda: self.plant, STRONGEST_PUSH * self.robot.scale.weight)
        feet, odom = self.robot.feet, self.frame("odom")

        self._clock_publisher, self._clock_message = self.advertise(topics.CLOCK), Clock()
        self._joint_states, self._joints = self.advertise(topics.JOINT_STATES), JointWriter(self.robot.joint_names)
        self._full_joints = JointStateTemplate(self.robot.joint_names)
        self._imu, self._imu_message = self.advertise(topics.IMU), ImuTemplate(self.frame(self.robot.imu_link))
        self._foot_sensors: list[Any] = []

        self._true_odom, self._odometry = self.advertise(topics.TRUE_ODOM), Odometry()
        self._odometry.header.frame_id, self._odometry.child_frame_id = odom, self.frame(self.robot.root_link)
        self._true_joints = self.advertise(topics.TRUE_JOINT_STATES)
        self._true_push, self._wrench = self.advertise(topics.TRUE_PUSH), wrench_message(odom)
        self._true_feet = [self.advertise(topics.true_foot_wrench(foot.link)) for foot in feet]

    @property
    def answered(self) -> bool:
        return self.commands.stamp == self.stamp and self.commands.complete

    def on_command(self) -> None:
        """Called when a command or gains have arrived."""

    def send(self, sensors: Sensors) -> None:
        if isinstance(self.plant, SteppedPlant):
            self.plant.run_ahead()
        stamp = self.stamp = round(sensors.time * NANOSECONDS)
        if self._clock_publisher.get_subscription_count():
            set_stamp(self._clock_message.clock, stamp)
            self._clock_publisher.publish(self._clock_message)
        if sensors.foot_wrenches is not None:
            self._send_foot_sensors(sensors)
        self._imu.publish(self._imu_message.write(stamp, sensors.gyro, sensors.accel))
        if sensors.effort is None:
            self._joint_states.publish(self._joints.write(stamp, sensors.position, sensors.velocity, None))
        else:
            self._joint_states.publish(
                self._full_joints.write(stamp, sensors.position, sensors.velocity, sensors.effort)
            )
        truth_topics = (self._true_odom, self._true_joints, self._true_push, *self._true_feet)
        if self.plant is not None and any(publisher.get_subscription_count() for publisher in truth_topics):
            self._send_truth(self.plant.truth())

    def _send_foot_sensors(self, sensors: Sensors) -> None:
        assert sensors.foot_wrenches is not None
        self._foot_sensors = self._foot_sensors or [
            (self.advertise(topics.foot_sensor(foot.link)), wrench_message(self.frame(foot.link)))
            for foot in self.robot.feet
        ]
        for (publisher, message), wrench in zip(self._foot_sensors, sensors.foot_wrenches, strict=True):
            publisher.publish(set_wrench(message, self.stamp, wrench[:3], wrench[3:]))

    def _send_truth(self, truth: Truth) -> None:
        stamp, spin = self.stamp, truth.base_angular_velocity @ truth.base_rotation
        set_odometry(self._odometry, stamp, truth.base_position, truth.base_rotation, truth.base_velocity, spin)
        self._true_odom.publish(self._odometry)
        self._true_joints.publish(self._joints.write(stamp, truth.joint_positions, None, None))
        self._true_push.publish(set_wrench(self._wrench, stamp, truth.push, np.zeros(3)))
        for publisher, wrench in zip(self._true_feet, truth.foot_wrenches, strict=True):
            if publisher.get_subscription_count():
                publisher.publish(set_wrench(self._wrench, stamp, wrench[:3], wrench[3:]))

    def _on_push(self, message: Float64MultiArray) -> None:
        try:
            if len(message.data) != 4:
                raise InputError("it must be four numbers: the force's x, y and z (N), and the duration (s)")
            if np.abs(message.data[:3]).max() > STRONGEST_PUSH * self.robot.scale.weight:
                raise InputError(f"its force is over {STRONGEST_PUSH:g} times the robot's weight")
            if self.plant is not None:
                self.plant.push(np.array(message.data[:3]), message.data[3])
        except InputError as error:
            logger.warning("push is refused: %s", error)
