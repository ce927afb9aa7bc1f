"""Where the soles, the IMU and the centre of mass are, computed once a tick in time linear in the joints."""

from functools import cached_property
from math import sqrt

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, put, rotate, rotate_back, scaled, take
from surefoot.dynamics.base_state import BaseState
from surefoot.errors import MissingDependencyError
from surefoot.model.robot import Robot
from surefoot.signals import Sensors


class Kinematics:
    """`update` gives what the encoders alone determine; `place` puts that in odom."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.model = robot, robot.model
        self._active = robot.active
        self._sole_frames = [foot.frame for foot in robot.feet]
        self._imu_frame = self.model.getFrameId(robot.imu_link, pin.FrameType.BODY)
        self._imu_moves = self.model.frames[self._imu_frame].parentJoint > 1
        self._q_at_origin = pin.neutral(self.model)
        self._v_at_rest = np.zeros(self.model.nv)
        self._placed = False

        feet = len(robot.feet)
        self.soles_to_root = np.zeros((feet, 4, 4))
        self.imu_to_root = np.array(self.model.frames[self._imu_frame].placement.homogeneous, order="C")
        self.imu_twist = np.zeros(6)
        """The IMU's linear and angular velocity relative to the root link, in the IMU's frame."""

        self.q, self.v = pin.neutral(self.model), np.zeros(self.model.nv)
        self.soles_to_odom = np.zeros((feet, 4, 4))
        self._allocate()
        # These four are views that Pinocchio or the tree fills.
        views = self._views()
        self.com_position, self.com_velocity = views[:2]
        self.angular_momentum = views[2]
        """About the centre of mass, in odom's axes."""
        self.motion_axes = views[3]
        """For each entry of `v`, the twist that it causes at odom's origin."""

        self.update(Sensors.at_rest(robot.standing_pose))
        self.place(BaseState())
        if not all(map(np.shares_memory, views, self._views())):
            raise MissingDependencyError("this Pinocchio copies its arrays; version 3 or later is needed")

    def _allocate(self) -> None:
        self.data = self.model.createData()

    def _views(self) -> tuple[Array, ...]:
        return self.data.com[0], self.data.vcom[0], self.data.hg.angular, self.data.J.T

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
        _gather(sensors.position, sensors.velocity, self._active, self._q_at_origin, self._v_at_rest, self.q, self.v)
        self._placed = False
        self._move_about_root()

    def _move_about_root(self) -> None:
        pin.forwardKinematics(self.model, self.data, self._q_at_origin, self._v_at_rest)
        for index, frame in enumerate(self._sole_frames):
            self.soles_to_root[index] = pin.updateFramePlacement(self.model, self.data, frame).homogeneous
        if self._imu_moves:
            self.imu_to_root[:] = pin.updateFramePlacement(self.model, self.data, self._imu_frame).homogeneous
            self.imu_twist[:] = pin.getFrameVelocity(self.model, self.data, self._imu_frame, pin.LOCAL).vector

    def place(self, base: BaseState) -> None:
        """Only the first call after an `update` does any work, so every stage may call it."""
        if self._placed:
            return
        self._placed = True
        _place_base(base.position, base.rotation, base.velocity, base.angular_velocity, self.q, self.v)
        _place_soles(base.position, base.rotation, self.soles_to_root, self.soles_to_odom)
        self._move_in_odom()

    def move_to(self, sensors: Sensors, base: BaseState) -> None:
        """`update` and `place` in one pass, for a biped. It leaves out all that is relative to the root link."""
        _gather(sensors.position, sensors.velocity, self._active, self._q_at_origin, self._v_at_rest, self.q, self.v)
        _place_base(base.position, base.rotation, base.velocity, base.angular_velocity, self.q, self.v)
        self._placed = True
        self._move_in_odom()
        for index, frame in enumerate(self._sole_frames):
            self.soles_to_odom[index] = pin.updateFramePlacement(self.model, self.data, frame).homogeneous

    def _move_in_odom(self) -> None:
        pin.computeCentroidalMomentum(self.model, self.data, self.q, self.v)
        pin.computeJointJacobians(self.model, self.data)

    def inverse_dynamics(self, acceleration: Array) -> Array:
        """`M a + h` of the placed body, in an array that the caller may change, and that the next call may reuse."""
        data, forces = self._scratch
        pin.rnea(self.model, data, self.q, self.v, acceleration)
        return forces

    @cached_property
    def _scratch(self) -> tuple[pin.Data, Array]:
        data = self.model.createData()
        return data, data.tau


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
def _gather(position: Array, velocity: Array, active: Indices, q0: Array, v0: Array, q: Array, v: Array) -> None:
    for index, joint in enumerate(active):
        q0[7 + index] = q[7 + index] = position[joint]
        v0[6 + index] = v[6 + index] = velocity[joint]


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
def _place_soles(position: Array, rotation: Array, soles_to_root: Array, soles_to_odom: Array) -> None:
    for foot in range(len(soles_to_root)):
        sole = soles_to_root[foot]
        for column in range(4):
            turned = rotate(rotation, (sole[0, column], sole[1, column], sole[2, column]))
            for row in range(3):
                soles_to_odom[foot, row, column] = turned[row] + sole[3, column] * position[row]
        soles_to_odom[foot, 3, 3] = 1.0
