"""The `link_frames` node: a TF frame for every link, so that rviz2 can draw the robot."""

from collections import deque
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from surefoot.dynamics.placements import Placements
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.frames import FrameBroadcaster
from surefoot.ros.transport.joints import JointStateDecoder

PERIOD = 1 / 30
MOST_PUBLISHERS = 6
"""Of `joint_states`: only this many of the newest messages are merged."""


class LinkFramesNode(RobotNode):
    """Does the job of `robot_state_publisher` for the repaired model, whose root has no `world` above it.

    It keeps quiet while a real one runs in its namespace, so that no frame has two publishers.
    """

    def __init__(self) -> None:
        super().__init__("link_frames")
        self._model = self.robot.full_model
        joints = ElementTree.fromstring(self.robot.clean_urdf).findall("joint")
        links = [(_link(joint, "parent"), _link(joint, "child")) for joint in joints]
        self._pairs = [[self._model.getFrameId(link, pin.FrameType.BODY) for link in pair] for pair in links]
        self._frames = FrameBroadcaster(self, links)
        self._configuration = pin.neutral(self._model)
        self._configuration[7:] = self.robot.standing_pose
        self._placements = Placements(self._model, self._configuration)
        self._decoder = JointStateDecoder(self.robot, None)
        self._newest: deque[bytes] = deque(maxlen=MOST_PUBLISHERS)
        self.subscribe(topics.JOINT_STATES, self._keep, raw=True)
        self.every(PERIOD, self._send)
        self._relieved = False
        self.every(1.0, self._look_for_relief)

    def _look_for_relief(self) -> None:
        relieved = ("robot_state_publisher", self.get_namespace()) in self.get_node_names_and_namespaces()
        if relieved and not self._relieved:
            self.get_logger().info("leaving the links' frames to robot_state_publisher")
        self._relieved = relieved

    def _keep(self, raw: bytes) -> None:
        self._newest.append(raw)

    def _send(self) -> None:
        wanted = self._frames.wanted and not self._relieved
        readings = list(filter(None, map(self._decoder.decode, self._newest))) if wanted else []
        self._newest.clear()
        if not readings:
            return
        stamp, (position, *_) = readings[-1]
        np.copyto(self._configuration[7:], position, where=np.isfinite(position))
        self._placements.move(self._configuration)
        poses = [self._placements.frame(frame) for frame in range(self._model.nframes)]
        self._frames.send(stamp, [poses[parent].actInv(poses[link]) for parent, link in self._pairs])


def _link(joint: ElementTree.Element, end: str) -> str:
    return joint.findall(end)[0].attrib["link"]
