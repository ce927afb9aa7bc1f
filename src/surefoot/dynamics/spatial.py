"""Transforms, twists and wrenches, for kernels. Linear parts come before angular ones."""

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, put, rotate, scaled, take


def padded(rows: list[list[int]]) -> Indices:
    """Lists of indices as one array for a kernel, filled up with -1."""
    width = max(map(len, rows))
    return np.array([row + [-1] * (width - len(row)) for row in rows], dtype=np.int64)


@kernel
def origin(transform: Array) -> Vector:
    return transform[0, 3], transform[1, 3], transform[2, 3]


@kernel
def rotation_of(transform: Array) -> Array:
    """The upper left 3 x 3, in a new array."""
    rotation = np.empty((3, 3))
    for i in range(3):
        put(rotation[i], 0, take(transform[i], 0))
    return rotation


@kernel
def velocity_at(twist: Array, point: Vector) -> Vector:
    """The linear velocity at a point, of a twist given at odom's origin."""
    return add(take(twist, 0), cross(take(twist, 3), point))


@kernel
def root_wrench_about(motion_axes: Array, generalised: Array, point: Vector) -> tuple[Vector, Vector]:
    """The first six entries of a generalised force or momentum, moved to a point and to odom's axes."""
    force = torque = (0.0, 0.0, 0.0)
    for axis in range(3):
        force = add(force, scaled(generalised[axis], take(motion_axes[axis], 0)))
    for axis in range(3, 6):
        twist = motion_axes[axis]
        torque = add(torque, scaled(generalised[axis] - dot(velocity_at(twist, point), force), take(twist, 3)))
    return force, torque


@kernel
def point_motion(motion_axes: Array, v: Array, chain: Indices, point: Vector, jacobian: Array, motion: Array) -> None:
    """For a point on a chain's last link, fill its Jacobian (6 rows) and `motion`: `J v` above `J̇ v`.

    Linear parts come before angular ones, all in odom's axes.
    """
    linear = angular = linear_drift = angular_drift = (0.0, 0.0, 0.0)
    for entry in chain:
        if entry < 0:
            break
        slide, spin = velocity_at(motion_axes[entry], point), take(motion_axes[entry], 3)
        for axis in range(3):
            jacobian[axis, entry], jacobian[3 + axis, entry] = slide[axis], spin[axis]
        slide, spin = scaled(v[entry], slide), scaled(v[entry], spin)
        if entry >= 6:  # a joint's axis is carried along by the links before it
            linear_drift = add(linear_drift, add(cross(angular, slide), cross(linear, spin)))
            angular_drift = add(angular_drift, cross(angular, spin))
        linear, angular = add(linear, slide), add(angular, spin)
    put(motion[0], 0, linear)
    put(motion[0], 3, angular)
    put(motion[1], 0, add(linear_drift, cross(angular, linear)))
    put(motion[1], 3, angular_drift)


@kernel
def carried(transform: Array, point: Vector) -> Vector:
    """A point, transformed."""
    return add(origin(transform), rotate(transform, point))


@kernel
def add_to(row: Array, linear: Vector, angular: Vector) -> None:
    """Add to a twist or a wrench in place."""
    for axis in range(3):
        row[axis] += linear[axis]
        row[3 + axis] += angular[axis]


@kernel
def power(twist: Array, wrench: Array) -> float:
    """The scalar product of a twist and a wrench."""
    return dot(take(twist, 0), take(wrench, 0)) + dot(take(twist, 3), take(wrench, 3))
