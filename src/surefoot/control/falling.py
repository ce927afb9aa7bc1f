"""Tells a fall from a brace or a reach."""

from math import hypot, inf

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.kinematics import Kinematics
from surefoot.model.robot import Robot

LOWEST = 0.4
"""Of the centre of mass above the soles, as a part of its height in the stance."""
STEEPEST = 0.9
"""The tangent of the lean from the nearest sole, beyond that of the stance."""
TIPPED = 0.5
"""The cosine of the tilt at which a centipede is on its side."""


class FallDetector:
    """Judges by the centre of mass against the feet, because the trunk may rightly point anywhere."""

    def __init__(self, robot: Robot) -> None:
        self._lowest = LOWEST * robot.scale.com_height
        self._stance_offset = min(hypot(*foot.stance_position[:2]) for foot in robot.feet)
        # A centipede may rest on its belly, or curl far around its centre of mass. It has fallen only if it tips over.
        self._up_in_root = robot.stance_rotation[2] if robot.kind == "centipede" else None
        self.fallen(Kinematics(robot))  # compiles the kernel

    def fallen(self, kinematics: Kinematics) -> bool:
        """`kinematics` must have been placed."""
        if self._up_in_root is not None:
            return not kinematics.motion_axes[:3, 2] @ self._up_in_root > TIPPED
        return _fallen(kinematics.com_position, kinematics.soles_to_odom, self._lowest, self._stance_offset)


@kernel
def _fallen(com: Array, soles_to_odom: Array, lowest: float, stance_offset: float) -> bool:
    height, offset = 0.0, inf
    for sole in soles_to_odom:
        height += (com[2] - sole[2, 3]) / len(soles_to_odom)
        offset = min(offset, hypot(com[0] - sole[0, 3], com[1] - sole[1, 3]))
    return not (height > lowest and offset - stance_offset < STEEPEST * height)
