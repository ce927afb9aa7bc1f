"""`surefoot check`: print and draw what was found in a URDF, and write it as a config."""

import argparse
import logging
from dataclasses import fields
from math import isinf
from pathlib import Path

import numpy as np

from surefoot.arrays import Array
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import ROBOT_HELP
from surefoot.evaluation.output import file_stem, markdown_table, write_new_file
from surefoot.model.config import Config, read_config
from surefoot.model.config_writer import config_text
from surefoot.model.loader import logger
from surefoot.model.robot import Robot
from surefoot.model.settings import Settings
from surefoot.model.verdict import Verdict, judge
from surefoot.text_files import write_text

Table = tuple[list[str], list[list[str]]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("robot", metavar="ROBOT", help=ROBOT_HELP)
    parser.add_argument("--config", metavar="FILE", help="a YAML config that overrides what is found")
    parser.add_argument("--write-config", metavar="FILE", help="write what was found to this new file, as a config")
    parser.add_argument("--settings", action="store_true", help="also list every setting, with its value and meaning")
    parser.add_argument("--no-drawing", action="store_true", help="do not write the HTML page with the drawing")


def run(arguments: argparse.Namespace) -> int:
    """Print the tables and warnings, write what was asked for, and end with the verdict."""
    level = logger.level
    logger.setLevel(logging.ERROR)  # the warnings are part of what is printed
    try:
        robot = Robot.load(robot_source(arguments.robot), arguments.config)
    finally:
        logger.setLevel(level)
    tables = [_body(robot), _feet(robot), _joints(robot), *([_settings(robot)] if arguments.settings else [])]
    judged = judge(robot)
    for header, rows in tables:
        print(markdown_table(header, rows), end="\n\n")
    for warning in robot.warnings:
        print(f"Warning: {warning}")
    if arguments.write_config:
        given = read_config(arguments.config) if arguments.config else Config()
        write_text(arguments.write_config, config_text(robot, given))
        print(f"Config: {arguments.write_config}")
    if not arguments.no_drawing:
        path = write_new_file(Path(file_stem("check", robot.name) + ".html"), _page(robot, tables, judged))
        print(f"Drawing: {path}")
    print("", *judged.lines, sep="\n")
    return 0


def _page(robot: Robot, tables: list[Table], judged: Verdict) -> str:
    # Matplotlib takes longer to import than all the rest takes to run.
    from surefoot.evaluation.reports.page import page, picture, table, verdict
    from surefoot.evaluation.reports.stance import stance_figure

    return page(
        f"{robot.name} as Surefoot sees it",
        *(verdict(line, judged.is_good) for line in judged.lines),
        picture(stance_figure(robot), "The stance from the side and the front, and the soles from above"),
        *(verdict(warning, good=False) for warning in robot.warnings),
        *(table(header, rows) for header, rows in tables),
    )


def _fixed(numbers: Array | float, digits: int = 3) -> str:
    return ", ".join(f"{number + 0.0:.{digits}f}" for number in np.atleast_1d(np.round(numbers, digits)))


def _body(robot: Robot) -> Table:
    scale, axes = robot.scale, robot.stance_rotation
    rows = [
        ["Kind", f"{robot.kind} with {len(robot.feet)} legs"],
        ["Joints", f"{len(robot.joint_names)}, of which {len(robot.active)} are active"],
        ["Root link", robot.root_link],
        ["Forward and up in the root link", f"({_fixed(axes[0], 2)}) and ({_fixed(axes[2], 2)})"],
        ["IMU link", robot.imu_link],
        ["Mass", f"{scale.mass:.2f} kg"],
        ["Height of the centre of mass", f"{scale.com_height:.3f} m"],
        ["Stance width", f"{scale.stance_width:.3f} m"],
    ]
    if robot.kind == "biped":
        rows.append(["Ankle limit", f"{scale.ankle_limit:.1f} N s"])
    return ["Robot", robot.name], rows


def _feet(robot: Robot) -> Table:
    rows = []
    for index, foot in enumerate(robot.feet):
        length, width = np.ptp(foot.polygon, axis=0)
        sole = f"ball of radius {foot.radius:.3f}" if foot.radius else f"{length:.3f} x {width:.3f}"
        leg = [robot.joint_names[joint] for joint in robot.active[foot.joints]]
        side = "right" if index % 2 else "left"
        rows.append([foot.link, side, sole, _fixed(foot.reach), f"{len(leg)}: {leg[0]} to {leg[-1]}"])
    return ["Foot", "Side", "Sole, m", "Reach, m", "Leg joints"], rows


def _joints(robot: Robot) -> Table:
    rows = [
        [
            name,
            "active" if index in robot.active else "mimic" if name in robot.mimic_joints else "held",
            _fixed(robot.standing_pose[index]),
            f"{_fixed(robot.lower_limits[index], 2)} to {_fixed(robot.upper_limits[index], 2)}",
            f"{robot.effort_limits[index]:.4g}",
            f"{robot.speed_limits[index]:.3g}",
        ]
        for index, name in enumerate(robot.joint_names)
    ]
    return ["Joint", "Use", "Standing", "Range", "Effort", "Speed"], rows


def _settings(robot: Robot) -> Table:
    rows = []
    for entry in fields(Settings):
        value = getattr(robot.settings, entry.name)
        if "options" in entry.metadata:
            shown, allowed = value, ", ".join(entry.metadata["options"])
        else:
            low, high = entry.metadata["range"]
            shown, allowed = f"{value:.4g}", f"{low:g} or more" if isinf(high) else f"{low:g} to {high:g}"
        rows.append([entry.name, shown, allowed, entry.metadata["doc"]])
    return ["Setting", "Value", "Allowed", "Meaning"], rows
