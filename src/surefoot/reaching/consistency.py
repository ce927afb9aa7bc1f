"""Which wrenches the floor can give, and the nearest of them to one that it cannot.

A wrench is the floor's total force, then its torque about odom's origin, in odom's axes.
"""

import daqp
import numpy as np
from scipy.spatial import ConvexHull, QhullError

from surefoot.arrays import Array
from surefoot.errors import InputError, SurefootError
from surefoot.model.robot import Robot

_FRICTION_SIDES = 8
_FRICTION_SHARE = 0.95  # so that a check by finite differences, or of rounded numbers, passes too
_TOLERANCE = 1e-6  # of the weight


class Floor:
    """Under the soles of the stance. Every condition is linear in the wrench: `rows @ wrench >= least`."""

    def __init__(self, robot: Robot, friction: float) -> None:
        self._weight = robot.scale.weight
        try:
            corners = np.vstack([foot.polygon + foot.stance_position[:2] for foot in robot.feet])
            edges = ConvexHull(corners).equations
        except QhullError:
            raise InputError(f"the soles of {robot.name} enclose no area, so it cannot stand without steps") from None
        friction *= _FRICTION_SHARE
        angles = 2 * np.pi * np.arange(_FRICTION_SIDES) / _FRICTION_SIDES
        grip = friction * np.cos(np.pi / _FRICTION_SIDES)
        twist = friction * np.linalg.norm(corners, axis=1).mean() / 2  # half of what friction gives at best
        self._rows = np.array(
            [
                (0, 0, 1, 0, 0, 0),
                *((np.cos(angle), np.sin(angle), grip, 0, 0, 0) for angle in angles),
                # The ZMP is (-torque y, torque x) / force z.
                *((0, 0, -offset - robot.settings.sole_margin, -y, x, 0) for x, y, offset in edges),
                (0, 0, twist, 0, 0, 1),
                (0, 0, twist, 0, 0, -1),
            ]
        )
        self._least = np.zeros(len(self._rows))
        self._least[0] = len(robot.feet) * robot.settings.least_load

    def can_give(self, wrench: Array) -> bool:
        """Whether it presses, within friction, with its ZMP inside the soles."""
        return bool((self._rows @ wrench / self._weight >= self._least - _TOLERANCE).all())

    def nearest(self, wrench: Array, locked_inertia: Array) -> Array:
        """The wrench that it can give and that changes the acceleration of the body, taken as rigid, the least.

        The change is measured by its energy, as in Gauss's principle. Clipping each component alone would not know
        that a sideways force and a torque can stand in for each other. The inertia is 6 x 6, about odom's origin.
        """
        root = np.linalg.cholesky(locked_inertia / locked_inertia[0, 0])
        lower = self._least - self._rows @ wrench / self._weight
        upper, kinds = np.full(len(lower), 1e30), np.zeros(len(lower), np.intc)
        change, _, flag, _ = daqp.solve(np.eye(6), np.zeros(6), self._rows @ root, upper, lower, kinds, primal_tol=1e-9)
        if flag <= 0:
            raise SurefootError("no force of the floor can hold this motion")
        return wrench + self._weight * root @ change


def zero_moment_point(wrench: Array) -> Array:
    """The x and y on the floor at which a wrench about the origin has no tipping moment, m."""
    return np.array([-wrench[4], wrench[3]]) / wrench[2]
