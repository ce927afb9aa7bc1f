"""The closed loop without ROS: a plant, a controller and a scenario in one process."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

import surefoot
from surefoot.model.robot import Robot
from surefoot.sim.plant import Plant, make_plant
from surefoot.sim.playback import Playback
from surefoot.sim.recording import Estimate, Recording
from surefoot.sim.scenario import Event, Load, Push, Reach, Scenario, Walk


def run_scenario(
    robot: Robot,
    scenario: Scenario,
    sim: str = "mujoco",
    controller: Any = None,
    stop: Callable[[Recording], bool] | None = None,
) -> Recording:
    """Run until the time is up, the robot falls, or `stop`, which is asked after each sample, says so.

    `controller` is anything with the interface of `surefoot.Controller`; by default a new one.
    """
    if controller is None:
        controller = surefoot.Controller(robot, stepping=scenario.stepping)
    playback = Playback(robot, scenario)
    with closing(make_plant(sim, robot, scenario.conditions)) as plant:
        while True:
            sensors = plant.read()
            time = sensors.time
            for event in playback.due(time):
                _carry_out(event, plant, controller)
            command = controller.step(sensors)
            if playback.wants_sample(time):
                playback.record(plant.truth(), _estimate(controller.state))
                if playback.finished or (stop is not None and stop(playback.recording)):
                    return playback.recording
            plant.advance(command)


def _carry_out(event: Event, plant: Plant, controller: Any) -> None:
    match event:
        case Push():
            plant.push(event.force, event.duration)
        case Load():
            plant.load_link(event.link, event.force)
        case Walk():
            controller.walk(event.vx, event.vy, event.yaw_rate)
        case Reach():
            controller.reach(event.link, event.position)


def _estimate(state: Any) -> Estimate:
    return Estimate(
        *map(np.array, (state.base_position, state.base_velocity, state.contact_forces, state.external_force))
    )
