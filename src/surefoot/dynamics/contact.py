"""A contact between a sole and the ground: a pose, a patch and a mode. Kernels read it as a record."""

from enum import IntEnum
from math import cos, sin, sqrt
from typing import Any

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, cross, dot, scaled


class ContactMode(IntEnum):
    """How a foot meets the ground."""

    FREE = 0
    """In the air."""
    FLAT = 1
    """On its whole sole."""
    EDGE = 2
    """On its toe, its heel, a side or a corner, and free to turn about that."""


CONTACT = np.dtype(
    [
        ("rotation", float, (3, 3)),  # from the contact frame to odom: z along the ground's normal, x along the sole
        ("origin", float, (3,)),  # the patch's centre, from the sole frame's origin, in odom's axes, m
        ("patch", float, (2,)),  # half the length and width of the rectangle that can press, m; 0 across an edge
        ("tilts", float, (2,)),  # on an edge, the sign of the turn about x and y that has lifted the rest of the sole
        ("mode", np.int64),
        ("support", float),  # how much of the weight it may carry, from 0 to 1
        ("friction", float),
    ]
)
Contact = Any
"""One record of the type `CONTACT`."""
ContactArray = Any
"""One for each foot."""


@kernel
def surface_rotation(yaw: float, slope_x: float, slope_y: float, rotation: Array) -> None:
    """Fill in the rotation to odom of a frame that lies on a plane of this gradient, and heads along `yaw`."""
    normal = _unit((-slope_x, -slope_y, 1.0))
    forward = _unit((cos(yaw), sin(yaw), slope_x * cos(yaw) + slope_y * sin(yaw)))
    left = cross(normal, forward)
    for axis in range(3):
        rotation[axis, 0], rotation[axis, 1], rotation[axis, 2] = forward[axis], left[axis], normal[axis]


@kernel
def _unit(vector: Vector) -> Vector:
    return scaled(1.0 / sqrt(dot(vector, vector)), vector)
