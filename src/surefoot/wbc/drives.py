"""Turns the QP's torques and accelerations into a command for every drive."""

from math import exp
from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import clamp
from surefoot.dynamics.stance import hanging_efforts
from surefoot.estimation.actuators import DAMPING, FRICTION, FRICTION_SPEED, SURE_ROTOR
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.wbc.gains import DRIVE_RATE, SPRING_RATE, unit_damping

_LOSS_RATE = 100.0  # 1/s: the most damping that is cancelled, over a joint's least inertia, unless the drive damps it
_GAIN_STEP = 0.25  # gains travel on a slower channel, so they follow the rotors' estimate only in steps this large
_LEG_TRAVEL = 0.6  # rad from the stance within which a leg is taken to stay, as far as its inertia goes
_BRISK_PERIOD = 0.0025  # s; in a slower loop the drives may be slow too, so their gains fall with its cube
_PERIOD_BLEND, _SOFTEST = 0.05, 0.15
_HELD_SPEED = 4.0  # rad/s at which the damping of a joint that is only held may take its whole effort


class _Drives(NamedTuple):
    active: Indices
    effort_limits: Array
    least_inertias: Array
    position: Array
    velocity: Array
    effort: Array
    stiffness: Array
    damping: Array


class _Tuning(NamedTuple):
    rate: float
    spring: float
    most_damping: float
    compensation: float


class DriveTargets:
    """Active joints track the integral of the planned acceleration, which leaks toward where they really are.

    So a drive adds torque only where a joint fails to accelerate as planned, and it does so at once, whatever the
    delay. It cannot hold the robot up by itself. The other joints are only held.
    """

    def __init__(self, robot: Robot) -> None:
        s, unit = robot.settings, unit_damping(robot, _LEG_TRAVEL)
        self._memory = s.tracking_time
        self._tuning = _Tuning(s.tracking_rate, s.tracking_spring, s.most_drive_damping, s.friction_compensation)
        damping = np.minimum(DRIVE_RATE * unit, robot.effort_limits / _HELD_SPEED)
        damping[robot.active] = 0.0
        rows = robot.standing_pose.copy(), np.zeros(len(unit)), hanging_efforts(robot), SPRING_RATE * damping, damping
        self.command = Command(*rows)
        self._drives = _Drives(robot.active, np.array(robot.effort_limits), np.array(unit), *rows)
        self._period = 0.0
        self._held, self._stance = np.setdiff1d(np.arange(len(unit)), robot.active), robot.standing_pose
        self.reset()

    def reset(self) -> None:
        """The targets start again from the joints."""
        self._time: float | None = None

    def hold(self, offsets: Array) -> None:
        """Hold the joints that are not active this far from the stance."""
        self.command.position[self._held] = (self._stance + offsets)[self._held]

    def update(self, sensors: Sensors, torques: Array, accelerations: Array, actuators: Array) -> Command:
        """`torques`, `accelerations` and `actuators` are over the active joints."""
        dt = 0.0 if self._time is None else sensors.time - self._time
        keep = 0.0 if self._time is None else exp(-dt / self._memory)
        self._time = sensors.time
        self._period += _PERIOD_BLEND * min(dt - self._period, _BRISK_PERIOD)
        firmness = max((_BRISK_PERIOD / self._period) ** 3, _SOFTEST) if self._period > _BRISK_PERIOD else 1.0
        _integrate(
            sensors.position, sensors.velocity, torques, accelerations, actuators, dt, keep, firmness, self._tuning,
            self._drives,
        )  # fmt: skip
        return self.command


@tick_kernel
def _integrate(
    position: Array, velocity: Array, torques: Array, accelerations: Array, actuators: Array, dt: float, keep: float,
    firmness: float, tuning: _Tuning, drives: _Drives,
) -> None:  # fmt: skip
    d = drives
    for index, joint in enumerate(d.active):
        inertia = d.least_inertias[joint] + actuators[SURE_ROTOR, index]
        damping = min(firmness * tuning.rate * inertia, tuning.most_damping)
        if abs(damping - d.damping[joint]) > _GAIN_STEP * d.damping[joint]:
            d.damping[joint], d.stiffness[joint] = damping, tuning.spring * damping

        speed = d.velocity[joint] = (
            velocity[joint] + keep * (d.velocity[joint] - velocity[joint]) + accelerations[index] * dt
        )
        d.position[joint] = position[joint] + keep * (d.position[joint] - position[joint]) + speed * dt
        # Cancelling more loss than a joint can bear would shake one that has less than is believed.
        most = max(_LOSS_RATE * inertia, d.damping[joint]) * abs(speed)
        dry = actuators[FRICTION, index] * clamp(speed / FRICTION_SPEED, -1.0, 1.0)
        loss = tuning.compensation * (
            clamp(dry, -4 * most, 4 * most) + clamp(actuators[DAMPING, index] * speed, -most, most)
        )
        d.effort[joint] = clamp(torques[index] + loss, -d.effort_limits[joint], d.effort_limits[joint])
