"""Writes what was found as a config, for the user to edit."""

from dataclasses import fields
from typing import Any

import numpy as np
import yaml

from surefoot.model.config import FORMAT_VERSION, Config
from surefoot.model.foot import Foot
from surefoot.model.robot import Robot
from surefoot.model.settings import Settings


def config_text(robot: Robot, given: Config) -> str:
    """A config that gives this robot again.

    Joints and settings that the user did not set are comments, so that they keep following the URDF and the stance.
    """
    lines = [f"format_version: {FORMAT_VERSION}"]
    if given.xacro_arguments:
        lines.append(f"xacro_arguments: {_flow(given.xacro_arguments)}")
    if given.package_paths:
        lines.append(f"package_paths: {_flow([str(path.resolve()) for path in given.package_paths])}")
    lines += [
        f"imu_link: {_flow(robot.imu_link)}",
        "",
        "# Directions in the root link's frame.",
        f"forward: {_flow(_rounded(robot.stance_rotation[0]))}",
        f"up: {_flow(_rounded(robot.stance_rotation[2]))}",
        "",
        "# A sole is its corners in the link's frame, m.",
        "feet:",
    ]
    for foot in robot.feet:
        lines.append(f"  - link: {_flow(foot.link)}")
        if not foot.radius:
            lines += ["    sole:", *(f"      - {_flow(corner)}" for corner in _rounded(_corners(robot, foot)))]
    if robot.kind == "biped":
        foot = robot.feet[0]
        extension = given.extension or round(
            float(np.linalg.norm(foot.hip_position - foot.ankle_position)) / foot.reach, 3
        )
        lines += [
            "",
            "stance:",
            f"  {'' if given.extension else '# '}extension: {extension:g}  # hip to ankle, over the leg's reach",
            f"  {'' if given.width else '# '}width: {given.width or robot.scale.stance_width:g}  # centre to centre, m",
        ]
    if calibration := given.calibration.given():
        lines += ["", "calibration:", *(f"  {key}: {_flow(value)}" for key, value in calibration.items())]
    return "\n".join([*lines, "", "joints:", *_joints(robot, given), "", "settings:", *_settings(robot, given), ""])


def _corners(robot: Robot, foot: Foot) -> list[Any]:
    frames = robot.model.frames
    sole_to_link = frames[robot.model.getFrameId(foot.link)].placement.actInv(frames[foot.frame].placement)
    return [sole_to_link.act(np.r_[corner, 0.0]) for corner in foot.polygon]


def _joints(robot: Robot, given: Config) -> list[str]:
    arrays = robot.lower_limits, robot.upper_limits, robot.effort_limits, robot.speed_limits, robot.standing_pose
    lines = []
    for index, name in enumerate(robot.joint_names):
        if name in given.joints:
            lines.append(f"  {_flow(name)}: {_flow(given.joints[name])}")
        elif name not in robot.mimic_joints:
            values = _rounded([array[index] for array in arrays], 4)
            entry = dict(zip(("lower", "upper", "effort", "speed", "standing"), values, strict=True))
            lines.append(f"  # {_flow(name)}: {_flow(entry | {'active': index in robot.active})}")
    return lines


def _settings(robot: Robot, given: Config) -> list[str]:
    lines = []
    for entry in fields(Settings):
        value, is_given = getattr(robot.settings, entry.name), entry.name in given.settings
        shown = float(f"{value:.4g}") if isinstance(value, float) and not is_given else value
        lines.append(f"  {'' if is_given else '# '}{entry.name}: {_flow(shown)}  # {entry.metadata['doc']}")
    return lines


def _rounded(numbers: Any, digits: int = 7) -> Any:
    return (np.round(numbers, digits) + 0.0).tolist()


def _flow(value: object) -> str:
    """One line of YAML, quoted as far as a name needs it."""
    breaks_line = isinstance(value, str) and not value.isprintable()
    style = '"' if breaks_line else None
    text = yaml.safe_dump([value], default_flow_style=True, default_style=style, sort_keys=False, width=10**9)
    return text.strip()[1:-1]
