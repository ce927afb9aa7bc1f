"""Planted feet share the load, and each spreads its part over its sole.

    f = 0

for each foot's wrench, in units of the robot's weight, with torques over half a sole's length. The weight is small, so
this only chooses among the wrenches that balance equally well.
"""

import numpy as np

from surefoot.model.robot import Robot
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State

_NORMAL_SHARE = 0.3  # uneven normal forces are the usual way to balance, and so cost less than shear


class LoadTask:
    """Six rows for each foot. Those of a foot in the air hold by themselves."""

    def __init__(self, robot: Robot, state: State) -> None:
        self.size, twisting = 6 * len(robot.feet), 2 / robot.scale.sole_length
        axes = np.tile([1, 1, _NORMAL_SHARE, twisting, twisting, twisting], len(robot.feet))
        self._weights = robot.settings.load_weight / robot.scale.weight * axes
        self._selection = np.eye(self.size, state.unknowns, robot.model.nv)

    def compute(self, state: State, rows: Rows) -> None:
        """The same in every tick."""
        rows.A[:], rows.weight[:] = self._selection, self._weights
