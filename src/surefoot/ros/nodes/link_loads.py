"""The simulator's `link_loads` input: forces that something else in the scene puts on the robot's links."""

import logging
from collections.abc import Callable

import numpy as np
from geometry_msgs.msg import WrenchStamped

from surefoot.errors import InputError, no_such
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import read_vector
from surefoot.sim.hands import LinkPoses
from surefoot.sim.plant import Plant

logger = logging.getLogger(__name__)


class LinkLoads:
    """A message's frame names the link. Its force keeps its direction in the world until the next for that link."""

    def __init__(self, node: RobotNode, plant: Callable[[], Plant | None], strongest: float) -> None:
        self._plant, self._strongest = plant, strongest
        self._poses = LinkPoses(node.robot)
        self._links = {node.frame(link): link for link in self._poses.frames}
        self._refusal = ""
        node.subscribe(topics.LINK_LOADS, self._on_load)

    def _on_load(self, message: WrenchStamped) -> None:
        try:
            self._apply(message)
        except InputError as error:
            if str(error) != self._refusal:  # loads come as a stream
                logger.warning("link_loads is refused: %s", error)
            self._refusal = str(error)

    def _apply(self, message: WrenchStamped) -> None:
        link, force = self._links.get(message.header.frame_id), read_vector(message.wrench.force)
        if link is None:
            raise InputError(no_such("link frame", message.header.frame_id, self._links))
        if not np.abs(force).max() <= self._strongest:
            raise InputError(f"the force must be finite and at most {self._strongest:.0f} N")
        if read_vector(message.wrench.torque).any():
            raise InputError("the torque must be zero")
        if (plant := self._plant()) is not None:
            truth = plant.truth()
            self._poses.place(truth.base_position, truth.base_rotation, truth.joint_positions)
            plant.load_link(link, self._poses[link].rotation @ force)
