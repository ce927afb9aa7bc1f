"""The step planner's topics for reaching: poses, postures, scores and releases in, and the shortfall out."""

import logging
from collections.abc import Callable, Iterator
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from surefoot.errors import InputError
from surefoot.reaching.planner import ReachPlanner
from surefoot.reaching.score import Score
from surefoot.reaching.score_file import read_message
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport import topics

logger = logging.getLogger(__name__)

REACH_LINKS = Parameter("reach_links", "", "Links that get a pose topic beside the hands and chest, between commas.")


class ReachTopics:
    def __init__(self, node: RobotNode, planner: ReachPlanner, balancing: Callable[[], bool]) -> None:
        self._planner, self._balancing, self._odom = planner, balancing, node.frame("odom")
        self._status = DiagnosticStatus(name=node.get_fully_qualified_name().lstrip("/"), hardware_id=node.robot.name)
        self._shortfall = node.advertise(topics.SHORTFALL)
        self._scores = 0
        self._reading: Iterator[Score | None] | None = None
        self._refusing: set[str] = set()
        self._posture_refusal = ""
        asked = [link.strip() for link in node.values[REACH_LINKS.name].split(",") if link.strip()]
        # Every link could have a topic, but older executors pay for each subscription in every tick.
        for topic, link in {topics.reach(link): link for link in (*planner.parts.ends(), *asked)}.items():
            planner.parts.find(link)
            node.subscribe(topic, partial(self._on_pose, link))
        self._moving = "base_footprint", node.frame("base_footprint")
        node.subscribe(topics.POSTURE, self._on_posture)
        node.subscribe(topics.SCORE, self._on_score)
        node.subscribe(topics.RELEASE, self._on_release)

    def read_on(self) -> None:
        """Call in every tick. A score is read a little at a time, and starts once all of it is valid."""
        if self._reading is None:
            return
        status = self._status
        try:
            self._require_balance()
            if (score := next(self._reading)) is None:
                return
            self._planner.targets.play(score)
        except InputError as error:
            status.level, status.message = DiagnosticStatus.WARN, f"score {self._scores} is refused: {error}"
            logger.warning("%s", status.message)
        else:
            status.level, status.message = DiagnosticStatus.OK, f"score {self._scores} is accepted"
        self._reading = None

    def report(self) -> None:
        if self._shortfall.get_subscription_count():
            distances = self._planner.shortfall.items()
            self._status.values = [KeyValue(key=link, value=f"{distance:.4f}") for link, distance in distances]
            self._shortfall.publish(self._status)

    def _on_pose(self, link: str, message: PoseStamped) -> None:
        point, frame = message.pose.position, message.header.frame_id
        try:
            self._require_balance()
            if frame.lstrip("/") not in ("", "odom", self._odom, *self._moving):
                raise InputError(
                    f"its frame must be {self._odom!r}, not {frame!r:.80}; to move along, use {self._moving[1]!r}"
                )
            kind = "moving" if frame.lstrip("/") in self._moving else "odom"
            self._planner.targets.reach(link, (point.x, point.y, point.z), 1, kind)
        except InputError as error:
            if link not in self._refusing:
                logger.warning("%s is refused: %s", topics.reach(link).name, error)
            self._refusing.add(link)
        else:
            self._refusing.discard(link)

    def _on_posture(self, message: JointState) -> None:
        try:
            self._require_balance()
            angles = dict(zip(message.name, message.position, strict=False))
            if not len(angles) == len(message.name) == len(message.position):
                raise InputError("it must name each joint once, and have one position for each name")
            self._planner.posture.set(angles)
        except InputError as error:
            if str(error) != self._posture_refusal:
                logger.warning("%s is refused: %s", topics.POSTURE.name, error)
            self._posture_refusal = str(error)
        else:
            self._posture_refusal = ""

    def _on_score(self, message: String) -> None:
        self._scores += 1
        self._reading = read_message(message.data)

    def _on_release(self, message: String) -> None:
        if not message.data:
            self._reading = None
        try:
            self._planner.targets.release(message.data or None)
        except InputError as error:
            logger.warning("release is refused: %s", error)

    def _require_balance(self) -> None:
        if not self._balancing():
            raise InputError("the robot is not balancing; enable it first")
