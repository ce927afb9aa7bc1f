"""Servos that take only positions and report no torque, as on most hexapods."""

from dataclasses import replace

import numpy as np

from surefoot.controller import Controller, State
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import ROTOR_INERTIA

FULL_EFFORT_ERROR, LAG = 0.12, 0.018  # rad at which a servo gives its whole effort, and its damping over stiffness, s
RESOLUTION = 0.005  # rad: that of a 10-bit potentiometer


def on_hobby_servos(robot: Robot, conditions: Conditions, rate: float = 50.0) -> Conditions:
    """These conditions, with a loop of this rate (Hz), no torque sensors, and the rotors of geared motors."""
    rotor = max(conditions.rotor_inertia, ROTOR_INERTIA * float(robot.effort_limits.max()) / robot.scale.mass)
    return replace(conditions, control_period=round(1.0 / rate, 3), torque_sensors=False, rotor_inertia=rotor)


class HobbyServos:
    """Stands between a controller and its plant, and passes on only the command's positions.

    The controller is not told. It reads coarse angles, and their differences for speeds.
    """

    def __init__(self, controller: Controller) -> None:
        self.controller, self.walk = controller, controller.walk
        self._stiffness = controller.robot.effort_limits / FULL_EFFORT_ERROR
        self._last: Sensors | None = None

    @property
    def state(self) -> State:
        """The controller's."""
        return self.controller.state

    def step(self, sensors: Sensors) -> Command:
        """As `Controller.step`."""
        position, last = RESOLUTION * np.round(sensors.position / RESOLUTION), self._last
        velocity = still = np.zeros(len(position))
        if last and sensors.time > last.time:
            velocity = (position - last.position) / (sensors.time - last.time)
        self._last = replace(sensors, position=position, velocity=velocity, effort=None)
        return Command(self.controller.step(self._last).position, still, still, self._stiffness, LAG * self._stiffness)
