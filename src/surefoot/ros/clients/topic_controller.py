"""The control nodes, seen over their topics, with the interface of `Controller`."""

from dataclasses import dataclass
from math import inf

from geometry_msgs.msg import Twist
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
from surefoot.signals import Command, Sensors

CMD_VEL_PERIOD = 0.1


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
        self._score = self.advertise(topics.SCORE)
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
