"""The estimator's drift and covariance: swaying, on a walk with turns, and on a real log beside leg odometry."""

import argparse
from pathlib import Path

import numpy as np

from surefoot.errors import InputError
from surefoot.estimator import Estimator
from surefoot.evaluation.logs.diagnosis import TruthError
from surefoot.evaluation.logs.leg_odometry import leg_odometry
from surefoot.evaluation.odometry import run_odometry, swaying, touring
from surefoot.evaluation.options import ROBOT_HELP, add_conditions, bounded, chosen_conditions, load_biped
from surefoot.evaluation.output import markdown_table
from surefoot.io.logs.opening import open_log
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--seeds", type=bounded(int, 0, 10**6), nargs="+", default=[20, 21, 22])
    parser.add_argument("--only", choices=("sway", "walk"), help="measure just this")
    parser.add_argument("--log", type=Path, help="in place of those, a CSV log with the feet's forces and the truth")
    add_conditions(parser, "real")


def run(arguments: argparse.Namespace) -> int:
    """Measure, and print the figures."""
    robot = load_biped(arguments.robot, arguments.config)
    if arguments.log:
        print(markdown_table(("Estimator", "RMS distance from the truth, cm"), _on_log(robot, arguments.log)))
        return 0
    rows = []
    for seed in arguments.seeds:
        conditions = chosen_conditions(arguments, Conditions(seed=seed))
        if arguments.only != "walk":
            sway = run_odometry(robot, conditions, swaying, 60.0)
            what = (
                f"sways by {100 * np.ptp(sway.truths[:, :2], axis=0).max():.0f} cm for {len(sway.truths) / 100:.0f} s"
            )
            rows.append((seed, what, f"{100 * sway.drifts.max():.2f} cm at most", f"{sway.within_three_sigma:.0%}"))
        if arguments.only != "sway":
            walk = run_odometry(robot, conditions, touring, 300.0, 20.0)
            drift = f"{100 * walk.drifts[-1]:.0f} cm, {walk.drifts[-1] / max(walk.distance, 1e-3):.2%}"
            drift += f"; σ {100 * np.linalg.norm(walk.sigmas[-1]):.0f} cm"
            rows.append(
                (
                    seed,
                    f"walks {walk.distance:.1f} m{', and falls' * walk.fell}",
                    drift,
                    f"{walk.within_three_sigma:.0%}",
                )
            )
    print(markdown_table(("Seed", "Run", "Drift", "Within 3 σ"), rows))
    return 0


def _on_log(robot: Robot, path: Path) -> list[tuple[str, str]]:
    with open_log(path, robot) as log:
        if not {"truth", "foot forces"} <= log.sources.keys():
            raise InputError(f"{path} needs the columns truth/x, truth/y, truth/z, and a force on each foot")
        entries = list(log.entries())
    estimator, readings, rows = Estimator(robot), [entry.sensors for entry in entries], []
    estimated = np.array([estimator.step(sensors).base_position for sensors in readings])
    for name, positions in (("Surefoot", estimated), ("Leg odometry", leg_odometry(robot, readings))):
        error = TruthError()
        error.add(positions, np.array([entry.truth for entry in entries]))
        rows.append((name, f"{100 * error.rms():.2f}"))
    return rows
