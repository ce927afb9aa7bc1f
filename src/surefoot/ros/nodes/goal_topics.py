"""The step planner's topics for goals: `goal_pose` in, and `path`, `arrived` and `obstacle` out."""

import logging
from cmath import phase
from collections.abc import Callable
from math import atan2, cos, sin

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Bool, String

from surefoot.errors import InputError
from surefoot.navigation.goal import Pose
from surefoot.navigation.navigator import Progress
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import set_stamp

logger = logging.getLogger(__name__)

PATH_PERIOD = 200_000_000
"""In the robot's nanoseconds."""


class GoalTopics:
    """Keeps the newest goal, for a node with the parameter `stepping`."""

    def __init__(self, node: RobotNode, balancing: Callable[[], bool]) -> None:
        self._node, self._balancing, self._odom = node, balancing, node.frame("odom")
        self._newest: tuple[float, float, float] | None = None
        self._path, self._arrived, self._obstacle = map(node.advertise, (topics.PATH, topics.ARRIVED, topics.OBSTACLE))
        self._told, self._drawn, self._drawn_at = Progress(), Progress().corners, 0
        self._arrived.publish(Bool(data=False))
        self._obstacle.publish(String())
        node.subscribe(topics.GOAL_POSE, self._on_goal)

    def take(self) -> tuple[float, float, float] | None:
        """The x, y and yaw that were asked for since the last call, if any."""
        goal, self._newest = self._newest, None
        return goal

    def report(self, stamp: int, progress: Progress, height: float) -> None:
        """The path is drawn at this height."""
        if progress.arrived != self._told.arrived:
            self._arrived.publish(Bool(data=progress.arrived))
        if progress.obstacle != self._told.obstacle:
            self._obstacle.publish(String(data=progress.obstacle))
        self._told, corners = progress, progress.corners
        if corners != self._drawn and abs(stamp - self._drawn_at) > PATH_PERIOD and self._path.get_subscription_count():
            self._drawn, self._drawn_at, path = corners, stamp, Path()
            path.header.frame_id = self._odom
            set_stamp(path.header.stamp, stamp)
            yaws = [phase(following - corner) for corner, following in zip(corners, corners[1:], strict=False)]
            for corner, yaw in zip(corners, [*yaws, progress.yaw], strict=False):
                path.poses.append(entry := PoseStamped(header=path.header))
                entry.pose.position.x, entry.pose.position.y, entry.pose.position.z = corner.real, corner.imag, height
                entry.pose.orientation.z, entry.pose.orientation.w = sin(yaw / 2), cos(yaw / 2)
            self._path.publish(path)

    def _on_goal(self, message: PoseStamped) -> None:
        point, q, frame = message.pose.position, message.pose.orientation, message.header.frame_id
        yaw = atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        try:
            if frame.lstrip("/") not in ("", "odom", self._odom):
                raise InputError(f"its frame must be {self._odom!r}, not {frame!r:.80}")
            Pose.checked(point.x, point.y, yaw)
            if not self._node.values["stepping"]:
                raise InputError("the parameter stepping is false, which keeps the feet planted")
            if not self._balancing():
                raise InputError("the robot is not balancing; enable it first")
        except InputError as error:
            logger.warning("%s is refused: %s", topics.GOAL_POSE.name, error)
        else:
            self._newest = point.x, point.y, yaw
