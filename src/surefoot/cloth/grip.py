"""Two hands that hold a cloth by its top corners, and lose it when it pulls too hard."""

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import top_corners

CLOSING_TIME = 0.25
"""A corner that is grasped from a distance is drawn into its hand over this time, s."""


class Grip:
    """Arrays are 2 x 3: the hand for column 0, then the hand for the last column."""

    def __init__(self, cloth: Cloth, strength: float) -> None:
        """`strength` is the force at which a corner slips out, N."""
        self.cloth, self._strength = cloth, strength
        self._corners = top_corners(cloth)
        self._offsets, self._closing = np.zeros((2, 3)), 0.0

    @property
    def holding(self) -> int:
        """How many corners are held."""
        return len(self.cloth.pins)

    def grasp(self, hands: Array, reach: float) -> None:
        """Take each corner that is within `reach` (m) of its hand."""
        self._offsets, self._closing = self.cloth.positions[0, [0, -1]] - hands, CLOSING_TIME
        for corner, offset in zip(self._corners, self._offsets, strict=True):
            if np.linalg.norm(offset) <= reach:
                self.cloth.pin(corner)

    def step(self, hands: Array, dt: float) -> Array:
        """Advance while the hands move to these places. Returns the cloth's force on each hand, N."""
        cloth, forces = self.cloth, np.zeros((2, 3))
        self._closing = max(self._closing - dt, 0.0)
        targets = hands + self._closing / CLOSING_TIME * self._offsets
        held = [(hand, corner) for hand, corner in enumerate(self._corners) if corner in cloth.pins]
        for hand, corner in held:
            cloth.pin(corner, targets[hand])
        cloth.step(dt)
        for hand, corner in held:
            if np.linalg.norm(force := cloth.pin_force(corner)) > self._strength:
                cloth.release(corner)
            else:
                forces[hand] = force
        return forces
