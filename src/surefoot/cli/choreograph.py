"""`surefoot choreograph`: turns a score into joint trajectories that the floor can support."""

import argparse
import os
from pathlib import Path

import numpy as np

from surefoot.errors import InputError
from surefoot.evaluation.options import ROBOT_HELP, bounded, load_biped
from surefoot.evaluation.output import file_stem, markdown_table, write_new_file
from surefoot.reaching.generator import generate
from surefoot.reaching.motion_file import motion_csv
from surefoot.reaching.score_file import load_score, score_help
from surefoot.text_files import write_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("score", help=score_help())
    parser.add_argument("--robot", default="humanoid", help=ROBOT_HELP)
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--output", "-o", help="a new CSV file (default: one named for the score, in this folder)")
    parser.add_argument("--rate", type=bounded(float, 50, 1000), default=100.0, help="frames a second (default: 100)")
    parser.add_argument("--friction", type=bounded(float, 0.05, 2), help="of the floor (default: the robot's setting)")


def run(arguments: argparse.Namespace) -> int:
    """Write the trajectories, and print each link's shortfall."""
    score = load_score(arguments.score)
    if arguments.output and os.path.lexists(arguments.output):
        raise InputError(f"{arguments.output} already exists; choose another name or remove it")
    robot = load_biped(arguments.robot, arguments.config)
    motion = generate(robot, score, arguments.rate, arguments.friction or robot.settings.friction)
    text = motion_csv(robot, motion)
    if path := arguments.output:
        write_text(path, text)
    else:
        path = write_new_file(Path(file_stem(Path(arguments.score).stem, robot.name) + ".csv"), text)
    frames, corrected = len(motion.frames), sum(frame.corrected for frame in motion.frames)
    print(f"{frames} frames over {frames / motion.rate:.2f} s pass the consistency check, {corrected} once corrected.")
    rows = [
        [link, *(f"{100 * distance:.1f}" for distance in (np.median(distances), max(distances), distances[-1]))]
        for link, distances in motion.shortfalls.items()
    ]
    print(markdown_table(["Link", "Median shortfall, cm", "Largest", "Last"], rows))
    print(f"Motion: {path}")
    return 0
