"""What the contact solver is given, and what it remembers.

The points at which one body may touch the floor form a *patch*. A patch has six velocities at its origin, in the
world's axes: `vz, -wy, wx`, so that the point `(x, y)` rises at `(1, x, y)` times these, then `vx, vy, wz`. The
impulses that match them are `N, N x, N y` (normal impulse, and times its centre) and the friction `fx, fy, nz`.
Every other constraint is a *row*: one velocity, whose impulse has bounds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array, Indices

X, Y, TARGET = range(3)
"""Columns of `Patches.points`."""

GOAL, LOW, HIGH = range(3)
"""Columns of `Rows.bounds`."""

SLIP, COMPLIANCE, PRESSURE_X, PRESSURE_Y, SPIN_ARM = 0, 3, 4, 5, 6
"""Columns of `Hypothesis.friction`."""


class Patches(NamedTuple):
    """The points that may touch the floor, in one patch for each body."""

    bodies: Indices
    starts: Indices
    """Patch `k` has the points from `starts[k]` up to `starts[k + 1]`."""
    features: Indices
    """Each point's place in `Shapes.features`."""
    points: Array
    """Points x 3: x and y from the patch's origin, and the least upward speed allowed."""
    origins: Array
    jacobian: Array
    coefficients: Array
    """Of friction: static for a patch at rest, kinetic for one that slips."""


class Rows(NamedTuple):
    """Constraints of one row each, whose impulses have bounds."""

    slots: Indices
    """Each row's place in `Hypothesis.held`."""
    jacobian: Array
    bounds: Array
    """Rows x 3: the speed to keep, and the least and greatest impulse with which to keep it."""


class Hypothesis(NamedTuple):
    """Which constraints hold. The one that passed the last check is the first guess of the next step."""

    touching: NDArray[np.bool_]
    """For each feature."""
    friction: Array
    """For each body: the unit direction of slip `(vx, vy, arm wz)`, or zero if it sticks; the speed of slip over the
    friction impulse; the centre of pressure, from the middle of the touching points; and the arm of spin friction."""
    patch_impulses: Array
    held: NDArray[np.bool_]
    """For each slot: the row keeps its speed. Otherwise its impulse is on a bound."""
    row_impulses: Array

    @staticmethod
    def free(features: int, bodies: int, slots: int) -> "Hypothesis":
        """Nothing touches, and nothing is held."""
        return Hypothesis(
            np.zeros(features, dtype=bool),
            np.zeros((bodies, 7)),
            np.zeros((bodies, 6)),
            np.zeros(slots, dtype=bool),
            np.zeros(slots),
        )
