"""How closely a robot reaches points and plays scores, what it does under pushes, and what that costs a tick."""

import argparse
from collections.abc import Iterator
from contextlib import closing
from math import pi
from time import thread_time

import numpy as np

from surefoot.arrays import Array
from surefoot.controller import Controller
from surefoot.evaluation import scoring
from surefoot.evaluation.options import ROBOT_HELP, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.reach_scoring import cue_errors, least_gap, path_of
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Play, Push, Reach, Scenario
from surefoot.evaluation.scenarios import RECOVERY_TIME, bracing_impulse, make_scenario, stepping_impulse
from surefoot.model.robot import Robot
from surefoot.reaching.parts import RIGHT_HAND, Parts
from surefoot.reaching.score_file import shipped_scores
from surefoot.sim.plant import make_plant

# For the right hand, in shoulder heights.
POINTS = {
    "low": (0.3, -0.2, 0.35),
    "high": (0.2, -0.2, 1.25),
    "side": (0.05, -0.55, 0.85),
    "across": (0.3, 0.15, 0.8),
    "far ahead": (3.0, -1.0, 1.0),
    "far behind": (-3.0, 1.0, 0.0),
    "in the trunk": (0.0, 0.0, 0.85),
}
NEAR, ALLOWED_TIME, PUSH_TIME = 0.02, 5.0, 2.5
_VERDICT = ["Least gap, cm", "The robot"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--only", choices=_TABLES, help="one table instead of all")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robot = load_biped(arguments.robot)
    for name, (header, rows) in _TABLES.items():
        if arguments.only in (None, name):
            print(markdown_table(header, rows(robot)), end="\n\n", flush=True)
    return 0


def _point(robot: Robot, name: str) -> Array:
    return np.array(POINTS[name]) * Parts(robot).shoulder_height


def _reaching(robot: Robot, name: str, duration: float, *pushes: Push) -> tuple[Recording, Array]:
    """The run, and the hand's distance from the point at each sample."""
    point = _point(robot, name)
    recording = run_scenario(robot, Scenario(name, duration, (Reach(0.0, RIGHT_HAND, point), *pushes)))
    return recording, np.linalg.norm(path_of(recording, RIGHT_HAND) - point, axis=1)


def _points(robot: Robot) -> Iterator[list[str]]:
    for name in POINTS:
        recording, errors = _reaching(robot, name, ALLOWED_TIME)
        near_from = f"{recording.true('time')[errors > NEAR].max(initial=0):.1f}" if errors[-1] <= NEAR else "-"
        yield [name, f"{100 * errors[-1]:.1f}", near_from, *_verdict(recording)]


def _pushes(robot: Robot) -> Iterator[list[str]]:
    for name in ("low", "high", "far ahead"):
        for side, heading in (("behind", 0.0), ("the front", pi), ("the left", -pi / 2)):
            for impulse, duration in ((bracing_impulse(robot), 0.1), (stepping_impulse(robot), 0.2)):
                push = Push.of(PUSH_TIME, impulse, heading, duration)
                recording, errors = _reaching(robot, name, PUSH_TIME + RECOVERY_TIME, push)
                yield [name, f"{impulse:.0f} N s from {side}", f"{100 * errors[-1]:.1f}", *_verdict(recording)]


def _scores(robot: Robot) -> Iterator[list[str]]:
    for name in shipped_scores():
        recording = run_scenario(robot, make_scenario(name, robot))
        errors = [error for play in recording.events if isinstance(play, Play) for error in cue_errors(recording, play)]
        yield [name, f"{100 * max(errors):.1f}" if errors else "-", *_verdict(recording)]


def _cost(robot: Robot) -> Iterator[list[str]]:
    """In CPU time. Two robots take turns, so a busy machine slows both alike."""
    idle, busy = Controller(robot), Controller(robot)
    busy.play("wave")
    times = np.zeros((2500, 2))
    with closing(make_plant("mujoco", robot)) as first, closing(make_plant("mujoco", robot)) as second:
        for row in times:
            for index, (plant, controller) in enumerate(((first, idle), (second, busy))):
                sensors, start = plant.read(), thread_time()
                command = controller.step(sensors)
                row[index] = thread_time() - start
                plant.advance(command)
    for name, column in zip(("standing", "waving"), 1e6 * times.T, strict=True):
        yield [name, *(f"{value:.0f}" for value in np.percentile(column, (50, 99)))]


def _verdict(recording: Recording) -> list[str]:
    stance = "stays planted" if scoring.planted(recording) else "steps"
    outcome = "falls" if scoring.fell(recording) else stance + ("" if scoring.at_rest(recording) else ", still moves")
    return [f"{100 * least_gap(recording):.1f}", outcome]


_TABLES = {
    "points": (["Point", "Error after 5 s, cm", "Within 2 cm from, s", *_VERDICT], _points),
    "pushes": (["Point", "Push", "Error 4 s later, cm", *_VERDICT], _pushes),
    "scores": (["Score", "Worst error at a target's time, cm", *_VERDICT], _scores),
    "cost": (["Tick", "Median, µs", "99th percentile"], _cost),
}
