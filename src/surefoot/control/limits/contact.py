"""A planted foot may push but not pull, slide, spin or tip."""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.control.body import Body
from surefoot.model.robot import Robot
from surefoot.planning.plan import Plan

_ROWS_A_FOOT = 11


class ContactLimit:
    soft = False

    def __init__(self, robot: Robot) -> None:
        settings = robot.settings
        self.size = _ROWS_A_FOOT * len(robot.feet)
        self._weight = robot.scale.weight
        self._least_load = settings.least_load
        # For each foot and each axis of its wrench but the normal force: the most for each newton of normal force.
        self._ratios = np.zeros((len(robot.feet), 6))
        for ratios, foot in zip(self._ratios, robot.feet, strict=True):
            half_length, half_width = np.maximum(foot.half_size - settings.sole_margin, 0.7 * foot.half_size)
            spin = 0.4 * settings.friction * (half_length + half_width)
            ratios[:] = settings.friction, settings.friction, 0.0, half_width, half_length, spin

    def write(self, body: Body, plan: Plan, rows: Array, lower: Array, upper: Array) -> None:
        _write(body.sole_headings, plan.support, self._ratios, self._weight, self._least_load, rows, lower, upper)


@kernel
def _write(
    headings: Array, support: Array, ratios: Array, weight: float, least_load: float,
    rows: Array, lower: Array, upper: Array,
) -> None:  # fmt: skip
    for foot in range(len(support)):
        if support[foot] <= 0:
            continue
        row, wrench = _ROWS_A_FOOT * foot, rows.shape[1] - 1 - 6 * (len(support) - foot)
        rows[row, wrench + 2] = 1.0
        lower[row] = least_load * weight * support[foot]
        upper[row] = weight * (3.0 if support[foot] >= 1 else 1.5 * support[foot])
        for axis in range(6):
            if ratios[foot, axis] > 0:
                for sign in (-1.0, 1.0):
                    row += 1
                    for i in range(3):
                        rows[row, wrench + 3 * (axis // 3) + i] = sign * headings[foot, i, axis % 3]
                    rows[row, wrench + 2] += ratios[foot, axis]
                    lower[row] = 0.0
