"""Where the soles, the IMU and the centre of mass are, computed once a tick in time linear in the joints."""

from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import add, put, rotate, rotate_back, scaled, take
from surefoot.dynamics.base_state import BaseState
from surefoot.dynamics.spatial import origin, padded, velocity_at
from surefoot.dynamics.tree import Bodies, Tree, move, sum_momentum
from surefoot.model.robot import Robot
from surefoot.signals import Sensors


class _Frames(NamedTuple):
    """The soles, and then the IMU."""

    bodies: Indices
    to_bodies: Array
    to_root: Array
    to_odom: Array


class Kinematics:
    """`update` gives what the encoders alone determine; `place` puts that in odom. All arrays are filled in place."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.model = robot, robot.model
        self.tree = Tree(self.model)
        self._bodies, self._active = self.tree.bodies, robot.active
        self._sole_frames = [foot.frame for foot in robot.feet]
        frames = [*self._sole_frames, self.model.getFrameId(robot.imu_link, pin.FrameType.BODY)]
        self._frames = _Frames(*self.tree.mounts_of(frames), *np.tile(np.eye(4), (2, len(frames), 1, 1)))
        self._centroid, self._forces = np.zeros((3, 3)), np.zeros(self.model.nv)

        self.soles_to_root, self.imu_to_root = self._frames.to_root[:-1], self._frames.to_root[-1]
        self.imu_twist = np.zeros(6)
        """The IMU's linear and angular velocity relative to the root link, in the IMU's frame."""

        self.q, self.v = pin.neutral(self.model), self._bodies.v
        self.soles_to_odom = self._frames.to_odom[:-1]
        self.com_position, self.com_velocity = self._centroid[:2]
        self.angular_momentum = self._centroid[2]
        """About the centre of mass, in odom's axes."""
        self.motion_axes = self.tree.motion_axes
        """For each entry of `v`, the twist that it causes at odom's origin."""

        self.update(Sensors.at_rest(robot.standing_pose))
        self.place(BaseState())

    @cached_property
    def chains(self) -> Indices:
        """For each foot, the entries of `v` that move it."""
        return padded([self.chain(frame) for frame in self._sole_frames])

    def chain(self, frame: int) -> list[int]:
        """The entries of `v` that move a frame, from the root outward."""
        joints = list(self.model.supports[self.model.frames[frame].parentJoint])[2:]
        return [*range(6), *(self.model.idx_vs[joint] for joint in joints)]

    def update(self, sensors: Sensors) -> None:
        """Take the joints of a new reading."""
        self._placed = False
        _gather(sensors.position, sensors.velocity, self._active, self.q, self.v)
        _move_about_root(self._bodies, self.q, self._frames, self.imu_twist)

    def place(self, base: BaseState) -> None:
        """Only the first call after an `update` does any work, so every stage may call it."""
        if not self._placed:
            self._placed = True
            motion = base.position, base.rotation, base.velocity, base.angular_velocity
            _move_in_odom(self._bodies, motion, self.q, self._frames, self._centroid)

    def move_to(self, sensors: Sensors, base: BaseState) -> None:
        """`update` and `place` in one pass. It leaves out all that is relative to the root link."""
        self._placed = False
        _gather(sensors.position, sensors.velocity, self._active, self.q, self.v)
        self.place(base)

    def inverse_dynamics(self, acceleration: Array) -> Array:
        """`M a + h` of the placed body, in an array that the caller may change, and that the next call reuses."""
        return self.tree.inverse_dynamics(acceleration, self._forces)


@tick_kernel
def _gather(position: Array, velocity: Array, active: Indices, q: Array, v: Array) -> None:
    for index, joint in enumerate(active):
        q[7 + index], v[6 + index] = position[joint], velocity[joint]


@tick_kernel
def _move_about_root(bodies: Bodies, q: Array, frames: _Frames, imu_twist: Array) -> None:
    for entry in range(6):
        q[entry] = bodies.v[entry] = 0.0
    q[6] = 1.0
    move(bodies, q)
    _place_frames(bodies.to_world, frames.bodies, frames.to_bodies, frames.to_root)
    imu, twist = frames.to_root[-1], bodies.twists[frames.bodies[-1]]
    put(imu_twist, 0, rotate_back(imu, velocity_at(twist, origin(imu))))
    put(imu_twist, 3, rotate_back(imu, take(twist, 3)))


@tick_kernel
def _move_in_odom(
    bodies: Bodies, base: tuple[Array, Array, Array, Array], q: Array, frames: _Frames, centroid: Array
) -> None:
    _place_base(base[0], base[1], base[2], base[3], q, bodies.v)
    move(bodies, q)
    sum_momentum(bodies, centroid)
    _place_frames(bodies.to_world, frames.bodies, frames.to_bodies, frames.to_odom)


@kernel
def _place_base(position: Array, rotation: Array, velocity: Array, spin: Array, q: Array, v: Array) -> None:
    put(q, 0, take(position, 0))
    put(v, 0, rotate_back(rotation, take(velocity, 0)))
    put(v, 3, take(spin, 0))
    # Shepperd's quaternion: divide by its largest entry.
    trace = rotation[0, 0] + rotation[1, 1] + rotation[2, 2]
    i = 0 if rotation[0, 0] > rotation[1, 1] else 1
    i = i if rotation[i, i] > rotation[2, 2] else 2
    j, k = (i + 1) % 3, (i + 2) % 3
    if trace >= rotation[i, i]:
        size = 2.0 * sqrt(1.0 + trace)
        sines = rotation[2, 1] - rotation[1, 2], rotation[0, 2] - rotation[2, 0], rotation[1, 0] - rotation[0, 1]
        put(q, 3, scaled(1.0 / size, sines))
        q[6] = size / 4.0
    else:
        size = 2.0 * sqrt(1.0 + 2.0 * rotation[i, i] - trace)
        q[3 + i] = size / 4.0
        q[3 + j] = (rotation[j, i] + rotation[i, j]) / size
        q[3 + k] = (rotation[k, i] + rotation[i, k]) / size
        q[6] = (rotation[k, j] - rotation[j, k]) / size


@kernel
def _place_frames(bodies_to_world: Array, bodies: Indices, to_bodies: Array, to_world: Array) -> None:
    for frame, body in enumerate(bodies):
        carrier, mount = bodies_to_world[body], to_bodies[frame]
        for column in range(4):
            turned = rotate(carrier, (mount[0, column], mount[1, column], mount[2, column]))
            placed = add(turned, scaled(mount[3, column], origin(carrier)))
            to_world[frame, 0, column], to_world[frame, 1, column], to_world[frame, 2, column] = placed
