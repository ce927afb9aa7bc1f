"""The rigid-contact simulator's speed beside MuJoCo's, and the rounds of hypothesis and check that it needs."""

import argparse
from collections.abc import Iterator
from time import perf_counter

import numpy as np

from surefoot.controller import Controller
from surefoot.errors import SurefootError
from surefoot.evaluation.hang import hang
from surefoot.evaluation.options import ROBOT_HELP, bounded, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.runner import play
from surefoot.evaluation.scenarios import brace, step, walk
from surefoot.evaluation.scoring import fell, upright
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant
from surefoot.sim.rigid.plant import RigidPlant
from surefoot.sim.rigid.stepper import Stepper

PAPER_ROUNDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--seconds", type=bounded(float, 0.01, 600), default=5.0, help="of standing, to time")
    parser.add_argument("--no-rounds", action="store_true", help="only measure the speed")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robot = load_biped(arguments.robot)
    costs = _step_costs(robot, arguments.seconds)
    physics_step = Conditions().physics_step
    print(f"{robot.name}, standing under its controller, at {1000 * physics_step:g} ms steps")
    rows = [
        [name, f"{1e6 * np.median(cost):.0f}", f"{1e6 * cost.mean():.0f}", f"{physics_step / cost.mean():.1f}"]
        for name, cost in costs.items()
    ]
    print(markdown_table(["Simulator", "Median step, µs", "Mean step, µs", "Times real time"], rows))
    print(f"A rigid step costs {np.median(costs['rigid']) / np.median(costs['mujoco']):.1f} times MuJoCo's", flush=True)
    if not arguments.no_rounds:
        print(f"\nSteps by rounds of hypothesis and check; Nakamura and Yamane expect at most {PAPER_ROUNDS}")
        header = ["Motion", "1", "2", "3", "4 or more", "Fallback", "Within 3"]
        print(markdown_table(header, [_round_counts(*motion) for motion in _motions(robot, arguments.robot)]))
    return 0


def _step_costs(robot: Robot, seconds: float) -> dict[str, np.ndarray]:
    """Seconds for each physics step. The plants take turns, so a busy machine slows both alike."""
    conditions = Conditions()
    loops = {name: (make_plant(name, robot, conditions), Controller(robot)) for name in ("rigid", "mujoco")}
    costs: dict[str, list[float]] = {name: [] for name in loops}
    for _ in range(round(seconds / conditions.control_period)):
        for name, (plant, controller) in loops.items():
            command = controller.step(plant.read())
            start = perf_counter()
            plant.advance(command)
            costs[name].append((perf_counter() - start) / conditions.steps(conditions.control_period))
    for name, (plant, _) in loops.items():
        if not upright(robot, plant.truth()):
            raise SurefootError(f"{robot.name} did not keep standing in {name}, so the times would mean nothing")
    return {name: np.array(cost) for name, cost in costs.items()}


def _motions(robot: Robot, source: str) -> Iterator[tuple[str, Stepper]]:
    for scenario in (brace(robot), step(robot), walk(robot)):
        plant = RigidPlant(robot, scenario.conditions)
        recording = play(robot, scenario, plant, Controller(robot))
        yield scenario.summary + (" (it fell)" if fell(recording) else ""), plant.stepper
    if source == "humanoid":
        yield "swings from a bar and falls", hang(robot).stepper


def _round_counts(motion: str, stepper: Stepper) -> list[object]:
    few = [stepper.rounds[rounds] for rounds in range(1, PAPER_ROUNDS + 1)]
    settled = stepper.rounds.total()
    return [motion, *few, settled - sum(few), stepper.fallbacks, f"{sum(few) / (settled + stepper.fallbacks):.2%}"]
