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


class Posture:
    """Arrays are over `Robot.joint_names`. The poser moves the active joints, and `advance` the held ones."""

    def __init__(self, robot: Robot) -> None:
        self._robot, model = robot, robot.full_model
        self._legs = {
            joint - 2 for foot in robot.feet for joint in model.subtrees[int(robot.active[foot.joints[0]]) + 2]
        }
        self._indices = {name: index for index, name in enumerate(robot.joint_names)}
        self._speeds = np.minimum(_HELD_SPEED * robot.scale.omega * robot.settings.reach_pace, 0.7 * robot.speed_limits)
        self._trunk = np.isin(np.arange(len(self._speeds)), robot.active[np.asarray(trunk_joints(robot), int)])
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

    @property
    def at_home(self) -> bool:
        """Whether nothing is asked, and the held joints are back."""
        return not self.is_set and not np.delete(self.path - self.wanted, self._robot.active).any()

    def advance(self, dt: float, active: Array, measured: Array, firmness: Array) -> None:
        """`active` is where the poser has its joints."""
        gap, most = self.wanted - self.path, self._speeds * dt
        self.path = np.where(np.abs(gap) > most, self.path + np.sign(gap) * most, self.wanted)
        self.path[self._robot.active] = active
        pull = np.where(self.firm, firmness * (self.path - measured), -4 * self.trim)
        self.trim = (self.trim + _TRIM_RATE * self._robot.scale.omega * dt * pull).clip(-_MOST_TRIM, _MOST_TRIM)
        self.trim = (self.path + self.trim).clip(self._robot.lower_limits, self._robot.upper_limits) - self.path
