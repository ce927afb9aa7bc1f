"""Someone who watches the robot and steers it along the x axis."""

from collections.abc import Iterable
from math import atan2

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.algebra import clamp
from surefoot.evaluation.scenario import Event, Walk
from surefoot.model.robot import Robot
from surefoot.sim.plant import Truth

_GLANCE = 0.1  # s between corrections
_SIDE_GAIN, _TURN_GAIN = 0.5, 1.0  # 1/s
_MOST_SIDEWAYS, _MOST_TURNING = 0.2, 0.4  # of the speed; rad/s


class Joystick:
    """A `Prop` that asks for a speed from `start` seconds until the robot is past x = `finish`."""

    def __init__(self, robot: Robot, speed: float, start: float, finish: float) -> None:
        self._forward_in_root, self._speed, self._next_glance, self._finish = (
            robot.stance_rotation[0],
            speed,
            start,
            finish,
        )
        self.finished_at: float | None = None

    def update(self, truth: Truth) -> Iterable[Event]:
        """The next velocity, if it is time for one."""
        if self.finished_at is not None or truth.time < self._next_glance:
            return ()
        self._next_glance += _GLANCE
        if truth.com_position[0] > self._finish:
            self.finished_at = truth.time
            return (Walk(truth.time),)
        x, y, _ = truth.base_rotation @ self._forward_in_root
        most = _MOST_SIDEWAYS * self._speed
        sideways = clamp(-_SIDE_GAIN * float(truth.com_position[1]), -most, most)
        return (
            Walk(truth.time, self._speed, sideways, clamp(-_TURN_GAIN * atan2(y, x), -_MOST_TURNING, _MOST_TURNING)),
        )

    def surface(self) -> Array:
        """The finish, as a dot."""
        return np.array([[[self._finish, 0.0, 0.0]]])
