"""Tells a fall from a brace or a reach."""

from math import hypot, inf

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.kinematics import Kinematics
from surefoot.model.robot import Robot

LOWEST = 0.4
"""Of the centre of mass above the soles, as a part of its height in the stance."""
STEEPEST = 0.9
"""The tangent of the lean from the nearest sole, beyond that of the stance."""


class FallDetector:
    """Judges by the centre of mass against the feet, because the trunk may rightly point anywhere."""

    def __init__(self, robot: Robot) -> None:
        self._lowest = LOWEST * robot.scale.com_height
        self._stance_offset = min(hypot(*foot.stance_position[:2]) for foot in robot.feet)
        self.fallen(Kinematics(robot))  # compiles the kernel

    def fallen(self, kinematics: Kinematics) -> bool:
        """`kinematics` must have been placed."""
        return _fallen(kinematics.com_position, kinematics.soles_to_odom, self._lowest, self._stance_offset)


@tick_kernel
def _fallen(com: Array, soles_to_odom: Array, lowest: float, stance_offset: float) -> bool:
    height, offset = 0.0, inf
    for sole in soles_to_odom:
        height += (com[2] - sole[2, 3]) / len(soles_to_odom)
        offset = min(offset, hypot(com[0] - sole[0, 3], com[1] - sole[1, 3]))
    return not (height > lowest and offset - stance_offset < STEEPEST * height)
