"""The control nodes, seen over their topics, with the interface of `Controller`."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, inf, sin

from geometry_msgs.msg import PoseStamped, Twist
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from surefoot.arrays import Array
from surefoot.estimation.state import BaseState, Contacts
from surefoot.reaching.score import Score
from surefoot.reaching.score_file import score_to_message
from surefoot.ros.launch.graph import Process
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.nodes.stepped_simulator import SteppedSimulator
from surefoot.ros.transport import topics
from surefoot.ros.transport.records import ArrayCodec, OdometryDecoder
from surefoot.ros.transport.terrain import cloud_message
from surefoot.signals import Command, Sensors

CMD_VEL_PERIOD = 0.1
MAPPING_PATIENCE = 1.0
"""For a frame that gives no map, in wall-clock seconds."""


@dataclass(frozen=True)
class Estimates:
    base_position: Array
    base_velocity: Array
    contact_forces: Array
    external_force: Array


class TopicController(SteppedSimulator):
    def __init__(self, graph: RunningGraph, process: Process, domain: int) -> None:
        super().__init__(graph, process, domain)
        self._cmd_vel, self._twist = self.advertise(topics.CMD_VEL), Twist()
        self._next_cmd_vel = inf
        self._score, self._goal, self._posture = map(self.advertise, (topics.SCORE, topics.GOAL_POSE, topics.POSTURE))
        self._clouds: Publisher | None = None
        self._mapped = True
        self._base, self._contacts = BaseState(), Contacts(len(self.robot.feet), len(self.robot.active))
        self._odom_decoder, self._contacts_codec = OdometryDecoder(), ArrayCodec(self._contacts)
        self._newest: dict[str, bytes] = {}
        self.subscribe(topics.ODOM, lambda raw: self._newest.update(odom=raw), raw=True)
        self.subscribe(topics.CONTACTS, lambda raw: self._newest.update(contacts=raw), raw=True)

    def step(self, sensors: Sensors) -> Command:
        if sensors.time >= self._next_cmd_vel:
            self._next_cmd_vel = sensors.time + CMD_VEL_PERIOD
            self._cmd_vel.publish(self._twist)
        return super().step(sensors)

    def walk(self, vx: float, vy: float = 0.0, yaw_rate: float = 0.0) -> None:
        self._twist.linear.x, self._twist.linear.y, self._twist.angular.z = float(vx), float(vy), float(yaw_rate)
        self._next_cmd_vel = -inf

    def walk_to(self, x: float, y: float, yaw: float) -> None:
        """Publish the goal, and no more `cmd_vel`."""
        goal, self._next_cmd_vel = PoseStamped(), inf
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = self.frame("odom"), float(x), float(y)
        goal.pose.orientation.z, goal.pose.orientation.w = sin(yaw / 2), cos(yaw / 2)
        self.wait(lambda: self._goal.get_subscription_count() > 0)
        self._goal.publish(goal)

    def set_posture(self, angles: Mapping[str, float]) -> None:
        """Publish it once."""
        self.wait(lambda: self._posture.get_subscription_count() > 0)
        self._posture.publish(JointState(name=list(angles), position=[float(angle) for angle in angles.values()]))

    def set_terrain(self, points: Array, frame: str = "odom") -> None:
        """Publish a frame. Time stands still until the last one is mapped, however slow this machine is."""
        if (clouds := self._clouds) is None:
            clouds = self._clouds = self.advertise(topics.TERRAIN_POINTS)
            self.subscribe(topics.TERRAIN_MAP, lambda raw: setattr(self, "_mapped", True), raw=True)
            self.wait(lambda: clouds.get_subscription_count() > 0, inf)
        deadline = time.monotonic() + MAPPING_PATIENCE
        self.wait(lambda: self._mapped or time.monotonic() > deadline, inf)
        self._mapped = False
        clouds.publish(cloud_message(self.stamp, self.frame(frame), points))

    def play(self, score: Score) -> None:
        self.wait(lambda: self._score.get_subscription_count() > 0)
        self._score.publish(String(data=score_to_message(score)))

    @property
    def state(self) -> Estimates:
        """The estimates that the nodes published for the last reading."""
        self.wait(self._take_estimates)
        base, contacts = self._base, self._contacts
        vectors = (base.position, base.velocity, contacts.wrenches[:, :3], contacts.external_wrench[:3])
        return Estimates(*(vector.copy() for vector in vectors))

    def _take_estimates(self) -> bool:
        if len(self._newest) < 2:
            return False
        base = self._odom_decoder.decode(self._newest["odom"])
        contacts = self._contacts_codec.decode(self._newest["contacts"])
        if base is None or contacts is None or not base[0] == contacts[0] == self.stamp:
            return False
        self._base.data[1:], self._contacts.data[1:] = base[1], contacts[1]
        return True
