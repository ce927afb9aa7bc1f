"""Checks the feet's force sensors, and drops them for good if they are wrong: the joint torques then serve."""

from collections.abc import Callable

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.safety.sensor_checks import force_sensor_problem

SIGN_READINGS = 200
"""The sign is checked in this many readings with weight on the feet."""
REVERSED_READINGS = 5
"""This many in a row are no glitch."""
ABSURD_READINGS = 50
MOST_WEIGHTS = 10.0
"""A force of more than this many times the robot's weight is absurd, and so is a torque of that over a metre."""
KNEE_LOAD, LEAST_SHARE, MOST_SHARE = 0.5, 0.2, 5.0
"""While a knee bears over the first of its stance's torque, the foot's force is within these of what that gives."""
WRONG_TIME = 0.2
"""For how much longer a foot's force must have been outside them than inside, s."""


class ForceSensors:
    """`upward` has a row for each foot: the world's up in its link's frame, in the stance."""

    def __init__(self, robot: Robot, upward: Array, warn: Callable[[str], object]) -> None:
        self._robot, self._upward, self._warn = robot, upward, warn
        self._sign_checks = self._reversed = self._absurd = 0
        self._wrong_for = np.zeros(len(robot.feet))
        self._sign_named = self._dropped = False

    def screen(self, wrenches: Array) -> Array | None:
        """The wrenches, or None if they are not to be used."""
        if self._dropped:
            return None
        weight, largest = self._robot.scale.weight, np.abs(wrenches).max()
        self._absurd = self._absurd + 1 if MOST_WEIGHTS * weight <= largest < np.inf else 0
        if self._absurd >= ABSURD_READINGS:
            self._drop(
                f"the force sensors read {largest:.3g} under a robot of {weight:.3g} N: they may count in mN or N mm"
            )
        if not 0.0 < largest < MOST_WEIGHTS * weight:
            return None
        if self._sign_checks < SIGN_READINGS:
            if problem := force_sensor_problem(self._robot, wrenches, self._upward):
                if not self._sign_named:
                    self._warn(problem)
                self._reversed, self._sign_named = self._reversed + 1, True
                self._dropped = self._reversed >= REVERSED_READINGS
                return None
            self._reversed = 0
            self._sign_checks += bool(largest > 0.3 * weight / len(wrenches))
        return wrenches

    def compare(self, wrenches: Array, knee_loads: Array, duration: float) -> None:
        """Hold each foot's force against its knee's torque, which is given as a multiple of that in the stance."""
        if self._dropped:
            return
        for foot, load in enumerate(knee_loads.tolist()):
            if load < KNEE_LOAD or not np.isfinite(wrenches[foot]).all():
                continue
            share = float(wrenches[foot, :3] @ self._upward[foot]) / (load * self._robot.scale.weight / 2)
            step = duration if abs(share) < LEAST_SHARE or abs(share) > MOST_SHARE else -duration
            self._wrong_for[foot] = max(self._wrong_for[foot] + step, 0.0)
            if self._wrong_for[foot] > WRONG_TIME and not self._dropped:
                cause = (
                    "it seems to count in kgf"
                    if 0.5 < share * GRAVITY < 2
                    else "it is dead, or its unit or axes are wrong"
                )
                link = self._robot.feet[foot].link
                self._drop(f"the force sensor on {link!r} reads about {share:.2g} times the load on its leg: {cause}")

    def _drop(self, problem: str) -> None:
        self._dropped = True
        self._warn(f"{problem}; using joint torques instead")
