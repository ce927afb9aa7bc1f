"""Turns a command with gains into the one value that a simpler drive takes."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.signals import Command
from surefoot.wbc.gains import unit_damping


@dataclass(frozen=True)
class Servo:
    """A position drive, seen as a spring and a damper."""

    full_effort_error: float
    """The position error at which it gives the joint's effort limit, rad."""
    lag: float
    """Its damping over its stiffness, s."""


class Folder:
    """Closes the drive's feedback loop from here. That loop is slower, so the gains are cut to what it can bear."""

    def __init__(self, robot: Robot, delay: float) -> None:
        """`delay` runs from a reading until the middle of the period in which its answer acts, s."""
        self._robot = robot
        self._delay = delay
        # With both gains at their bounds, the lightest mode keeps 25 degrees of phase margin.
        self._most_damping = unit_damping(robot) * 0.8 / delay
        self._spring_rate = 0.25 / delay

    def effort(self, command: Command, position: Array, velocity: Array) -> Array:
        """The torque for joints in this state. A joint whose state is not known gets no feedback."""
        stiffness = np.minimum(command.stiffness, self._spring_rate * self._most_damping)
        damping = np.clip(command.damping, stiffness / self._spring_rate, self._most_damping)
        effort = command.effort + stiffness * _known(command.position - position, 10.0)
        effort += damping * _known(command.velocity - velocity, 100.0)
        return np.clip(effort, -self._robot.effort_limits, self._robot.effort_limits)

    def position(self, command: Command, position: Array, velocity: Array, servo: Servo) -> Array:
        """The target at which a servo gives that torque. A many-legged robot's positions go as they are."""
        robot = self._robot
        if robot.kind != "biped" and command.stiffness.all():
            return np.clip(command.position, robot.lower_limits, robot.upper_limits)
        stretch = self.effort(command, position, velocity) / robot.effort_limits * servo.full_effort_error
        # Aiming ahead cancels the servo's drag. It stays where motion is to be resisted.
        ahead = np.clip(command.velocity, -robot.speed_limits, robot.speed_limits) * (servo.lag + self._delay)
        here = np.where(np.abs(command.position - position) < 10.0, position, command.position)
        return np.clip(here + ahead + stretch, robot.lower_limits, robot.upper_limits)


def _known(errors: Array, largest: float) -> Array:
    return np.where(np.abs(errors) < largest, errors, 0.0)
