"""The estimates of a replay as CSV."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import numpy as np
from scipy.spatial.transform import Rotation

from surefoot.errors import InputError
from surefoot.evaluation.logs.blocks import Block
from surefoot.model.robot import Robot


def columns(robot: Robot) -> list[str]:
    """Later releases only add columns at the end."""
    sigmas = [f"sigma_{name}" for name in ("x", "y", "z", "rx", "ry", "rz")]
    forces = [f"force_{axis}/{name}" for name in (*(foot.link for foot in robot.feet), "external") for axis in "xyz"]
    return ["time", "x", "y", "z", "qx", "qy", "qz", "qw", "vx", "vy", "vz", *sigmas, *forces]


@contextmanager
def estimates_file(path: Path, robot: Robot) -> Iterator[Callable[[Block], None]]:
    """Gives a function that writes a block. The file appears when all is written, and never over another."""
    if path.is_file() or path.is_dir():
        raise InputError(f"{path} already exists; choose another name or remove it")
    draft = path if path.exists() else path.with_name(f".{uuid4().hex}.part")  # a device or a pipe takes it as it comes
    line = ",".join(["%.9f", *["%.8g"] * (len(columns(robot)) - 1)]) + "\n"
    try:
        file = draft.open("w", encoding="utf-8", newline="")
    except OSError as problem:
        raise InputError(f"cannot write {path}: {problem.strerror}") from None
    try:
        with file:
            csv.writer(file, lineterminator="\n").writerow(columns(robot))
            yield lambda block: file.writelines(line % tuple(row) for row in _rows(block))
        if draft != path:
            draft.replace(path)
    finally:
        if draft != path:
            draft.unlink(missing_ok=True)


def _rows(block: Block) -> list[list[float]]:
    quaternions = Rotation.from_matrix(block.base_rotation).as_quat()
    sigmas = np.sqrt(np.abs(np.einsum("nii->ni", block.pose_covariance)))
    forces = block.wrenches[..., :3].reshape(len(block.time), -1), block.external_wrench[:, :3]
    table = np.column_stack([block.time, block.base_position, quaternions, block.base_velocity, sigmas, *forces])
    return table.tolist()
