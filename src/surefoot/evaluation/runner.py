"""The closed loop: a plant, a controller and a scenario."""

from collections import deque
from collections.abc import Callable
from contextlib import closing
from typing import Any

from surefoot.controller import Controller
from surefoot.evaluation.recording import Estimate, Recording
from surefoot.evaluation.scenario import Event, Load, Play, Posture, Push, Reach, Scenario, Walk, WalkTo
from surefoot.evaluation.scoring import fallen
from surefoot.model.robot import Robot
from surefoot.sim import depth_camera
from surefoot.sim.plant import Plant, make_plant

SAMPLE_PERIOD = 0.01
_ROUNDING = 1e-9

Stop = Callable[[Recording], bool]


def run_scenario(
    robot: Robot, scenario: Scenario, sim: str = "mujoco", controller: Any = None, stop: Stop | None = None
) -> Recording:
    """`play` on a new plant, by default with a new `surefoot.Controller`."""
    if controller is None:
        controller = Controller(robot, stepping=scenario.stepping)
    with closing(make_plant(sim, robot, scenario.conditions)) as plant:
        return play(robot, scenario, plant, controller, stop)


def play(robot: Robot, scenario: Scenario, plant: Plant, controller: Any, stop: Stop | None = None) -> Recording:
    """Run until the time is up, the robot falls, or `stop`, which is asked after each sample, says so.

    `controller` is anything with the `step`, `state`, `walk` and `reach` of `surefoot.Controller`.
    """
    recording = Recording(robot, scenario)
    waiting = deque(sorted(scenario.events, key=lambda event: event.time))
    conditions, frames = scenario.conditions, 0
    camera = depth_camera.RayCamera(robot, conditions.ground, conditions.seed) if scenario.camera else None
    while True:
        sensors = plant.read()
        now = sensors.time + _ROUNDING
        while waiting and waiting[0].time <= now:
            recording.events.append(waiting[0])
            _carry_out(waiting.popleft(), plant, controller)
        command = controller.step(sensors)
        if now >= len(recording.truths) * SAMPLE_PERIOD:
            truth = plant.truth()
            if camera is not None and now >= frames * depth_camera.PERIOD:
                controller.set_terrain(camera.points(truth), camera.link)
                frames += 1
            for prop in scenario.props:
                for event in prop.update(truth):
                    _carry_out(event, plant, controller)
            recording.add(truth, Estimate.of(controller.state))
            if (stop is not None and stop(recording)) or now >= scenario.duration or fallen(robot, truth):
                return recording
        plant.advance(command)


def _carry_out(event: Event, plant: Plant, controller: Any) -> None:
    match event:
        case Push():
            plant.push(event.force, event.duration)
        case Load():
            plant.load_link(event.link, event.force)
        case Walk():
            controller.walk(event.vx, event.vy, event.yaw_rate)
        case WalkTo():
            controller.walk_to(event.x, event.y, event.yaw)
        case Posture():
            controller.set_posture(event.angles)
        case Reach():
            controller.reach(event.link, event.position)
        case Play():
            controller.play(event.score)
