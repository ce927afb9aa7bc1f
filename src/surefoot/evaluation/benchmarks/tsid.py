"""The tick and the largest braced push, beside TSID."""

import argparse
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf, pi
from pathlib import Path
from time import perf_counter

import numpy as np
from tqdm import tqdm

from surefoot.controller import Controller
from surefoot.errors import InputError, SurefootError
from surefoot.evaluation.benchmarks.tsid_peer import DEFAULT_PYTHON, HOW_TO_INSTALL, TsidPeer
from surefoot.evaluation.options import ROBOT_HELP, bounded, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.push_limit import PushTrial, largest_push
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import Stop, run_scenario
from surefoot.evaluation.scenario import Push, Scenario
from surefoot.evaluation.scenarios import brace, step
from surefoot.evaluation.scoring import fell
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions

SOLVERS = ("daqp", "osqp")
GAINS = [60.0, 120.0, 240.0, 480.0]
TIMING_GAIN = 30.0
TOLERANCE = 0.015


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--tsid-python", type=Path, help=f"the Python that has TSID (default: {DEFAULT_PYTHON})")
    parser.add_argument("--only", choices=("tick", "push"), help="measure just this")
    parser.add_argument("--rounds", type=bounded(int, 1, 100), default=5, help="turns that each takes at the tick")
    parser.add_argument("--gains", type=bounded(float, 0.1, 1e5), nargs="+", default=GAINS, help="for TSID, 1/s²")
    parser.add_argument(
        "--self-collision", action="store_true", help="limbs collide in the pushes, and that is counted"
    )


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robot = load_biped(arguments.robot, arguments.config)
    python = arguments.tsid_python or (DEFAULT_PYTHON if DEFAULT_PYTHON.exists() else None)
    if python is None:
        print(f"{HOW_TO_INSTALL}\nThese are Surefoot's figures alone.\n")
    elif not python.is_file():
        raise InputError(f"there is no Python at {python}. {HOW_TO_INSTALL}")
    print(f"{robot.name}: {len(robot.active)} joints in the QP, ankle limit {robot.scale.ankle_limit:.3g} N s")
    print("Under ideal conditions" + ", with self-collision in the pushes" * arguments.self_collision)
    if arguments.only != "push":
        print(f"\n{_tick_table(robot, python, arguments.rounds)}", flush=True)
    if arguments.only != "tick":
        print(f"\n{_push_table(robot, python, arguments.gains, arguments.self_collision)}")
    return 0


class _Listener(Controller):
    """A controller that keeps its readings."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self.readings: list[Sensors] = []

    def step(self, sensors: Sensors) -> Command:
        self.readings.append(sensors)
        return super().step(sensors)


def _readings(robot: Robot, scenario: Scenario) -> list[Sensors]:
    listener = _Listener(robot)
    _require_standing(run_scenario(robot, scenario, controller=listener), f"Surefoot with {robot.settings.solver}")
    return listener.readings


def _our_ticks(robot: Robot, readings: list[Sensors]) -> list[float]:
    """A new controller given a run's readings repeats that run, with no simulator between its ticks."""
    controller, seconds = Controller(robot), []
    for sensors in readings:
        start = perf_counter()
        controller.step(sensors)
        seconds.append(perf_counter() - start)
    return seconds


@contextmanager
def _on_one_core() -> Iterator[None]:
    """TSID's process inherits it. Two virtual cores can differ in speed by half."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _require_standing(recording: Recording, controller: str) -> None:
    if fell(recording):
        raise SurefootError(f"the robot fell under {controller}, so its tick says nothing; try --only push")


@_on_one_core()
def _tick_table(robot: Robot, python: Path | None, rounds: int) -> str:
    scenario = replace(brace(robot), duration=2.5)
    cases = {
        f"Surefoot, whole tick, {solver.upper()}": (
            replace(robot, settings=replace(robot.settings, solver=solver)),
            scenario,
        )
        for solver in SOLVERS
    }
    # TSID has no counterpart to this one, but it is when our planner works hardest.
    cases["Surefoot, whole tick, while stepping"] = robot, replace(step(robot), duration=2.5)
    runs = {name: (variant, _readings(variant, played)) for name, (variant, played) in cases.items()}
    ticks: dict[str, list[float]] = {}
    for _ in tqdm(range(rounds), desc="Tick", unit="round", leave=False):
        for name, (variant, readings) in runs.items():
            ticks.setdefault(name, []).extend(_our_ticks(variant, readings))
        if python:
            peer = TsidPeer(python, TIMING_GAIN, timed=True)
            _require_standing(peer.run(robot, scenario), "TSID")
            ticks.setdefault("TSID, QP tick", []).extend(peer.tick_seconds)
    rows = []
    for name, seconds in ticks.items():
        median, slow = np.percentile(seconds, [50, 99])
        ratio = f"{median / np.median(ticks['TSID, QP tick']):.2f}" if python else "-"
        rows.append([name, f"{1e6 * median:.0f}", f"{1e6 * slow:.0f}", f"{slow / median:.2f}", ratio])
    return markdown_table(["Tick", "Median, µs", "99%, µs", "99% / median", "Median / TSID's"], rows)


def _braced_limit(
    robot: Robot, heading: float, conditions: Conditions, run: Callable[..., Recording]
) -> tuple[float, float]:
    """The largest impulse survived, and the smallest up to that in which limbs touched, if any."""
    touching: list[float] = []

    def watched(robot: Robot, scenario: Scenario, stop: Stop | None) -> Recording:
        recording = run(robot, scenario, stop=stop)
        if recording.true("limbs_touch").any():
            touching.extend(event.impulse for event in scenario.events if isinstance(event, Push))
        return recording

    first = PushTrial(robot.scale.ankle_limit, heading, conditions=conditions)
    limit = largest_push(robot, first, TOLERANCE, watched)
    return limit, min((impulse for impulse in touching if impulse <= limit * (1 + 1e-9)), default=inf)


def _push_table(robot: Robot, python: Path | None, gains: list[float], self_collision: bool) -> str:
    # A search fails half its trials on purpose.
    logging.getLogger("surefoot.safety").setLevel(logging.ERROR)
    runs: dict[str, Callable[..., Recording]] = {"Surefoot, noisy sensors": run_scenario}
    if python:
        runs |= {f"TSID, true state, gain {gain:g}": TsidPeer(python, gain).run for gain in gains}
    conditions = Conditions(self_collision=self_collision)
    found = np.array(
        [
            [_braced_limit(robot, heading, conditions, run) for heading in (0.0, pi)]
            for run in tqdm(runs.values(), desc="Pushes", unit="controller", leave=False)
        ]
    )
    limits, touches = found[..., 0], found[..., 1].min(axis=1) / robot.scale.ankle_limit
    means = limits.mean(axis=1)
    best = means[1:].max(initial=0.0)
    rows = [
        [
            name,
            f"{forward:.1f}",
            f"{back:.1f}",
            f"{mean / robot.scale.ankle_limit:.2f}",
            f"{mean / best:.2f}" if best else "-",
            *["never" if touch == inf else f"from {touch:.2f} ankle limits"] * self_collision,
        ]
        for name, (forward, back), mean, touch in zip(runs, limits, means, touches, strict=True)
    ]
    header = ["Largest braced push", "Forward, N s", "Back, N s", "Mean / ankle limit", "Mean / TSID's best"]
    return markdown_table(header + ["Limbs touch"] * self_collision, rows)
