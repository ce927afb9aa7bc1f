"""Holds every channel of a reading against the others and against the model."""

from collections.abc import Callable

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.model.robot import Robot
from surefoot.safety import effort_check, screening, velocity_check
from surefoot.safety.command_check import DAMPING, STIFFNESS
from surefoot.safety.leg_monitor import LegMonitor
from surefoot.safety.motion_check import WINDOW
from surefoot.safety.rest_checks import RestChecks

# What a tick's kernel found, as bits.
_VELOCITY_DUE, _EFFORT_DUE, _EFFORTS_REPLACED, _WINDOW_FULL = (1 << bit for bit in range(4))
# Entries of the window after the sums of the readings: its duration, the gyro's sum weighted by the time since the
# window began, the raw gyro's sum, and for how long that was dropped as a spike.
_DURATION, _GYRO_MOMENT, _RAW_GYRO, _DROPPED_FOR = -8, -7, -4, -1


class CrossChecks:
    """Replaces velocities and torques that are wrong, and finds the faults that have no substitute."""

    fault: str | None
    """Why the robot cannot be balanced. One that was found in motion stays, because rest cannot disprove it."""

    def __init__(self, robot: Robot, warn: Callable[[str], object]) -> None:
        self._robot, self._warn = robot, warn
        has_soles = len(robot.feet) == 2 and not any(foot.radius for foot in robot.feet)
        self._legs = LegMonitor(robot) if has_soles else None
        self._rest = RestChecks(robot, self._legs, warn)
        count = len(robot.joint_names)
        self._velocities = np.zeros((velocity_check.ROWS, count))
        self._velocities[velocity_check.POSITION] = np.nan
        self._efforts = effort_check.effort_state(robot)
        self._window, self._mean = np.zeros(3 * count + 14), np.zeros(3 * count + 6)
        self._late_gyro = np.zeros(3)
        self._lasting: str | None = None
        self.fault = None
        self.efforts_replaced = False
        self.finished_window: tuple[Array, float] | None = None
        """If this reading ended a window: the knees' loads, as multiples of the stance's, and its duration."""

    @property
    def suspicion(self) -> str:
        """What is doubted without proof, or nothing."""
        return "; ".join(filter(None, (self._legs.suspicion if self._legs else "", self._rest.suspicion)))

    def start(self, position: Array, accel: Array) -> None:
        """Check the first reading's pose, so that nothing is enabled on a joint that is plainly reversed."""
        self._rest.check_pose(position, accel)
        self.fault = self._rest.fault

    def update(
        self, raw: Array, clean: Array, joints: Array, health: Array, command: Array, dt: float, timed: bool
    ) -> None:
        """Check a screened reading, and mend `clean`. The arrays are those of `screening.screen`."""
        found = _check(raw, clean, joints, health, command, dt, timed, self._velocities, self._efforts, self._window)
        self.efforts_replaced = bool(found & _EFFORTS_REPLACED)
        self.finished_window = None
        if found & _EFFORT_DUE:
            if fault := effort_check.reversed_joint(self._robot, self._efforts):
                self._lasting = self._lasting or fault
            else:
                measured = raw[2 * joints.shape[1] : -6]
                self._warn(effort_check.name_efforts(self._robot, self._efforts, measured, self.efforts_replaced))
        if found & _VELOCITY_DUE:
            fault, warning = velocity_check.name_velocities(self._robot, self._velocities)
            self._lasting = self._lasting or fault
            if warning:
                self._warn(warning)
        if found & _WINDOW_FULL:
            duration, is_driven, is_damped = _take_mean(self._window, command, self._mean, self._late_gyro)
            if self._legs:  # a robot that sinks in damping has no foot at rest
                fault = self._legs.update(self._mean, self._late_gyro, duration, timed and not is_damped)
                self.finished_window = self._legs.knee_loads, duration
                self._lasting = self._lasting or fault
            self._rest.update(self._mean, duration, is_driven, health[screening.EFFORTS_MEASURED] > 0)
        self.fault = self._lasting or self._rest.fault


@tick_kernel
def _check(
    raw: Array, clean: Array, joints: Array, health: Array, command: Array, dt: float, timed: bool,
    velocities: Array, efforts: Array, window: Array,
) -> int:  # fmt: skip
    velocity_due = velocity_check.check_velocities(raw, clean, joints[screening.BRIDGED_FOR], velocities, dt, timed)
    replaced, effort_due = effort_check.check_efforts(raw, clean, command, efforts, dt)
    for entry in range(len(clean)):
        window[entry] += dt * clean[entry]
    window[_DURATION] += dt
    for axis in range(3):
        rate = raw[len(raw) - 6 + axis]
        window[_GYRO_MOMENT + axis] += dt * (window[_DURATION] - 0.5 * dt) * clean[len(raw) - 6 + axis]
        window[_RAW_GYRO + axis] += dt * (rate if abs(rate) < 1e6 else clean[len(raw) - 6 + axis])
    window[_DROPPED_FOR] += dt * (health[screening.GYRO_BAD_FOR] > 0.0)
    is_full = window[_DURATION] > WINDOW - 0.5 * dt
    return (
        velocity_due * _VELOCITY_DUE + effort_due * _EFFORT_DUE + replaced * _EFFORTS_REPLACED + is_full * _WINDOW_FULL
    )


@tick_kernel
def _take_mean(window: Array, command: Array, mean: Array, late_gyro: Array) -> tuple[float, bool, bool]:
    """Empty the window into `mean`. Gives its duration, and whether the drives are driven or only damp.

    `late_gyro` gets the gyro's mean under a weight that rises from 0 to 1 through the window.
    """
    duration = window[_DURATION]
    for entry in range(len(mean)):
        mean[entry] = window[entry] / duration
    for axis in range(3):
        late_gyro[axis] = window[_GYRO_MOMENT + axis] / duration**2
        if window[_DROPPED_FOR] > 0.3 * duration:  # so many are no spikes: this is what the gyro reads
            mean[len(mean) - 6 + axis] = window[_RAW_GYRO + axis] / duration
            late_gyro[axis] = 0.5 * mean[len(mean) - 6 + axis]
    for entry in range(len(window)):
        window[entry] = 0.0
    is_driven = is_damped = False
    for joint in range(command.shape[1]):
        is_driven |= command[STIFFNESS, joint] > 0.0
        is_damped |= command[DAMPING, joint] > 0.0
    return duration, is_driven, is_damped and not is_driven
