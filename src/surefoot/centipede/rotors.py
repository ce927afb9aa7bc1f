"""Learns the inertia of the drives' rotors, which no URDF gives and which can outweigh a centipede's light legs."""

from math import exp

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.spatial import padded
from surefoot.model.robot import Robot

_MEMORY = 3.0  # s of swinging
_BRISK = 30.0  # rad/s²; anything gentler is mostly the encoders' noise
_ENOUGH = 0.02 * _BRISK**2  # the integral of squared acceleration that gives a leg a say
_POOLING_TIME = 0.02  # s


class RotorInertia:
    """In the air, the torque that a leg's links do not explain goes into its rotors.

    Like joints of all legs share the median of their fits, so a leg that is limp or stumbles changes nothing.
    """

    def __init__(self, robot: Robot) -> None:
        self._legs = padded([(6 + foot.joints).tolist() for foot in robot.feet])
        self._sums = np.zeros((*self._legs.shape, 2))
        self._since_pooled = 0.0
        self.inertias = np.zeros(robot.model.nv)
        """For each entry of `v`, kg m²."""
        self.learn(self.inertias, self.inertias, np.zeros(len(self._legs), dtype=bool), 0.0)  # compiles

    def learn(self, unexplained: Array, acceleration: Array, in_the_air: NDArray[np.bool_], dt: float) -> None:
        """`unexplained` is `M a + h` less the drives' torques."""
        _gather(self._legs, unexplained, acceleration, in_the_air, dt, self._sums)
        self._since_pooled += dt
        if self._since_pooled >= _POOLING_TIME:
            self._since_pooled = 0.0
            for entries, (products, evidence) in zip(self._legs.T, self._sums.transpose(1, 2, 0), strict=True):
                fits = np.sort((products / (evidence + 1e-12))[evidence > _ENOUGH])
                if len(fits) >= 3:
                    self.inertias[entries[entries >= 0]] = max(fits[(len(fits) - 1) // 2], 0.0)


@kernel
def _gather(
    legs: Indices, unexplained: Array, acceleration: Array, in_the_air: NDArray[np.bool_], dt: float, sums: Array
) -> None:
    keep = exp(-dt / _MEMORY)
    for foot in range(len(legs)):
        for place, entry in enumerate(legs[foot]):
            if in_the_air[foot] and entry >= 0 and abs(acceleration[entry]) > _BRISK:
                sums[foot, place, 0] = keep * sums[foot, place, 0] - unexplained[entry] * acceleration[entry] * dt
                sums[foot, place, 1] = keep * sums[foot, place, 1] + acceleration[entry] ** 2 * dt
