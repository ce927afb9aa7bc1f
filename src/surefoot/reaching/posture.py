"""The angles that the user gives to joints outside the legs."""

from collections.abc import Mapping
from math import isfinite
from numbers import Real

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot
from surefoot.reaching.pose_limits import trunk_joints

_HELD_SPEED = 0.6  # toppling rates, in rad, for a joint that does not matter to balance
_TRIM_RATE, _MOST_TRIM = 0.6, 0.2  # toppling rates; rad
_EASY_LOAD, _LEAN_RATE, _MOST_LEAN = 0.6, 0.6, 0.35  # of a waist's torque; toppling rates; rad


class Posture:
    """Arrays are over `Robot.joint_names`. The poser moves the active joints, and `advance` the held ones."""

    def __init__(self, robot: Robot) -> None:
        self._robot, model = robot, robot.full_model
        self._legs = {
            joint - 2 for foot in robot.feet for joint in model.subtrees[int(robot.active[foot.joints[0]]) + 2]
        }
        self._indices = {name: index for index, name in enumerate(robot.joint_names)}
        self._speeds = np.minimum(_HELD_SPEED * robot.scale.omega * robot.settings.reach_pace, 0.7 * robot.speed_limits)
        self._trunk = np.isin(np.arange(len(self._speeds)), robot.active[trunk_joints(robot)])
        self.set({})
        self.restart()

    def set(self, angles: Mapping[str, float]) -> None:
        """Replace the last set. An angle beyond a joint's range counts as its end."""
        if not isinstance(angles, Mapping):
            raise InputError(f"a posture maps joint names to angles, and is not {angles!r:.80}")
        robot = self._robot
        wanted, given = robot.standing_pose.copy(), np.zeros(len(robot.joint_names), bool)
        for name, angle in angles.items():
            if name not in self._indices:
                raise InputError(
                    no_such("joint", name, (n for n, index in self._indices.items() if index not in self._legs))
                )
            if self._indices[name] in self._legs:
                raise InputError(
                    f"{name!r} is in a leg, which balance needs: a posture takes only joints outside the legs"
                )
            if isinstance(angle, bool) or not isinstance(angle, Real) or not (abs(angle) < 1e6 and isfinite(angle)):
                raise InputError(f"the angle of {name!r} must be a finite number, not {angle!r:.40}")
            wanted[self._indices[name]], given[self._indices[name]] = angle, True
        self.wanted: Array = np.where(given, wanted.clip(robot.lower_limits, robot.upper_limits), wanted)
        self.given, self.is_set = given, bool(angles)
        self.firm = given | (self._trunk & self.is_set)
        """With the trunk, which would fold under what the arms hold out."""

    def restart(self) -> None:
        """From the stance."""
        self.path: Array = self._robot.standing_pose.copy()
        self.trim = np.zeros(len(self.path))
        """What must be asked beyond the path for a joint to stay on it, against friction and a load."""
        self.lean = np.zeros(len(self.path))
        """How far the waist leans away from a load that it could hardly hold."""

    @property
    def at_home(self) -> bool:
        """Whether nothing is asked, and the held joints are back."""
        return not (self.is_set or self.lean.any() or np.delete(self.path - self.wanted, self._robot.active).any())

    def advance(self, dt: float, active: Array, measured: Array, firmness: Array) -> None:
        """`active` is where the poser has its joints."""
        gap, most = self.wanted - self.path, self._speeds * dt
        self.path = np.where(np.abs(gap) > most, self.path + np.sign(gap) * most, self.wanted)
        self.path[self._robot.active] = active
        pull = np.where(self.firm, firmness * (self.path + self.lean - measured), -4 * self.trim)
        self.trim = (self.trim + _TRIM_RATE * self._robot.scale.omega * dt * pull).clip(-_MOST_TRIM, _MOST_TRIM)
        aim = self.path + self.lean
        self.trim = (aim + self.trim).clip(self._robot.lower_limits, self._robot.upper_limits) - aim

    def relieve(self, dt: float, loads: Array) -> None:
        """`loads` are torques over their limits. Turning the way that it pulls brings the trunk over a waist joint."""
        robot, step = self._robot, _LEAN_RATE * self._robot.scale.omega * dt
        side = np.sign(np.where(self.lean != 0, self.lean, loads)) * self._trunk
        excess = side * loads - (_EASY_LOAD if self.is_set else 2.0)
        lean = side * (np.abs(self.lean) + step * excess).clip(0.0, _MOST_LEAN)
        room = 0.8 * (np.array([robot.lower_limits, robot.upper_limits]) - self.path)
        self.lean = lean.clip(np.minimum(room[0], 0.0), np.maximum(room[1], 0.0))
