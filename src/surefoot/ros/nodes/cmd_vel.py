"""The topic `cmd_vel`, stamped or not."""

import logging
import time
from math import inf
from typing import Any

from geometry_msgs.msg import Twist

from surefoot.errors import InputError
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.nodes.setting_parameters import SettingParameters
from surefoot.ros.transport import topics
from surefoot.walking.walk_command import check_velocity

logger = logging.getLogger(__name__)

TYPES = ("geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped")
TYPE_CHECK_PERIOD = 0.1
TURN_TO_SPEAK = 1.0
"""With publishers of both types, how long one may be silent before the other is listened to, in wall-clock seconds."""
_IDLE_GAP = 0.7  # wall-clock seconds

CMD_VEL_PARAMETERS = (
    Parameter("stamped_cmd_vel", False, "Expect cmd_vel as TwistStamped at first. Either type is taken."),
    Parameter(
        "cmd_vel_timeout", 0.3, "Stop after this long without cmd_vel, in the robot's seconds.", 0.01, 60.0, live=True
    ),
)


class CmdVel:
    """Keeps the newest message, for a node with `CMD_VEL_PARAMETERS`."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._newest: Twist | None = None
        self._refusing = False
        self._last_zero = -inf
        self.has_goal = False
        """For the node to set, while the robot follows a `goal_pose`."""
        self._stamped: bool = node.values["stamped_cmd_vel"]
        self._subscribe()
        node.every(TYPE_CHECK_PERIOD, self._follow_type)
        self._speed_limits = SettingParameters(node)

    def take(self) -> tuple[float, float, float] | None:
        """The velocity that was asked for since the last call, if any, and if it is valid."""
        twist, self._newest = self._newest, None
        if twist is None:
            return None
        velocity = twist.linear.x, twist.linear.y, twist.angular.z
        try:
            check_velocity(*velocity)
        except InputError as error:
            if not self._refusing:
                logger.warning("cmd_vel is refused: %s", error)
            self._refusing = True
            return None
        self._refusing = False
        # A joystick that idles sends zeros all the time. Only the first of them says anything, such as to leave a goal.
        now = time.monotonic()
        repeated, self._last_zero = now - self._last_zero < _IDLE_GAP, -inf if any(velocity) else now
        return None if repeated and not any(velocity) and self.has_goal else self._speed_limits.limited(*velocity)

    def _subscribe(self) -> None:
        topic = topics.CMD_VEL_STAMPED if self._stamped else topics.CMD_VEL
        self._heard_at = time.monotonic()
        self._subscription: Any = self._node.create_subscription(
            topic.type, topic.name, self._keep, topic.subscriber_qos
        )

    def _keep(self, message: Any) -> None:
        self._newest, self._heard_at = getattr(message, "twist", message), time.monotonic()

    def _follow_type(self) -> None:
        """A DDS participant can have a topic in one type only, so we change to the type that is published."""
        node, name = self._node, self._node.resolve_topic_name(topics.CMD_VEL.name)
        if self._subscription is None:
            try:
                self._subscribe()
            except RuntimeError as error:  # the executor has not yet let go of the last one
                node.get_logger().warning(f"cmd_vel cannot change its type yet: {error}", throttle_duration_sec=10.0)
            return
        if not node.count_publishers(name):
            return
        published = {publisher.topic_type for publisher in node.get_publishers_info_by_topic(name)}
        ours, other = TYPES[::-1] if self._stamped else TYPES
        if other not in published:
            return
        if ours in published:
            advice = "whichever speaks first is followed until it falls silent. Send only one, or use twist_mux"
            node.get_logger().warning(f"cmd_vel is published both stamped and plain: {advice}", once=True)
            if time.monotonic() - self._heard_at < TURN_TO_SPEAK:
                return
        else:
            logger.info("cmd_vel is now taken as %s", other)
        node.destroy_subscription(self._subscription)
        self._stamped, self._subscription = not self._stamped, None
