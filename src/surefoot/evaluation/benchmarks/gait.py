"""The shipped humanoid's estimates, walking and stepping strategies, against the simulator's truth."""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import replace
from math import pi

import numpy as np

from surefoot.evaluation import scoring
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.push_limit import PushTrial, largest_push
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

SIDES = {"From behind": 0.0, "From the front": pi, "From the side": pi / 2}
STRATEGIES = {
    "capture": {},
    "pendulum": {"step_strategy": "pendulum"},
    "pendulum, leg_stiffness 1500": {"step_strategy": "pendulum", "leg_stiffness": 1500.0},
}
PHASES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--only", choices=("estimates", "walking", "strategies"), help="measure just this")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    # A search fails half its trials on purpose.
    logging.getLogger("surefoot.safety").setLevel(logging.ERROR)
    robot = Robot.load("humanoid")
    tables = {
        "estimates": (["Through a push of 25 N s", "Error"], _estimates),
        "walking": (["Walking", "Result"], _walking),
        "strategies": (["Largest push over 0.4 s, N s", *SIDES], _strategies),
    }
    for name, (header, rows) in tables.items():
        if arguments.only in (None, name):
            print(markdown_table(header, list(rows(robot))), end="\n\n", flush=True)
    return 0


def _estimates(robot: Robot) -> Iterator[list[str]]:
    recording = run_scenario(robot, Scenario("a push", 2.5, (Push.of(0.5, 25),))).between(0.4, 2.5)
    yield ["Base velocity, RMS", f"{scoring.velocity_error(recording):.3f} m/s"]
    yield ["Total ground force, RMS", f"{scoring.ground_force_error(recording):.1%} of the weight"]
    yield ["The push's impulse", f"{abs(scoring.estimated_impulse(recording) / 25 - 1):.1%}"]


def _walking(robot: Robot) -> Iterator[list[str]]:
    fast = run_scenario(robot, Scenario("a fast walk", 19.0, (Walk(0.5, 1.0), Walk(16.0))))
    drift = np.linalg.norm(fast.estimates[-1].base_position - fast.truths[-1].base_position)
    ending = "at rest" if scoring.survived(fast) else "not at rest"
    yield ["Asked for 1.0 m/s, then to stop", f"{_speed(fast, 3, 16):.2f} m/s, then {ending}"]
    yield [f"Odometry over those {scoring.distance(fast):.1f} m", f"{drift / scoring.distance(fast):.1%} off"]
    turn = run_scenario(robot, Scenario("a turn", 12.5, (Walk(0.5, 0.4, 0.0, 0.6),)))
    yield ["Asked for 0.6 rad/s at 0.4 m/s, for 12 s", f"{scoring.turned(turn) / (0.6 * 12):.0%} of the angle"]
    hard = Conditions(friction=0.4, mass_scale=1.1, delay=0.006)
    slippery = run_scenario(robot, Scenario("a hard walk", 10.0, (Walk(0.5, 0.4),), conditions=hard))
    yield ["Asked for 0.4 m/s: friction 0.4, 10% heavier, 6 ms late", f"{_speed(slippery, 3, 10):.2f} m/s"]
    kept_walking = 0
    for phase in range(PHASES):
        push = Push.of(2 + 2 * robot.settings.step_time * phase / PHASES, 120, duration=0.4)
        pushed = run_scenario(robot, Scenario("a push", 7.0, (Walk(0.5, 0.4), push), conditions=Conditions(seed=phase)))
        kept_walking += abs(_speed(pushed, 6, 7) - 0.4) < 0.15
    yield ["300 N for 0.4 s from behind, at 0.4 m/s", f"keeps walking at {kept_walking} of {PHASES} phases"]


def _speed(recording: Recording, start: float, end: float) -> float:
    """Forward, and 0 after a fall."""
    return 0.0 if scoring.fell(recording) else float(recording.between(start, end).true("com_velocity")[:, 0].mean())


def _strategies(robot: Robot) -> Iterator[list[str]]:
    for name, settings in STRATEGIES.items():
        variant, row = replace(robot, settings=replace(robot.settings, **settings)), [name]  # type: ignore[arg-type]
        for heading in SIDES.values():
            row.append(f"{largest_push(variant, PushTrial(80.0, heading, 0.4, stepping=True), 0.04):.0f}")
        yield row
