"""Kinematics and dynamics that kernels can call, in memory linear in the joints.

A `pinocchio.Data` grows with their cube, to 1.5 GB for a centipede of 40 segments. Bodies keep Pinocchio's joint ids:
1 is the free-flying root, and body j > 1 moves by entry j + 4 of `v`. Twists and wrenches are taken at the world's
origin, linear part first.
"""

from math import cos, sin
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, put, rotate, rotate_back, scaled, subtract, take
from surefoot.dynamics.spatial import add_to, carried, origin, power, velocity_at
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY


class Bodies(NamedTuple):
    """A tree's arrays. The last four hold its motion."""

    parents: Indices
    mounts: Array
    own_axes: Array
    masses: Array
    centres: Array
    inertias: Array
    to_world: Array
    twists: Array
    axes: Array
    v: Array


class Tree:
    """`move` fills the public arrays in place."""

    def __init__(self, model: pin.Model) -> None:
        self._model = model
        own_axes, neutral = np.zeros((model.njoints, 6)), pin.neutral(model)
        for body in range(2, model.njoints):
            data = model.joints[body].createData()
            model.joints[body].calc(data, neutral)
            own_axes[body] = np.ravel(data.S)

        self.bodies_to_world = np.tile(np.eye(4), (model.njoints, 1, 1))
        self.twists = np.zeros((model.njoints, 6))
        self.motion_axes = np.zeros((model.nv, 6))
        """For each entry of `v`, the twist that it causes."""
        self.bodies = Bodies(
            np.array(model.parents, dtype=np.int64),
            np.array([placement.homogeneous for placement in model.jointPlacements]),
            own_axes,
            np.array([inertia.mass for inertia in model.inertias]),
            np.array([inertia.lever for inertia in model.inertias]),
            np.array([inertia.inertia for inertia in model.inertias]),
            self.bodies_to_world,
            self.twists,
            self.motion_axes,
            np.zeros(model.nv),
        )

    @staticmethod
    def in_stance(robot: Robot, every_joint: bool = False) -> "Tree":
        """The tree of `Robot.model` or `Robot.full_model`, at rest in odom."""
        model = robot.full_model if every_joint else robot.model
        tree = Tree(model)
        tree.move(robot.full_stance() if every_joint else robot.stance(), np.zeros(model.nv))
        return tree

    def move(self, q: Array, v: Array) -> None:
        """Forward kinematics of this configuration and velocity."""
        self.bodies.v[:] = v
        _move(self.bodies, np.array(q))

    def mounts_of(self, frames: list[int]) -> tuple[Indices, Array]:
        """The bodies that carry these frames, and the transforms from frame to body."""
        chosen = [self._model.frames[frame] for frame in frames]
        return np.array([f.parentJoint for f in chosen]), np.array([f.placement.homogeneous for f in chosen])

    def to_world(self, mounts: tuple[Indices, Array]) -> Array:
        """The transforms to the world of the frames that `mounts_of` gave."""
        return self.bodies_to_world[mounts[0]] @ mounts[1]

    def point_to_world(self, body: int, point: Array) -> Array:
        """Where a point of a body is."""
        transform = self.bodies_to_world[body]
        return np.asarray(transform[:3, :3] @ point + transform[:3, 3])

    def point_velocities(self, bodies: Indices, points: Array) -> Array:
        """Those of these points of the world, each moving with its body."""
        return _point_velocities(self.twists, bodies, points)

    def inverse_dynamics(self, acceleration: Array, forces: Array | None = None) -> Array:
        """`M a + h`, in `forces` or a new array."""
        forces = np.empty(len(acceleration)) if forces is None else forces
        _inverse_dynamics(self.bodies, acceleration, forces)
        return forces


@kernel
def _turned(axis: Vector, first: float, second: float, a: Vector) -> Vector:
    """The form that Rodrigues' formula and a quaternion's rotation share."""
    across = cross(axis, a)
    return add(a, add(scaled(first, across), scaled(second, cross(axis, across))))


@kernel
def move(bodies: Bodies, q: Array) -> None:
    """Forward kinematics of this configuration, and of the bodies' `v`."""
    parents, mounts, own_axes, _, _, _, to_world, twists, axes, v = bodies
    root, position = to_world[1], take(q, 0)
    put(twists[1], 0, (0.0, 0.0, 0.0))
    put(twists[1], 3, (0.0, 0.0, 0.0))
    for column in range(3):
        direction = _turned(take(q, 3), 2.0 * q[6], 2.0, take(to_world[0, column], 0))
        root[0, column], root[1, column], root[2, column] = direction
        root[column, 3] = q[column]
        put(axes[column], 0, direction)
        put(axes[3 + column], 0, cross(position, direction))
        put(axes[3 + column], 3, direction)
    for entry in range(6):
        add_to(twists[1], scaled(v[entry], take(axes[entry], 0)), scaled(v[entry], take(axes[entry], 3)))
    for body in range(2, len(parents)):
        parent, mount, own, entry = to_world[parents[body]], mounts[body], to_world[body], body + 4
        slide, spin, angle = take(own_axes[body], 0), take(own_axes[body], 3), q[entry + 1]
        sine, versine = sin(angle), 1.0 - cos(angle)
        for column in range(3):
            direction = _turned(spin, sine, versine, take(to_world[0, column], 0))
            own[0, column], own[1, column], own[2, column] = rotate(parent, rotate(mount, direction))
        position = carried(parent, carried(mount, scaled(angle, slide)))
        own[0, 3], own[1, 3], own[2, 3] = position
        spin = rotate(own, spin)
        slide = add(rotate(own, slide), cross(position, spin))
        put(axes[entry], 0, slide)
        put(axes[entry], 3, spin)
        for i in range(6):
            twists[body, i] = twists[parents[body], i] + v[entry] * axes[entry, i]


