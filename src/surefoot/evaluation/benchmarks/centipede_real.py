"""The shipped centipede under real conditions: top speed, every direction, rough ground, and the plant's memory."""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
import psutil
from tqdm import tqdm

from surefoot.centipede.layout import body_length
from surefoot.controller import Controller
from surefoot.evaluation.centipede.basic_trials import made_velocity
from surefoot.evaluation.centipede.crossings import COURSES, course, cross, death_notices
from surefoot.evaluation.centipede.trials import SEGMENTS, shipped_centipede
from surefoot.evaluation.options import add_jobs, bounded
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.evaluation.scoring import fell
from surefoot.evaluation.workers import local_workers
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import PLANTS, make_plant

# For each walk: the velocity in body lengths a second and rad/s, and for how many seconds.
_WALKS = {"fast": ((0.64, 0.0, 0.0), 4.0), "sideways": ((0.0, 0.15, 0.0), 4.0), "spin": ((0.0, 0.0, 0.35), 6.0)}
_CASES = *_WALKS, *COURSES, "memory"
_START = 1.5  # s that count toward no speed
_shipped = cache(shipped_centipede)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--only", nargs="+", choices=_CASES, default=_CASES, help="these cases (default: all)")
    parser.add_argument("--seeds", type=bounded(int, 1, 100), default=3, help="for each case (default: 3)")
    parser.add_argument("--first-seed", type=bounded(int, 0, 10**6), default=100, help="(default: 100)")
    parser.add_argument("--sim", choices=PLANTS, default="mujoco", help="the simulator (default: %(default)s)")
    add_jobs(parser)


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    cases = [(case, seed) for case in dict.fromkeys(arguments.only) if case != "memory" for seed in seeds]
    figures: dict[str, list[float]] = {}
    with local_workers(arguments.jobs) as workers:
        for result in tqdm(
            workers.map(partial(_one_run, arguments.sim), cases), total=len(cases), unit="run", leave=False
        ):
            for name, value in result.items():
                figures.setdefault(name, []).append(value)
    for segments in (8, SEGMENTS[1]) if "memory" in arguments.only else ():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            figures[f"memory: {segments} segments and MuJoCo, MB"] = [fresh.submit(_megabytes, segments).result()]
    rows = [[name, *(f"{pick(values):.3g}" for pick in (min, np.mean, max))] for name, values in figures.items()]
    print(markdown_table(["Measure", "Least", "Mean", "Most"], rows))
    return 0


def _one_run(sim: str, case_and_seed: tuple[str, int]) -> dict[str, float]:
    case, seed = case_and_seed
    robot, conditions = _shipped(pitch_joints=case in COURSES[1:]), Conditions.real(seed)
    if case in _WALKS:
        return _walk(robot, conditions, case, sim)
    crossing = cross(robot, conditions, course(robot, case, seed), camera=case in ("ledge", "stairs"), sim=sim)
    return {
        f"{case}: crossed": crossing.crossed,
        f"{case}: share of the asked speed": crossing.speed_share,
        "legs called dead": crossing.dead_legs,
    }


def _walk(robot: Robot, conditions: Conditions, case: str, sim: str) -> dict[str, float]:
    (shares, seconds), units = _WALKS[case], np.array([body_length(robot), body_length(robot), 1.0])
    scenario = Scenario(case, seconds, (Walk(0.0, *(units * shares).tolist()),), conditions=conditions)
    with death_notices() as dead:
        recording = run_scenario(robot, scenario, sim)
    axis = int(np.argmax(shares))
    made = 0.0 if fell(recording) else made_velocity(recording.between(_START, seconds))[axis] / units[axis]
    figures = {f"{case}: made, when asked for {shares[axis]:g}": made, "legs called dead": len(dead)}
    if case == "spin":
        centre = recording.true("com_position")[:, :2]
        figures["spin: the centre's drift, body lengths"] = np.linalg.norm(centre - centre[0], axis=1).max() / units[0]
    return figures


def _megabytes(segments: int) -> float:
    """The resident memory of a process that has walked it for a moment."""
    robot = shipped_centipede(segments)
    plant, controller = make_plant("mujoco", robot, Conditions.real()), Controller(robot)
    controller.walk(0.5)
    for _ in range(100):
        plant.advance(controller.step(plant.read()))
    return float(psutil.Process().memory_info().rss / 1e6)
