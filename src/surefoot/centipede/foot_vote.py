"""What many feet can tell that two cannot: those at rest agree with each other, and outvote the rest."""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.centipede.rotors import RotorInertia
from surefoot.dynamics.tree import Tree
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY

_RESTING, _SWINGING = 0.04, 0.15  # speeds of a foot, over the root of gravity times a leg's length
_GROUP = 12  # feet that vote together: the encoders' noise adds up along the spine


class FootVote:
    """Tells the feet at rest from those that swing, slide or are dragged, though the base's velocity be off."""

    def __init__(self, robot: Robot) -> None:
        self._shins = np.array([2 + foot.joints[-1] for foot in robot.feet])
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._natural_speed = sqrt(GRAVITY * robot.scale.leg_length)
        self._rotors = RotorInertia(robot)
        self._speeds = np.zeros(len(robot.feet))
        groups = np.array_split(np.arange(len(robot.feet)), max(len(robot.feet) // _GROUP, 1))
        self._groups = [slice(int(feet[0]), int(feet[-1]) + 1) for feet in groups]

    def update(self, tree: Tree, soles_to_odom: Array) -> None:
        """Take each foot's speed against the median of its slower neighbours."""
        velocities = tree.point_velocities(self._shins, under_balls(soles_to_odom, self._radii))
        for neighbours in self._groups:
            group = velocities[neighbours]
            # Loads cannot choose the voters: without torque sensors, a limp leg seems to bear the most.
            slowest = np.argsort(np.einsum("fi,fi->f", group, group))[: len(group) // 2]
            group -= np.sort(group[slowest], axis=0)[len(slowest) // 2]
        self._speeds = np.sqrt(np.einsum("fi,fi->f", velocities, velocities)) / self._natural_speed

    @property
    def resting(self) -> NDArray[np.bool_]:
        """Which feet are still."""
        return self._speeds < _RESTING

    def weights(self, foot_weights: Array) -> Array:
        """For the fit of the wrenches: a foot that swings bears none."""
        return foot_weights * np.where(self._speeds > _SWINGING, 1e8, 1.0)[:, None]

    def remove_rotors(self, unexplained: Array, acceleration: Array, dt: float) -> None:
        """Take out of `M a + h - τ` what the rotors absorb, which would pass for force on the swinging feet."""
        self._rotors.learn(unexplained, acceleration, self._speeds > _SWINGING, dt)
        unexplained += self._rotors.inertias * acceleration


def under_balls(soles_to_odom: Array, radii: Array) -> Array:
    """Where ball feet touch a level floor: under their centres, however they are turned."""
    points = soles_to_odom[:, :3, 3] + radii[:, None] * soles_to_odom[:, :3, 2]
    points[:, 2] -= radii
    return points