@kernel
def _point_velocities(twists: Array, bodies: Indices, points: Array) -> Array:
    velocities = np.zeros(points.shape)
    for row in range(len(bodies)):
        put(velocities[row], 0, velocity_at(twists[bodies[row]], take(points[row], 0)))
    return velocities


@kernel
def _times_inertia(to_world: Array, inertia: Array, a: Vector) -> Vector:
    return rotate(to_world, rotate(inertia, rotate_back(to_world, a)))


@kernel
def sum_momentum(bodies: Bodies, out: Array) -> None:
    """Fill in three rows: the centre of mass, its velocity, and the angular momentum about it."""
    _, _, _, masses, centres, inertias, to_world, twists, _, _ = bodies
    total, moment, linear, angular = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for body in range(1, len(masses)):
        centre = carried(to_world[body], take(centres[body], 0))
        momentum = scaled(masses[body], velocity_at(twists[body], centre))
        own_spin = _times_inertia(to_world[body], inertias[body], take(twists[body], 3))
        total, moment = total + masses[body], add(moment, scaled(masses[body], centre))
        linear, angular = add(linear, momentum), add(angular, add(own_spin, cross(centre, momentum)))
    put(out[0], 0, scaled(1.0 / total, moment))
    put(out[1], 0, scaled(1.0 / total, linear))
    put(out[2], 0, subtract(angular, cross(take(out[0], 0), linear)))


@kernel
def inverse_dynamics(bodies: Bodies, a: Array, result: Array) -> None:
    """Fill in `M a + h`, by the recursive Newton-Euler algorithm."""
    parents, _, _, masses, centres, inertias, to_world, twists, axes, v = bodies
    rates, wrenches = np.zeros(twists.shape), np.zeros(twists.shape)
    rates[0, 2] = GRAVITY
    for body in range(1, len(parents)):
        rate, linear, spin = rates[body], take(twists[body], 0), take(twists[body], 3)
        add_to(rate, take(rates[parents[body]], 0), take(rates[parents[body]], 3))
        for entry in range(0 if body == 1 else body + 4, body + 5):
            slide, turn = take(axes[entry], 0), take(axes[entry], 3)
            add_to(rate, scaled(a[entry], slide), scaled(a[entry], turn))
            slide, turn = scaled(v[entry], slide), scaled(v[entry], turn)
            add_to(rate, add(cross(spin, slide), cross(linear, turn)), cross(spin, turn))
        own, centre = to_world[body], carried(to_world[body], take(centres[body], 0))
        force = scaled(masses[body], add(velocity_at(rate, centre), cross(spin, velocity_at(twists[body], centre))))
        gyroscopic = cross(spin, _times_inertia(own, inertias[body], spin))
        torque = add(_times_inertia(own, inertias[body], take(rate, 3)), gyroscopic)
        add_to(wrenches[body], force, add(torque, cross(centre, force)))
    for body in range(len(parents) - 1, 0, -1):
        add_to(wrenches[parents[body]], take(wrenches[body], 0), take(wrenches[body], 3))
        for entry in range(0 if body == 1 else body + 4, body + 5):
            result[entry] = power(axes[entry], wrenches[body])


@kernel
def mass_matrix(bodies: Bodies) -> Array:
    """The lower triangle of `M`, by the composite-rigid-body algorithm. It sums about the root, to keep its digits."""
    parents, _, _, masses, centres, inertias, to_world, _, axes, v = bodies
    root, count = origin(to_world[1]), len(parents)
    matrix, twists = np.zeros((len(v), len(v))), np.empty(axes.shape)
    for entry in range(len(v)):
        put(twists[entry], 0, velocity_at(axes[entry], root))
        put(twists[entry], 3, take(axes[entry], 3))
    carried_masses, moments, spreads = masses.copy(), np.zeros((count, 3)), np.zeros((count, 3, 3))
    for body in range(count - 1, 0, -1):
        own, mass, parent = to_world[body], masses[body], parents[body]
        centre = subtract(carried(own, take(centres[body], 0)), root)
        for i in range(3):
            row = rotate(own, rotate(inertias[body], take(own[i], 0)))
            moments[body, i] += mass * centre[i]
            moments[parent, i] += moments[body, i]
            spreads[body, i, i] += mass * dot(centre, centre)
            for j in range(3):
                spreads[body, i, j] += row[j] - mass * centre[i] * centre[j]
                spreads[parent, i, j] += spreads[body, i, j]
        carried_masses[parent] += carried_masses[body]
        for entry in range(0 if body == 1 else body + 4, body + 5):
            slide, spin, moment = take(twists[entry], 0), take(twists[entry], 3), take(moments[body], 0)
            linear = add(scaled(carried_masses[body], slide), cross(spin, moment))
            angular = add(rotate(spreads[body], spin), cross(moment, slide))
            other = entry
            while other >= 0:
                matrix[entry, other] = dot(take(twists[other], 0), linear) + dot(take(twists[other], 3), angular)
                other = parents[other - 4] + 4 if other >= 6 else other - 1
    return matrix


_move, _inverse_dynamics = tick_kernel(move), tick_kernel(inverse_dynamics)
