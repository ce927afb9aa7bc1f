"""A centipede may rest on its belly, or curl far round its centre of mass. It has fallen only if it tips over."""

from surefoot.dynamics.kinematics import Kinematics
from surefoot.model.robot import Robot

TIPPED = 0.5
"""The cosine of the tilt at which a centipede is on its side."""


class TipDetector:
    """Judges by the root link's tilt from the stance."""

    def __init__(self, robot: Robot) -> None:
        self._up_in_root = robot.stance_rotation[2]

    def tipped(self, kinematics: Kinematics) -> bool:
        """`kinematics` must have been placed."""
        return not kinematics.motion_axes[:3, 2] @ self._up_in_root > TIPPED
