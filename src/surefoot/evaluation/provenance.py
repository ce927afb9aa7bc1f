"""What a result file says of where it came from, so that a run resumes only its own results."""

import logging
from collections.abc import Iterable
from dataclasses import asdict
from hashlib import sha256
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from surefoot import __version__
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

logger = logging.getLogger(__name__)

_STANCE_DRIFT = 0.05  # by which another release's stance may change the ankle limit
_FIRST_RELEASE = {"conditions": "ideal", "plant": None}  # it wrote neither key


def provenance(robot: Robot, conditions: Conditions) -> dict[str, Any]:
    """The keys that every result file has."""
    plant = Path(conditions.model_file)
    return {
        "surefoot_version": __version__,
        "robot": {"name": robot.name, "fingerprint": _fingerprint(robot)},
        "ankle_limit": robot.scale.ankle_limit,
        "conditions": conditions.name,
        "plant": {"name": plant.name, "fingerprint": file_fingerprint([plant])} if conditions.model_file else None,
    }


def check_provenance(stored: dict[str, Any], ours: dict[str, Any]) -> bool:
    """Raise unless a file is of our robot, conditions and plant. True if it is of this release too.

    A robot's fingerprint follows the release's defaults. So across releases, its name and ankle limit stand in.
    """
    same_release = stored["surefoot_version"] == ours["surefoot_version"] and "conditions" in stored
    stored, name = _FIRST_RELEASE | stored, stored["robot"]["name"]
    alike = name == ours["robot"]["name"] and isclose(stored["ankle_limit"], ours["ankle_limit"], rel_tol=_STANCE_DRIFT)
    if not (stored["robot"] == ours["robot"] if same_release else alike):
        raise InputError(f"it is from another robot, URDF or config (named {name!r})")
    if stored["conditions"] != ours["conditions"]:
        raise InputError(f"it has the conditions {stored['conditions']!r}, not {ours['conditions']!r}")
    if stored["plant"] != ours["plant"]:
        raise InputError(f"it is from another plant ({stored['plant']['name'] if stored['plant'] else 'the URDF'})")
    if not same_release:
        logger.warning("another release ran the stored trials; whether it had the same URDF and config cannot be told")
    return bool(same_release)


def file_fingerprint(paths: Iterable[Path]) -> str:
    """Changes with the contents of those of the files that exist."""
    return sha256(b"".join(path.read_bytes() for path in paths if path.is_file())).hexdigest()


def _fingerprint(robot: Robot) -> str:
    """Changes with the body and with anything that a config overrides."""
    arrays = [robot.standing_pose, robot.effort_limits, robot.speed_limits, robot.lower_limits, robot.upper_limits]
    arrays += [*asdict(robot.actuators).values(), *(foot.polygon.ravel() for foot in robot.feet)]
    numbers = [f"{number + 0.0:g}" for number in np.concatenate([robot.active, *arrays]).round(5)]
    settings = [f"{value:.5g}" if isinstance(value, float) else str(value) for value in asdict(robot.settings).values()]
    links = [robot.imu_link, *(foot.link for foot in robot.feet)]
    return sha256("\n".join([robot.urdf, *links, *numbers, *settings]).encode()).hexdigest()
