"""TF frames. The rclpy wheels lack `tf2_msgs`; without it everything else works and no frame is published."""

from collections.abc import Sequence
from math import atan2

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import TransformStamped

from surefoot.arrays import Array
from surefoot.estimation.state import BaseState
from surefoot.model.robot import Robot
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport.conversions import set_rotation, set_stamp, set_vector
from surefoot.ros.transport.topics import Topic


class FrameBroadcaster:
    def __init__(self, node: RobotNode, parents_and_children: Sequence[tuple[str, str]]) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            node.get_logger().info("no TF is published, as tf2_msgs is not installed; a ROS 2 installation has it")
            self._publisher = None
            return
        self._publisher = node.advertise(Topic("/tf", TFMessage))
        self._message = TFMessage()
        for parent, child in parents_and_children:
            self._message.transforms.append(TransformStamped(child_frame_id=node.frame(child)))
            self._message.transforms[-1].header.frame_id = node.frame(parent)

    @property
    def wanted(self) -> bool:
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def send(self, stamp: int, children_to_parents: Sequence[pin.SE3]) -> None:
        assert self._publisher is not None
        for entry, child_to_parent in zip(self._message.transforms, children_to_parents, strict=True):
            set_stamp(entry.header.stamp, stamp)
            set_vector(entry.transform.translation, child_to_parent.translation)
            set_rotation(entry.transform.rotation, child_to_parent.rotation)
        self._publisher.publish(self._message)


def pose_of(base: BaseState) -> pin.SE3:
    return pin.SE3(base.rotation, base.position)


def footprint_to_odom(robot: Robot, base: BaseState, sole_positions: Array) -> pin.SE3:
    """REP 120: level, midway between the feet, at the height of the lowest, and facing as the body does."""
    forward = base.rotation @ robot.stance_rotation[0]
    position = np.array([*sole_positions[:, :2].mean(axis=0), sole_positions[:, 2].min()])
    return pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, atan2(forward[1], forward[0])), position)
