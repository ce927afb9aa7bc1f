"""Between Pinocchio's transforms and inertias, and MuJoCo's."""

from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array


def pose(placement: pin.SE3) -> dict[str, Array]:
    """A transform as MuJoCo's `pos` and `quat`."""
    numbers = pin.SE3ToXYZQUAT(placement)
    return {"pos": numbers[:3], "quat": numbers[[6, 3, 4, 5]]}


def inertial(inertia: pin.Inertia) -> dict[str, Any]:
    """An inertia as the attributes of a body."""
    moments, axes = np.linalg.eigh(inertia.inertia)
    iquat = pose(pin.SE3(axes * np.linalg.det(axes), np.zeros(3)))["quat"]
    return {
        "explicitinertial": True,
        "mass": inertia.mass,
        "ipos": inertia.lever,
        "iquat": iquat,
        "inertia": moments.clip(0.0),
    }


def transform_body_to_world(data: Any, body: int) -> pin.SE3:
    """Where a body of a compiled model is."""
    return pin.SE3(data.xmat[body].reshape(3, 3).copy(), data.xpos[body].copy())
