"""Steers a many-legged robot over a course in MuJoCo, and measures it there."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import radians

import numpy as np

from surefoot.centipede.layout import body_length
from surefoot.controller import Controller
from surefoot.evaluation import scoring
from surefoot.evaluation.gauntlet.joystick import Joystick
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario
from surefoot.model.robot import Robot
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions

ASKED_SPEED = 0.2
"""In body lengths a second."""
COURSES = "rubble", "ramp", "ledge", "stairs"
_PATIENCE = 2.0  # times as long as the course takes at the asked speed
_TILES = 0.35, 1.0  # leg lengths: the range from which the seed draws the rubble's tile
_LEDGE, _RAMP, _RISE, _TREAD, _STEPS = 1.5, radians(30), 0.17, 0.28, 4  # in hip heights; rad; m; m


@dataclass(frozen=True)
class Crossing:
    """How it went."""

    crossed: bool
    speed_share: float
    """Of the asked speed, from when the first feet reach the course until the last leave it or the time is up."""
    dead_legs: int
    """How many legs were called dead. All are sound."""


def course(robot: Robot, name: str, seed: int) -> ground.Ground:
    """Rubble up to the hips' height, a 30° hill, a ledge of 1.5 times that height, or 17 cm stairs; up and down."""
    length, leg, hips = body_length(robot), robot.scale.leg_length, float(robot.feet[0].hip_position[2])
    random, width = np.random.default_rng([seed, 6]), 3 * robot.scale.stance_width
    start, run = length / 2 + leg * random.uniform(1.0, 2.0), 0.7 * length
    if name == "rubble":
        return ground.rubble(start, 1.2 * length, width, leg * random.uniform(*_TILES), hips, seed)
    if name == "ramp":
        return ground.hill(start, run, _RAMP, run, width)
    if name == "ledge":
        return ground.block(start, length, _LEDGE * hips, width)
    return ground.stairs(start, _STEPS, _RISE, _TREAD, run, width)


def cross(
    robot: Robot, conditions: Conditions, course: ground.Ground, camera: bool = False, sim: str = "mujoco"
) -> Crossing:
    """From rest, until the last feet are past the course. Without the `camera` it is blind."""
    length, controller = body_length(robot), Controller(robot)
    speed, finish = ASKED_SPEED * length, course.end + length / 2
    joystick = Joystick(robot, speed, 0.2, finish)
    conditions = replace(conditions, ground=course)
    seconds = 1.0 + _PATIENCE * finish / speed
    scenario = Scenario("a crossing", seconds, conditions=conditions, props=(joystick,), camera=camera)
    with death_notices() as dead:
        recording = run_scenario(robot, scenario, sim, controller, stop=lambda _: bool(joystick.finished_at))
    along, times = recording.true("com_position")[:, 0], recording.true("time")
    first = min(box.centre[0] - box.half_size[0] for box in course.boxes) - length / 2
    reached = min(int(np.searchsorted(np.maximum.accumulate(along), first)), len(along) - 2)
    made = float((along[-1] - along[reached]) / (times[-1] - times[reached]))
    return Crossing(joystick.finished_at is not None and not scoring.fell(recording), made / speed, len(dead))


@contextmanager
def death_notices() -> Iterator[list[logging.LogRecord]]:
    """Collects the warnings that a leg does not follow its commands."""
    notices: list[logging.LogRecord] = []

    def note(record: logging.LogRecord) -> bool:
        notices.extend([record] * ("does not follow" in record.msg))
        return True

    logger = logging.getLogger("surefoot.centipede.leg_faults")
    logger.addFilter(note)
    try:
        yield notices
    finally:
        logger.removeFilter(note)
