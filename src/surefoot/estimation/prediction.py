"""Carries the state across the delay, by the accelerations of the commands that are still on their way.

The planner and the balancer then work on the state that their command will meet.
"""

from dataclasses import replace

import numpy as np

from surefoot.arrays import Array, Indices, Packed
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import add, assign, compose, put, rotate, rotate_back, rotation_exp, scaled, take
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.delay import MOST_TICKS
from surefoot.estimation.state import BaseState
from surefoot.model.robot import Robot
from surefoot.signals import Sensors


class Forecast(Packed):
    """What the commands on their way will do. Arrays are over the velocities of `Robot.model`."""

    delay: Array
    """One value, s."""
    displacement: Array
    """Beyond what the present velocity gives."""
    velocity_change: Array

    def __init__(self, robot: Robot) -> None:
        super().__init__(delay=(1,), displacement=(robot.model.nv,), velocity_change=(robot.model.nv,))


class CommandsInFlight:
    """Remembers the planned accelerations, and sums those that have yet to act."""

    def __init__(self, robot: Robot) -> None:
        self._accelerations = np.zeros((MOST_TICKS, robot.model.nv))
        self._count = 0
        self.forecast = Forecast(robot)
        self.update(self._accelerations[0], 0.0, 1.0)  # compiles the kernel

    def update(self, accelerations: Array, delay: float, period: float) -> Forecast:
        """Take the accelerations of the last command."""
        self._count += 1
        self.forecast.delay[0] = delay
        changes = self.forecast.displacement, self.forecast.velocity_change
        _integrate(accelerations, self._accelerations, self._count, delay, period, changes)
        return self.forecast


class Predictor:
    """After `update`, its `sensors`, `kinematics` and `base` are those of the moment when a new command will act."""

    def __init__(self, robot: Robot) -> None:
        self._active = robot.active
        self.kinematics, self.base = Kinematics(robot), BaseState()
        self.sensors = Sensors.at_rest(robot.standing_pose)
        self.update(replace(self.sensors), self.base, Forecast(robot))  # compiles the kernel

    def update(self, sensors: Sensors, base: BaseState, forecast: Forecast) -> None:
        """Only the base's time moves on. The sensors keep the time, the efforts and the IMU of the reading."""
        ahead = self.sensors
        ahead.time, ahead.effort, ahead.gyro, ahead.accel = sensors.time, sensors.effort, sensors.gyro, sensors.accel
        self.base.data[:] = base.data
        self.base.time = sensors.time + forecast.delay[0]
        delay, changes = forecast.delay[0], (forecast.displacement, forecast.velocity_change)
        _move_joints(sensors.position, sensors.velocity, self._active, delay, changes, ahead.position, ahead.velocity)
        _move_base(
            self.base.position, self.base.rotation, self.base.velocity, self.base.angular_velocity, delay, changes
        )
        self.kinematics.move_to(ahead, self.base)


@tick_kernel
def _integrate(
    newest: Array, accelerations: Array, count: int, delay: float, period: float, changes: tuple[Array, Array]
) -> None:
    displacement, velocity_change = changes
    for i in range(len(newest)):
        accelerations[count % len(accelerations), i] = newest[i]
        displacement[i] = velocity_change[i] = 0.0
    for age in range(min(int(delay / period) + 1, len(accelerations))):
        acting = min(period, delay - age * period)
        row, afterward = accelerations[(count - age) % len(accelerations)], age * period + acting / 2
        for i in range(len(newest)):
            velocity_change[i] += row[i] * acting
            displacement[i] += row[i] * acting * afterward


@tick_kernel
def _move_joints(
    position: Array, velocity: Array, active: Indices, delay: float, changes: tuple[Array, Array],
    new_position: Array, new_velocity: Array,
) -> None:  # fmt: skip
    for joint in range(len(position)):
        new_position[joint], new_velocity[joint] = position[joint], velocity[joint]
    for index, joint in enumerate(active):
        new_position[joint] += velocity[joint] * delay + changes[0][6 + index]
        new_velocity[joint] += changes[1][6 + index]


@tick_kernel
def _move_base(
    position: Array, rotation: Array, velocity: Array, spin: Array, delay: float, changes: tuple[Array, Array]
) -> None:
    """The changes are in the root link's frame, which turns meanwhile and carries its velocity along."""
    displacement, velocity_change = changes
    put(
        position,
        0,
        add(take(position, 0), add(scaled(delay, take(velocity, 0)), rotate(rotation, take(displacement, 0)))),
    )
    local = add(rotate_back(rotation, take(velocity, 0)), take(velocity_change, 0))
    assign(rotation, compose(rotation, rotation_exp(add(scaled(delay, take(spin, 0)), take(displacement, 3)))))
    put(velocity, 0, rotate(rotation, local))
    put(spin, 0, add(take(spin, 0), take(velocity_change, 3)))
