"""The robots of the optional example-robot-data package."""

from importlib.metadata import PackageNotFoundError, files
from pathlib import Path

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError, no_such
from surefoot.model.loader import SHIPPED_ROBOTS

LEG_JOINTS = 5
"""The fewest joints of a humanoid's leg."""


def example_urdfs() -> list[Path]:
    """Every URDF of the package; none if it is not installed."""
    try:
        listed = files("example-robot-data") or []
    except PackageNotFoundError:
        return []
    return sorted((Path(str(file.locate())) for file in listed if file.suffix == ".urdf"), key=lambda path: path.name)


def robot_source(name: str) -> str:
    """What to give `Robot.load`: the path of the example whose file has this stem, else the name itself."""
    if name in SHIPPED_ROBOTS or Path(name).is_file():
        return name
    examples = {path.stem: str(path) for path in example_urdfs()}
    if name in examples or Path(name).suffix:
        return examples.get(name, name)
    near = [stem for stem in examples if stem.startswith(name.lower())]
    hint = "" if examples else " (pip install example-robot-data for more)"
    choice = no_such("robot", name, near or [*SHIPPED_ROBOTS, *examples])
    raise ModelError(f"{choice}{hint}; any other robot is given by its .urdf or .xacro file")


def is_humanoid(urdf: Path) -> bool:
    """Whether the joints farthest along one axis end exactly two long limbs that start near the root.

    This asks less than `Robot.load`, so that humanoids which fail to load are still counted.
    """
    if urdf.read_bytes().count(b"<joint") < 2 * LEG_JOINTS:
        return False
    try:
        model = pin.buildModelFromUrdf(str(urdf))
    except ValueError:
        return False
    data = model.createData()
    pin.forwardKinematics(model, data, pin.neutral(model))
    places = np.array([placement.translation for placement in data.oMi])
    # Down is -z by convention; some models of people have y up.
    return any(_stands_on_two_limbs(model, places[:, axis]) for axis in (2, 1))


def _stands_on_two_limbs(model: pin.Model, heights: Array) -> bool:
    lowest = np.flatnonzero(heights < 0.9 * heights.min())
    chains = [set(model.supports[int(joint)]) for joint in lowest]
    limbs = [chain for chain in chains if not any(chain < other for other in chains)]
    if len(limbs) != 2:
        return False
    left, right = limbs
    # Arms hang from well above the root.
    hang_low = heights[min(left - right)] < -0.2 * heights.min()
    return bool(hang_low) and min(len(left - right), len(right - left)) >= LEG_JOINTS
