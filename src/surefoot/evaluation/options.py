"""Command-line options that several commands share."""

import argparse
import os
from collections.abc import Callable
from dataclasses import replace

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.model.robot import Robot
from surefoot.sim.conditions import NAMES, Conditions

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
    """The option `--jobs`."""
    parser.add_argument("--jobs", type=bounded(int, 1, 1024), help="processes to use (default: one for each core)")


def add_workers(parser: argparse.ArgumentParser) -> None:
    """The options `--jobs` and `--scheduler`, which exclude each other."""
    place = parser.add_mutually_exclusive_group()
    add_jobs(place)
    place.add_argument("--scheduler", metavar="ADDRESS", help="run the trials on this Dask scheduler's workers")


def add_conditions(parser: argparse.ArgumentParser, default: str = "ideal") -> None:
    """The options `--conditions` and `--plant`."""
    meaning = "real has the flaws of real hardware (default: %(default)s)"
    parser.add_argument("--conditions", choices=NAMES, default=default, help=meaning)
    meaning = "a maker's MJCF, for MuJoCo to simulate in place of the URDF"
    parser.add_argument("--plant", type=_absolute, default="", metavar="FILE.xml", help=meaning)


def _absolute(path: str) -> str:
    return path and os.path.abspath(path)


def chosen_conditions(arguments: argparse.Namespace, ideal: Conditions | None = None) -> Conditions:
    """What the options of `add_conditions` make of these ideal conditions."""
    conditions = replace(ideal or Conditions(), model_file=arguments.plant)
    return conditions.made_real() if arguments.conditions == "real" else conditions


def load_robot(name: str, config: str | None = None) -> Robot:
    """The robot that `ROBOT_HELP` describes."""
    return Robot.load(robot_source(name), config)


def load_biped(name: str, config: str | None = None) -> Robot:
    """The robot that `ROBOT_HELP` describes, which must have two legs."""
    robot = load_robot(name, config)
    if robot.kind != "biped":
        raise InputError(f"this command is for bipeds, and {name} is a {robot.kind}")
    return robot
