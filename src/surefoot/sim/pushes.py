"""The timing of pushes."""

from math import ceil, isfinite

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.anatomy.trunk import trunk_of
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions


def checked_force(force: Array) -> Array:
    """A copy of a force, which must be three finite numbers."""
    copy = np.array(force, dtype=float)
    if copy.shape != (3,) or not np.isfinite(copy).all():
        raise InputError(f"a force must be three finite numbers, not {force!r}")
    return copy


class Pushes:
    """One push at a time: a new one replaces the last. The impulse is exact for any duration."""

    def __init__(self, conditions: Conditions) -> None:
        self._physics_step = conditions.physics_step
        self._force = np.zeros(3)
        self._steps = range(0)

    def start(self, force: Array, duration: float, step: int) -> None:
        """Begin at this physics step."""
        force = checked_force(force)
        if not (isfinite(duration) and duration >= 0):
            raise InputError(f"a push must last a finite time from 0 s up, not {duration!r}")
        steps = ceil(duration / self._physics_step - 1e-6)
        self._force = force * duration / (max(steps, 1) * self._physics_step)
        self._steps = range(step, step + steps)

    def force(self, step: int) -> Array | None:
        """The force during this physics step, N, or None."""
        return self._force if step in self._steps else None


def pushed_body(robot: Robot) -> int:
    """The joint of `Robot.full_model` whose body takes a push: a biped's root, or a centipede's middle segment."""
    if robot.kind == "biped":
        return 1
    trunk, hips = trunk_of(robot)
    return int(robot.full_model.getJointId(robot.model.names[int(trunk[hips[len(hips) // 2]])]))
