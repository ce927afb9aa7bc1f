"""Runs for judging odometry: the readings of a simulated robot, its true path, and the controller's estimate."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from math import sin
from typing import Any

import numpy as np

from surefoot.arrays import Array
from surefoot.controller import Controller
from surefoot.evaluation.runner import SAMPLE_PERIOD
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import Plant, make_plant

Script = Callable[[float, Plant, Controller], None]
"""Called at each sample, with the time."""


@dataclass(frozen=True)
class OdometryRun:
    """Sampled at 100 Hz."""

    readings: list[Sensors]
    truths: Array
    estimates: Array
    sigmas: Array
    """The last three are samples x 3, for the root link's position."""
    fell: bool

    @property
    def distance(self) -> float:
        """Along the true path, without its sway, m."""
        return float(np.linalg.norm(np.diff(self.truths[::100, :2], axis=0), axis=1).sum())

    @property
    def drifts(self) -> Array:
        """At each sample, how far the error has moved since the first, m."""
        errors = self.estimates - self.truths
        return np.asarray(np.linalg.norm(errors - errors[0], axis=1))

    @property
    def within_three_sigma(self) -> float:
        """The share of samples at which that holds on all three axes."""
        return float((np.abs(self.estimates - self.truths) < 3 * self.sigmas).all(axis=1).mean())


def swaying(time: float, plant: Plant, controller: Controller) -> None:
    """Rocked to and fro, within what the soles can take."""
    scale = controller.robot.scale
    reach = np.array([0.12 * scale.sole_length * sin(2.1 * time), 0.2 * scale.stance_width * sin(3.0 * time), 0.0])
    plant.push(scale.weight / scale.com_height * reach, SAMPLE_PERIOD)


def touring(time: float, plant: Plant, controller: Controller) -> None:
    """After a second of standing, a walk that turns left and right."""
    speed = 0.19 * controller.robot.scale.omega * controller.robot.scale.com_height
    turn = 0.3 * (6 < time % 24 < 11) - 0.3 * (17 < time % 24 < 20)
    controller.walk(speed * (time > 1.0), 0.0, turn)


def run_odometry(
    robot: Robot, conditions: Conditions, script: Script, seconds: float, metres: float = np.inf
) -> OdometryRun:
    """Until the time is up, the distance is covered, or the robot falls. The controller gets no foot sensors."""
    controller, readings, covered = Controller(robot, stepping=script is not swaying), [], 0.0
    rows: list[Any] = []
    with closing(make_plant("mujoco", robot, conditions)) as plant:
        while controller.mode != "damping" and covered < metres:
            sensors = plant.read()
            wrenches, sensors.foot_wrenches = sensors.foot_wrenches, None
            command = controller.step(sensors)
            if sensors.time > seconds:
                break
            if sensors.time > len(rows) * SAMPLE_PERIOD - 1e-9:
                script(sensors.time, plant, controller)
                state, sensors.foot_wrenches = controller.state, wrenches
                readings.append(sensors)
                rows.append(
                    (plant.truth().base_position, state.base_position, np.sqrt(np.diag(state.pose_covariance)[:3]))
                )
                if len(rows) % 100 == 1 and len(rows) > 1:
                    covered += float(np.linalg.norm(rows[-1][0][:2] - rows[-101][0][:2]))
            plant.advance(command)
    truths, estimates, sigmas = np.array(rows).swapaxes(0, 1)
    return OdometryRun(readings, truths, estimates, sigmas, fell=controller.mode == "damping")
