"""A planted foot may push but not pull, slide, spin or tip.

The limit on spin is from Caron, Pham and Nakamura, "Stability of Surface Contacts for Humanoid Robots". It shrinks to
nothing as the pressure nears a corner or the shear nears its limit.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.model.robot import Robot
from surefoot.walking.plan import Plan
from surefoot.wbc.state import Body

_ROWS_A_FOOT = 17
_SPIN_SHARE = 0.6  # a sole that presses all over resists less spin than one that stands on its corners


class ContactLimit:
    soft = False

    def __init__(self, robot: Robot) -> None:
        settings = robot.settings
        self.size = _ROWS_A_FOOT * len(robot.feet)
        self._weight = robot.scale.weight
        self._least_load = settings.least_load
        # For each foot and its shear forces and tipping torques: the most for each newton of normal force.
        self._ratios = np.zeros((len(robot.feet), 5))
        for ratios, foot in zip(self._ratios, robot.feet, strict=True):
            half_length, half_width = np.maximum(foot.half_grip - settings.sole_margin, 0.7 * foot.half_grip)
            ratios[:] = settings.friction, settings.friction, 0.0, half_width, half_length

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
        for axis in range(5):
            if ratios[foot, axis] > 0:
                for sign in (-1.0, 1.0):
                    row += 1
                    for i in range(3):
                        rows[row, wrench + 3 * (axis // 3) + i] = sign * headings[foot, i, axis % 3]
                    rows[row, wrench + 2] += ratios[foot, axis]
                    lower[row] = 0.0
        friction, half_width, half_length = ratios[foot, 0], ratios[foot, 3], ratios[foot, 4]
        for signs in range(8):
            row += 1
            x, y, spin = (signs & 1) * 2.0 - 1, (signs & 2) - 1.0, (signs & 4) / 2 - 1
            for i in range(2):
                forward, left = x * headings[foot, i, 0], y * headings[foot, i, 1]
                rows[row, wrench + i] = half_width * forward + half_length * left
                rows[row, wrench + 3 + i] = spin * friction * (forward + left)
            rows[row, wrench + 2] = friction * (half_length + half_width)
            rows[row, wrench + 5] = -spin / _SPIN_SHARE
            lower[row] = 0.0
