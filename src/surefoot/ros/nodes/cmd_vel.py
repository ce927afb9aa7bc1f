"""The topic `cmd_vel`, stamped or not."""

import logging

from geometry_msgs.msg import Twist

from surefoot.errors import InputError
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport import topics
from surefoot.walking.walk_command import check_velocity

logger = logging.getLogger(__name__)

CMD_VEL_PARAMETERS = (
    Parameter("stamped_cmd_vel", False, "Take cmd_vel as TwistStamped instead of Twist."),
    Parameter("cmd_vel_timeout", 0.3, "Stop after this long without cmd_vel, in the robot's seconds.", 0.01, 60.0),
)


class CmdVel:
    """Keeps the newest message, for a node with `CMD_VEL_PARAMETERS`."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._newest: Twist | None = None
        self._refusing = False
        if node.values["stamped_cmd_vel"]:
            node.subscribe(topics.CMD_VEL_STAMPED, lambda message: self._on_twist(message.twist))
        else:
            node.subscribe(topics.CMD_VEL, self._on_twist)
        node.every(2.0, self._check_type)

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
        return velocity

    def _on_twist(self, twist: Twist) -> None:
        self._newest = twist

    def _check_type(self) -> None:
        """DDS connects no publisher of another type, and says nothing of it."""
        node, stamped = self._node, self._node.values["stamped_cmd_vel"]
        for publisher in node.get_publishers_info_by_topic(node.resolve_topic_name(topics.CMD_VEL.name)):
            if publisher.topic_type == f"geometry_msgs/msg/Twist{'' if stamped else 'Stamped'}":
                advice = f"set the parameter stamped_cmd_vel to {str(not stamped).lower()}"
                node.get_logger().warning(f"cmd_vel is ignored as {publisher.topic_type}: {advice}", once=True)
