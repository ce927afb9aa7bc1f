"""From the sensor topics to one `Sensors` for each `joint_states` message."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from geometry_msgs.msg import WrenchStamped

from surefoot.arrays import Array
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS, read_vector
from surefoot.ros.transport.imu_frame import ImuFrame
from surefoot.ros.transport.joints import JointStateDecoder
from surefoot.ros.transport.pairing import ImuSample, Pairing
from surefoot.ros.transport.wire import read_imu
from surefoot.signals import Sensors

IMU_PATIENCE = 0.25
"""How long joints wait for their IMU sample when nothing else arrives, in wall-clock seconds."""
FOOT_SENSOR_LIFETIME = 25
"""How many readings one foot sensor's message may serve."""


@dataclass(slots=True)
class Reading:
    """One `Sensors`, with its stamp in ns."""

    stamp: int
    sensors: Sensors
    arrival: float
    """By `time.monotonic`."""


class SensorFeed:
    """Subscribes to a node's sensor topics, and delivers each complete reading."""

    def __init__(self, node: RobotNode, deliver: Callable[[Reading], None], foot_sensors: bool, quiet: bool) -> None:
        self._deliver = deliver
        self._decoder = JointStateDecoder(node.robot, None if quiet else topics.JOINT_STATES.name)
        self.imu_frame = ImuFrame(node, quiet)
        self._pairing: Pairing[Array] = Pairing(self._assemble)
        self._wrenches = np.zeros((len(node.robot.feet), 6))
        self._readings = 0
        self._wrenches_last_until = [0] * len(node.robot.feet)
        self.last_heard = dict.fromkeys((topics.JOINT_STATES.name, topics.IMU.name), time.monotonic())
        node.subscribe(topics.IMU, self._on_imu, raw=True)
        node.subscribe(topics.JOINT_STATES, self._on_joints, raw=True)
        for index, foot in enumerate(node.robot.feet if foot_sensors else ()):
            topic = topics.foot_sensor(foot.link)
            node.subscribe(topic, partial(self._on_foot_sensor, index, topic.name))

    def check_patience(self) -> None:
        """Call now and then: it delivers the joints whose IMU sample has not come."""
        if time.monotonic() - self.last_heard[topics.JOINT_STATES.name] > IMU_PATIENCE:
            self._pairing.give_up()

    def _on_joints(self, raw: bytes) -> None:
        arrival = time.monotonic()
        if joints := self._decoder.decode(raw):
            self.last_heard[topics.JOINT_STATES.name] = arrival
            self._pairing.add_joints(*joints)

    def _on_imu(self, raw: bytes) -> None:
        if self.imu_frame.accepts(raw):
            self.last_heard[topics.IMU.name] = time.monotonic()
            self._pairing.add_imu(ImuSample(*read_imu(raw)))

    def _on_foot_sensor(self, foot: int, topic: str, message: WrenchStamped) -> None:
        self.last_heard[topic] = time.monotonic()  # these are optional, so only one that has spoken can fall silent
        self._wrenches[foot, :3] = read_vector(message.wrench.force)
        self._wrenches[foot, 3:] = read_vector(message.wrench.torque)
        self._wrenches_last_until[foot] = self._readings + FOOT_SENSOR_LIFETIME

    def _assemble(self, stamp: int, joints: Array, imu: ImuSample) -> None:
        self._readings += 1
        effort = joints[2] if len(joints) > 2 else None
        wrenches = self._wrenches.copy() if min(self._wrenches_last_until) >= self._readings else None
        sensors = Sensors(stamp / NANOSECONDS, joints[0], joints[1], effort, imu.gyro, imu.accel, wrenches)
        self._deliver(Reading(stamp, sensors, self.last_heard[topics.JOINT_STATES.name]))
