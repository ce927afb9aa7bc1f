"""A level floor with Coulomb friction, as terms of Newton's method."""

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.lattice import dots, outers

STIFFNESS = 1e6
"""N/m for each kg: a point's own weight sinks it by 0.01 mm."""
CREEP_SPEED = 1e-4
"""Friction reaches its full strength above this speed, m/s."""
SPEED_TOLERANCE = 5e-3
"""The largest error in a point's velocity that unsettled contact forces may leave, m/s."""


class FloorContact:
    """The floor's forces during one step. Call `add` before each linear solve and `update` after it.

    The direction of friction is an unknown of its own, kept in the unit disc. Without that, Newton's method cycles
    between sticking and slipping (Chan, Golub and Mulet use the same device for total variation).
    """

    def __init__(self, height: float, friction: float, masses: Array, positions: Array, velocities: Array) -> None:
        self._height, self._friction, self._masses = height, friction, masses
        self._stiffness = STIFFNESS * masses
        self._loads = self._stiffness * np.maximum(height - positions[:, 2], 0)
        self._slip_directions = _slip(velocities)[0]

    def add(self, positions: Array, velocities: Array, lead: float, forces: Array, blocks: Array) -> None:
        """Add the forces and their rates against velocity. Positions move by `lead` seconds of a velocity change."""
        depths = self._height - positions[:, 2]
        self._touching = depths >= 0
        forces[:, 2] += self._touching * self._stiffness * depths
        blocks[:, 2, 2] += self._touching * self._stiffness * lead
        self._slips, speeds = _slip(velocities)
        coupling = outers(self._slip_directions, self._slips)
        self._slip_rates = (np.eye(2) - 0.5 * (coupling + coupling.transpose(0, 2, 1))) / speeds[:, None, None]
        limits = self._friction * self._loads * self._touching
        forces[:, :2] -= limits[:, None] * self._slips
        blocks[:, :2, :2] += limits[:, None, None] * self._slip_rates

    def update(self, positions: Array, velocities: Array, velocity_changes: Array, lead: float) -> bool:
        """Take in a solve's result. Returns whether the forces that it assumed are the true ones."""
        directions = self._slips + np.einsum("ijk,ik->ij", self._slip_rates, velocity_changes[:, :2])
        assumed = (self._loads * self._touching)[:, None] * directions
        depths = np.maximum(self._height - positions[:, 2], 0)
        self._loads = self._touching * self._stiffness * depths
        self._slip_directions = directions / np.maximum(np.sqrt(dots(directions, directions)), 1)[:, None]
        slips, speeds = _slip(velocities)
        misfits = self._friction * np.abs(self._loads[:, None] * slips - assumed).max(axis=1)
        sliding_error = np.minimum(lead * misfits / self._masses, speeds).max()
        sinking_error = (depths * ~self._touching).max() / lead
        return bool(max(sliding_error, sinking_error) < SPEED_TOLERANCE)


def _slip(velocities: Array) -> tuple[Array, Array]:
    """The smoothed direction and speed of sliding."""
    level = velocities[:, :2]
    speeds = np.sqrt(dots(level, level) + CREEP_SPEED**2)
    return level / speeds[:, None], speeds
