"""Turns the QP's torques and accelerations into a command for every drive."""

from math import exp

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp
from surefoot.dynamics.stance import hanging_efforts
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.wbc.gains import DRIVE_RATE, SPRING_RATE, unit_damping

_LOSS_RATE = 50.0  # 1/s: the most damping that is cancelled, over a joint's least inertia
_FRICTION_SPEED = 0.2  # rad/s over which the compensation of dry friction changes sign


class DriveTargets:
    """Active joints track the integral of the planned acceleration, which leaks toward where they really are.

    So a drive adds torque only where a joint fails to accelerate as planned, as under a rotor's inertia or friction,
    and cannot hold the robot up by itself. The other joints are held at the stance.
    """

    def __init__(self, robot: Robot) -> None:
        settings, self._active = robot.settings, robot.active
        self._memory = settings.tracking_time
        unit = unit_damping(robot)
        damping = np.minimum(DRIVE_RATE * unit, robot.effort_limits / 4)
        stiffness = SPRING_RATE * damping
        damping[robot.active] = np.minimum(settings.tracking_rate * unit[robot.active], settings.most_drive_damping)
        stiffness[robot.active] = damping[robot.active] * settings.tracking_spring
        self.command = Command(
            robot.standing_pose.copy(), np.zeros(len(unit)), hanging_efforts(robot), stiffness, damping
        )
        # Cancelling more loss than a joint's inertia can bear would shake a joint that has less than its URDF says.
        self._losses = np.array([robot.model.damping[6:], robot.model.friction[6:] / _FRICTION_SPEED])
        self._losses = np.minimum(self._losses, _LOSS_RATE * unit[robot.active])
        self._effort_limits = robot.effort_limits
        self.reset()

    def reset(self) -> None:
        self._time: float | None = None

    def update(self, sensors: Sensors, torques: Array, accelerations: Array) -> Command:
        command = self.command
        dt = 0.0 if self._time is None else sensors.time - self._time
        keep = 0.0 if self._time is None else exp(-dt / self._memory)
        self._time = sensors.time
        _integrate(
            self._active, sensors.position, sensors.velocity, torques, accelerations, self._losses,
            self._effort_limits, dt, keep, command.position, command.velocity, command.effort,
        )  # fmt: skip
        return command


@kernel
def _integrate(
    active: Indices, position: Array, velocity: Array, torques: Array, accelerations: Array, losses: Array,
    effort_limits: Array, dt: float, keep: float, target_position: Array, target_velocity: Array, effort: Array,
) -> None:  # fmt: skip
    for index, joint in enumerate(active):
        speed = velocity[joint] + keep * (target_velocity[joint] - velocity[joint]) + accelerations[index] * dt
        target_velocity[joint] = speed
        target_position[joint] = position[joint] + keep * (target_position[joint] - position[joint]) + speed * dt
        loss = losses[0, index] * speed + losses[1, index] * clamp(speed, -_FRICTION_SPEED, _FRICTION_SPEED)
        effort[joint] = clamp(torques[index] + loss, -effort_limits[joint], effort_limits[joint])
