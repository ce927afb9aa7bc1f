"""Command-line options that several commands share."""

import argparse
from collections.abc import Callable

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.model.robot import Robot

ROBOT_HELP = '"humanoid", a .urdf or .xacro file, or the name of a URDF in example-robot-data'


def bounded(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    """An argparse type: an `int` or a `float` from `low` to `high`."""

    def number(text: str) -> float:
        value = kind(text)
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be from {low:g} to {high:g}, not {text}")
        return value

    return number


def add_jobs(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--jobs", type=bounded(int, 1, 1024), help="processes to use (default: one for each core)")


def load_biped(name: str, config: str | None = None) -> Robot:
    robot = Robot.load(robot_source(name), config)
    if robot.kind != "biped":
        raise InputError(f"this command is for bipeds, and {name} is a {robot.kind}")
    return robot
