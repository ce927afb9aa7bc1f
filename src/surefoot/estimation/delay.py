"""Measures how late commands act: the torques that the drives report are those of a command some ticks old."""

from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.model.robot import Robot
from surefoot.signals import Sensors

LONGEST_DELAY = 0.08
"""s"""
MOST_TICKS = 84
"""Commands that are remembered: that delay at 1 kHz."""
_MEMORY = 0.15  # s of evidence
_OFFSET_TIME = 0.1  # s; an error of the reported torque that lasts longer is the sensor's, and fits every age alike
_CLEARLY_BETTER = 0.9  # of the misfit: noise alone must not move the estimate
_SLEW = 0.3  # s a second, so that the predicted state never jumps
_COMPARING_PERIOD = 0.0075  # s


class DelayEstimator:
    """The delay runs from a reading until its command acts, and includes any lag of the torque."""

    def __init__(self, robot: Robot) -> None:
        self._given = robot.settings.delay
        self._commands = np.zeros((MOST_TICKS, 5, len(robot.joint_names)))
        self._weights = np.zeros(len(robot.joint_names))
        self._weights[robot.active] = 1 / robot.effort_limits[robot.active]
        self._misfits, self._offsets = np.full(MOST_TICKS, -1.0), np.zeros(len(self._weights))
        self._count, self._age, self._since_compared = 0, 0, 0.0
        self.delay = self._given
        """s"""
        still = Sensors.at_rest(robot.standing_pose)
        self._compare(still, 1, 0.0)  # compiles the kernel
        self._misfits[0] = -1.0

    def update(self, sensors: Sensors, last_command: Array, period: float, efforts_measured: bool) -> float:
        """Take a reading, and the command that answered the one before. Returns `delay`."""
        if self._given or not efforts_measured:
            return self.delay
        self._commands[self._count % MOST_TICKS] = last_command
        self._count += 1
        self._since_compared += period
        if self._since_compared >= _COMPARING_PERIOD:
            ages = min(self._count, MOST_TICKS, round(LONGEST_DELAY / period) + 1)
            self._age = self._compare(sensors, ages, self._since_compared)
            self._since_compared = 0.0
        gap, most = self._age * period - self.delay, _SLEW * period
        self.delay += most if gap > most else -most if gap < -most else gap
        return self.delay

    def _compare(self, sensors: Sensors, ages: int, dt: float) -> int:
        assert sensors.effort is not None
        readings = sensors.position, sensors.velocity, sensors.effort
        shares = 1 - exp(-dt / _MEMORY), 1 - exp(-dt / _OFFSET_TIME)
        misfits, newest = self._misfits[:ages], self._count - 1
        return _best_age(self._commands, newest, readings, self._weights, shares, self._age, misfits, self._offsets)


@tick_kernel
def _best_age(
    commands: Array, newest: int, readings: tuple[Array, Array, Array], weights: Array, shares: tuple[float, float],
    believed: int, misfits: Array, offsets: Array,
) -> int:  # fmt: skip
    position, velocity, effort = readings
    believed = best = min(believed, len(misfits) - 1)
    errors, believed_errors = np.empty(len(weights)), np.empty(len(weights))
    for age in range(len(misfits)):
        command, misfit = commands[(newest - age) % len(commands)], 0.0
        for joint in range(len(weights)):
            torque = command[2, joint] + command[3, joint] * (command[0, joint] - position[joint])
            torque += command[4, joint] * (command[1, joint] - velocity[joint])
            errors[joint] = weights[joint] * (effort[joint] - torque) - offsets[joint]
            misfit += errors[joint] ** 2
        if age == believed:
            errors, believed_errors = believed_errors, errors
        if misfits[age] < 0:  # an age that is new must earn its place
            misfits[age] = max(misfit, misfits[believed])
        misfits[age] += shares[0] * (misfit - misfits[age])
    for joint in range(len(weights)):
        offsets[joint] += shares[1] * believed_errors[joint]
    for age in range(len(misfits)):
        if misfits[age] < misfits[best]:
            best = age
    return best if misfits[best] < _CLEARLY_BETTER * misfits[believed] else believed
