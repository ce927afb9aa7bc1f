"""Tells a fall from a brace or a reach."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot

LOWEST = 0.4
"""Of the centre of mass above the soles, as a part of its height in the stance."""
STEEPEST = 0.9
"""The tangent of the lean from the nearest sole, beyond that of the stance."""


class FallDetector:
    """Judges by the centre of mass against the feet, because the trunk may rightly point anywhere."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._configuration = pin.neutral(robot.model)
        self._stance_height, self._stance_offset = self._measure(robot.standing_pose, robot.stance_rotation)

    def fallen(self, position: Array, base_rotation: Array) -> bool:
        height, offset = self._measure(position, base_rotation)
        return height < LOWEST * self._stance_height or offset - self._stance_offset > STEEPEST * height

    def _measure(self, position: Array, base_rotation: Array) -> tuple[float, float]:
        """The centre of mass's height above the soles, and its level distance from the nearest."""
        model, data = self._robot.model, self._data
        self._configuration[7:] = position[self._robot.active]
        com = pin.centerOfMass(model, data, self._configuration, False)
        soles = np.array([pin.updateFramePlacement(model, data, foot.frame).translation for foot in self._robot.feet])
        com_from_soles = (com - soles) @ base_rotation.T
        return float(com_from_soles[:, 2].mean()), float(np.hypot(*com_from_soles.T[:2]).min())
