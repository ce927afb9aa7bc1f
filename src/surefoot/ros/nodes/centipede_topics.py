"""The step planner's topics for a centipede: its gait parameters, and the legs to do without."""

import logging
from typing import TYPE_CHECKING

from std_msgs.msg import Float64MultiArray, String

from surefoot.errors import InputError
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics

if TYPE_CHECKING:
    from surefoot.centipede.planner import CentipedePlanner

logger = logging.getLogger(__name__)


class GaitTopics:
    def __init__(self, node: RobotNode, planner: "CentipedePlanner") -> None:
        self._planner = planner
        node.subscribe(topics.GAIT, self._on_gait)
        node.subscribe(topics.DISABLED_LEGS, self._on_disabled_legs)

    def _on_gait(self, message: Float64MultiArray) -> None:
        try:
            if len(message.data) not in (0, 2):
                raise InputError(f"it must hold walking and undulation, or nothing, not {len(message.data)} numbers")
            self._planner.pace.set_gait(*(message.data or (None, None)))
        except InputError as error:
            logger.warning("%s is refused: %s", topics.GAIT.name, error)

    def _on_disabled_legs(self, message: String) -> None:
        try:
            self._planner.leg_faults.disable([link.strip() for link in message.data.split(",") if link.strip()])
        except InputError as error:
            logger.warning("%s is refused: %s", topics.DISABLED_LEGS.name, error)
