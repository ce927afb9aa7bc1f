"""The shipped centipede's speed, turning, footholds, odometry, and its walk with limp legs and over bumps."""

import argparse
from functools import cache
from itertools import combinations

from tqdm import tqdm

from surefoot.controller import Controller
from surefoot.evaluation.centipede.trials import Trial, walk
from surefoot.evaluation.options import add_jobs, bounded
from surefoot.evaluation.output import markdown_table
from surefoot.evaluation.scoring import fell, turned
from surefoot.evaluation.workers import local_workers
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

_SPEED, _TURNING_SPEED, _YAW_RATE = 0.3, 0.2, 0.2
_LONG, _SHORT = 17.5, 4.0  # s; the long walk covers five body lengths
_HARD_PAIRS = (0, 1), (0, 2), (1, 3), (6, 8), (7, 9), (12, 14), (13, 15), (14, 15), (0, 15), (0, 14)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--all-pairs", action="store_true", help="disable all 120 pairs of legs in turn, and not ten")
    parser.add_argument("--seeds", type=bounded(int, 1, 100), default=3, help="of noise and bumps (default: 3)")
    add_jobs(parser)


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    feet = _robot().feet
    pairs = list(combinations(range(len(feet)), 2) if arguments.all_pairs else _HARD_PAIRS)
    with local_workers(arguments.jobs) as workers:
        seeds, limps = workers.map(_one_seed, range(arguments.seeds)), workers.map(_limp_speed, pairs)
        figures = list(tqdm(seeds, total=arguments.seeds, unit="seed", leave=False))
        speeds = list(tqdm(limps, total=len(pairs), unit="pair", leave=False))
    ranges = {name: [entry[name] for entry in figures] for name in figures[0]}
    sound_speed = _limp_speed(())
    ranges[f"Speed with two limp legs, % of the sound, {len(pairs)} pairs"] = [100 * v / sound_speed for v in speeds]
    rows = [[name, f"{min(values):.3g}", f"{max(values):.3g}"] for name, values in ranges.items()]
    print(markdown_table(["Measure", "Least", "Most"], rows))
    print("Slowest without", " and ".join(feet[foot].link for foot in min(zip(speeds, pairs, strict=True))[1]))
    return 0


@cache
def _robot() -> Robot:
    return Robot.load("centipede")


def _one_seed(seed: int) -> dict[str, float]:
    robot, level = _robot(), Conditions(seed=seed)
    straight = walk(Controller(robot), _SPEED, _LONG, conditions=level)
    turning = walk(Controller(robot), _TURNING_SPEED, 8.0, _YAW_RATE, level)
    bumps = Conditions(seed=seed, bump_height=0.2 * float(robot.stance_position[2]))
    bumpy = walk(Controller(robot), _SPEED, _LONG, conditions=bumps)
    return {
        f"Speed when asked for {_SPEED:g} body lengths a second": _speed(straight),
        f"Heading after 8 s at {_YAW_RATE:g} rad/s, % of the asked": 100 * turned(turning.recording) / (8 * _YAW_RATE),
        "Worst inherited foothold, % of a leg": 100 * straight.foothold_errors().max(),
        "The same while turning": 100 * turning.foothold_errors().max(),
        "Odometry's error after 5 body lengths, %": 100 * straight.odometry_error,
        "Speed over bumps of 20% of its height": _speed(bumpy),
        "Odometry's error there, %": 100 * bumpy.odometry_error,
    }


def _limp_speed(limp: tuple[int, ...]) -> float:
    return _speed(walk(Controller(_robot()), _SPEED, _SHORT, limp=limp))


def _speed(trial: Trial) -> float:
    return 0.0 if fell(trial.recording) else trial.speed
