"""Tells a robot that stands on its feet from one that hangs."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.estimation.state import Contacts
from surefoot.model.robot import Robot

LOADED, UNLOADED = 0.3, 0.15  # parts of the weight on the feet
TIME_TO_LAND = 0.01
TIME_TO_ACT = 0.01
"""The feet show no load before the first commands have acted, s."""
LEAST_TICKS = 4.5
"""Either time lasts at least so many ticks, as the estimate of the load takes a few."""
TIME_TO_PROVE = 0.1
"""Until the feet have been loaded for this long they may never have been on the floor, so no doubt is borne, s."""
TIME_TO_HANG = 0.25
"""Longer than any hop in a recovery, s."""
STRAIGHTEST = 0.75
"""How far a leg may stretch, from the stance to its reach, for its load to be believed."""


class Footing:
    """Judges by the load on the feet, with hysteresis in load and in time."""

    def __init__(self, robot: Robot, knees_can_lock: bool = True) -> None:
        """Sprawled legs cannot lock straight under the weight."""
        self._robot = robot
        self._weight = robot.scale.weight
        self.reset(0.0)
        self._load(Contacts(len(robot.feet)))  # compiles the kernel
        self._legs: list[tuple[int, Array, int, Array, float]] = []
        if not knees_can_lock:
            return
        model, self._data = robot.model, robot.model.createData()
        self._configuration = robot.stance()
        pin.forwardKinematics(model, self._data, self._configuration)
        for foot in robot.feet:
            pelvis, last = model.parents[2 + int(foot.joints[0])], 2 + int(foot.joints[-1])
            hip = self._data.oMi[pelvis].actInv(foot.hip_position)
            ankle = self._data.oMi[last].actInv(foot.ankle_position)
            length = np.linalg.norm(foot.hip_position - foot.ankle_position)
            longest = length + max(STRAIGHTEST * (foot.reach - length), 1e-3 * length)
            self._legs.append((pelvis, hip, last, ankle, longest))

    def reset(self, time: float) -> None:
        """Start judging anew from this time."""
        self._since = self._last_contrary = self._time = time
        self._proven = False

    def landed(self, time: float, position: Array, contacts: Contacts, swinging: bool = False) -> bool:
        """For a robot that hangs: whether its feet have taken weight. Legs that swing feign it for moments."""
        least = LEAST_TICKS * self._tick(time)
        if self._load(contacts) < LOADED or not self._knees_bent(position):
            self._last_contrary = time
        return time - self._last_contrary > max(TIME_TO_PROVE if swinging else TIME_TO_LAND, least)

    def hanging(self, time: float, contacts: Contacts) -> bool:
        """For a robot that balances: whether its feet have lost the floor."""
        least = LEAST_TICKS * self._tick(time)
        if self._load(contacts) > UNLOADED:
            self._last_contrary = time
            self._proven = self._proven or time - self._since > TIME_TO_PROVE
            return False
        if self._proven:
            return time - self._last_contrary > TIME_TO_HANG
        return time - self._since > max(TIME_TO_ACT, least)

    def _tick(self, time: float) -> float:
        """The time since the last call."""
        period, self._time = time - self._time, time
        return period

    def _load(self, contacts: Contacts) -> float:
        return contacts.load / self._weight

    def _knees_bent(self, position: Array) -> bool:
        """A straight leg bears any load without torque, and a knee's stop passes for one."""
        if not self._legs:
            return True
        self._configuration[7:] = position[self._robot.active]
        pin.forwardKinematics(self._robot.model, self._data, self._configuration)
        joints = self._data.oMi
        return all(
            np.linalg.norm(joints[pelvis].act(hip) - joints[last].act(ankle)) < longest
            for pelvis, hip, last, ankle, longest in self._legs
        )
