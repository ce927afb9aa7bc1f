"""The root link's pose and velocity, from the IMU, the encoders and the feet that rest on the floor."""

from math import atan2, hypot, nan

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import add, assign, compose, cross, put, rotate, rotation_exp, scaled, subtract, take
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.spatial import origin
from surefoot.estimation import invariant_ekf as ekf
from surefoot.estimation.anchors import (
    AGE,
    ANCHOR_SIZE,
    PLANTED_AGE,
    contact_process_noise,
    doubt_velocity,
    observe_feet,
)
from surefoot.estimation.imu_noise import MEAN, VARIANCE, add_imu_sample, imu_history, imu_process_noise
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, GYRO_BIAS, POSITION, VELOCITY
from surefoot.estimation.odometry_drift import FOOTPRINT_SIZE, fill_pose_covariance, hold_level
from surefoot.estimation.sole_twist import follow_twist
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors

_MOST_ANCHORS = 4  # the filter's cost is cubic in its anchors, so many-legged robots take turns
_INITIAL_SIGMAS = 0.01, 0.01, 0.05, 0.02, 1e-6  # tilt, gyro bias, accelerometer bias, velocity, position
_INITIAL_LAG_SIGMA, _LONGEST_LAG = 0.005, 0.05  # s
_SHORTEST_STEP = 1e-4  # s
_LONGEST_FLIGHT = 0.3  # s; after that the robot hangs, and its feet are loose anchors that bound the drift
_LEAST_SUPPORT = 0.25  # of the weight; on a rope, the noise of the torques feigns lighter touches
_LEVEL_DOUBT = 0.15  # rad between the soles' and the accelerometer's vertical before the soles are distrusted
_SPEED_ERROR, _SPIN_ERROR = 0.03, 0.003  # unknown to the filter: a share of the speed, and rad/s
_VERTICAL = np.eye(6)[2]  # of a wrench
_LAG, _DOUBTED_FOR, _HEIGHT_OWED, _TWIST, _PATH, _SCALARS = 0, 1, 2, 3, 4, 7


class BaseEstimator:
    """Runs the invariant filter on each reading."""

    def __init__(self, kinematics: Kinematics, vibration: float = 1.0) -> None:
        """`kinematics` serves to compile the kernels. `vibration` multiplies the accelerometer's noise."""
        self._robot = robot = kinematics.robot
        feet, settings = len(robot.feet), robot.settings
        anchors = min(feet, _MOST_ANCHORS)
        flat = feet == 2 and all(foot.radius == 0 and foot.half_size.any() for foot in robot.feet)
        self._rotation = np.eye(3)
        self._vectors = np.zeros((FIRST_ANCHOR + anchors, 3))
        self._orientations = np.zeros((anchors if flat else 0, 3, 3))
        self._variances = np.zeros(self._vectors.size + 3 * len(self._orientations) + 1)
        self._covariance = np.diag(self._variances)
        self._anchored_feet = np.full(anchors, -1)
        self._anchors = np.zeros((anchors, ANCHOR_SIZE))
        self._footprints = np.zeros((feet if feet == 2 and settings.level_slope else 0, FOOTPRINT_SIZE))
        self._scalars = np.zeros(_SCALARS)
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._parameters = np.array([
            settings.gyro_noise, vibration * settings.accel_noise, settings.leg_noise, settings.foot_slip,
            settings.level_slope, robot.scale.weight / feet, robot.scale.leg_length,
            hypot(robot.scale.sole_length, robot.scale.sole_width) / 2,
        ])  # fmt: skip
        self._all_feet, self._least_support = np.ones(feet), _LEAST_SUPPORT * robot.scale.weight
        self._hanging_wrenches = np.outer(self._all_feet, _VERTICAL) * self._least_support / feet
        self._base = BaseState()
        self.reset()
        self.update(Sensors.at_rest(robot.standing_pose), kinematics, Contacts(feet))
        self.reset()

    def reset(self) -> None:
        """Start a new odom with the next reading."""
        self._started = False

    @property
    def imu_lag(self) -> float:
        """How far the IMU's samples are found to be behind the encoders', s."""
        return float(self._scalars[_LAG])

    def update(self, sensors: Sensors, kinematics: Kinematics, contacts: Contacts) -> BaseState:
        """The estimator's own, reused record. `contacts` are those of the tick before."""
        starting = not self._started
        if starting:
            self._start(sensors, kinematics)
        base = self._base
        if contacts.load > self._least_support:
            self._last_touch = sensors.time
        if sensors.time - self._last_touch < _LONGEST_FLIGHT:
            touching = contacts.touching
            wrenches = contacts.wrenches * _VERTICAL if contacts.shear_guessed[0] else contacts.wrenches
        else:
            touching, wrenches = self._all_feet, self._hanging_wrenches
        _filter(
            self._rotation, self._vectors, self._orientations, self._scalars, self._covariance, self._variances,
            self._anchored_feet, self._anchors, self._footprints, self._imu, self._parameters, self._radii,
            sensors.gyro, sensors.accel, kinematics.imu_to_root, kinematics.soles_to_root,
            touching, wrenches, contacts.pressure_centres, sensors.time - base.time,
        )  # fmt: skip
        _root_from_imu(
            self._rotation, self._vectors, self._scalars[_LAG], sensors.gyro, kinematics.imu_to_root,
            kinematics.imu_twist, base.position, base.rotation, base.velocity, base.angular_velocity,
        )  # fmt: skip
        _fill_covariances(
            self._covariance, self._imu, self._scalars, self._robot.scale.leg_length,
            base.position, base.velocity, base.pose_covariance, base.twist_variances,
        )  # fmt: skip
        if starting:  # these feet did not just land
            self._anchors[:, AGE] = 100 * PLANTED_AGE
        base.time = sensors.time
        return base

    def _start(self, sensors: Sensors, kinematics: Kinematics) -> None:
        """Put odom on the floor between the feet."""
        root_to_odom, tilt_sigma = self._initial_rotation(sensors, kinematics)
        soles = kinematics.soles_to_root[:, :3, 3] @ root_to_odom.T
        root = -np.array([*soles[:, :2].mean(axis=0), soles[:, 2].min()])
        self._rotation[:] = root_to_odom @ kinematics.imu_to_root[:3, :3]
        self._vectors[:] = self._scalars[:] = self._footprints[:] = self._variances[:] = 0.0
        self._scalars[_TWIST] = nan
        self._vectors[POSITION] = root + root_to_odom @ kinematics.imu_to_root[:3, 3]
        sigmas = np.zeros(len(self._covariance))
        sigmas[: 3 * FIRST_ANCHOR], sigmas[-1] = np.repeat([tilt_sigma, *_INITIAL_SIGMAS[1:]], 3), _INITIAL_LAG_SIGMA
        sigmas[2] = 0.0  # odom's heading is ours to define
        # So is the root link's first position: as the tilt is learnt, the body turns about it, and does not drift.
        spread = np.diag(sigmas)
        spread[3 * POSITION : 3 * FIRST_ANCHOR, :3] = pin.skew(root) * sigmas[:3]
        self._covariance[:] = spread @ spread.T
        self._anchored_feet[:] = -1
        self._orientations[:] = np.eye(3)
        self._imu = imu_history(sensors.gyro, sensors.accel)
        self._base.time = self._last_touch = sensors.time
        self._started = True

    def _initial_rotation(self, sensors: Sensors, kinematics: Kinematics) -> tuple[Array, float]:
        """Level soles give a better vertical than one accelerometer sample, unless the robot hangs or lies."""
        forward, _, up = kinematics.soles_to_root[:, :3, :3].mean(axis=0).T
        if self._radii.any():  # a ball's orientation says nothing
            forward, _, up = self._robot.stance_rotation
        up = up / max(np.linalg.norm(up), 1e-9)
        felt_up, sigma = kinematics.imu_to_root[:3, :3] @ sensors.accel / GRAVITY, _INITIAL_SIGMAS[0]
        if abs(np.linalg.norm(felt_up) - 1) < 0.2 and np.linalg.norm(np.cross(felt_up, up)) > _LEVEL_DOUBT:
            up, sigma = felt_up, _LEVEL_DOUBT
        levelled = pin.Quaternion.FromTwoVectors(up, np.array([0.0, 0.0, 1.0])).matrix()
        x, y, _ = levelled @ forward
        return pin.utils.rotate("z", -atan2(y, x)) @ levelled, sigma


@tick_kernel
def _filter(
    rotation: Array, vectors: Array, orientations: Array, scalars: Array, covariance: Array, variances: Array,
    anchored_feet: Indices, anchors: Array, footprints: Array, imu: Array, parameters: Array, radii: Array,
    gyro: Array, accel: Array, imu_to_root: Array, soles_to_root: Array,
    touching: Array, wrenches: Array, pressure_centres: Array, dt: float,
) -> None:  # fmt: skip
    """Predict with the IMU, and correct with the legs."""
    gyro_noise, accel_noise, leg_noise, foot_slip, level_slope, standing_load, leg_length, sole_radius = parameters
    add_imu_sample(imu, gyro, accel, dt)
    imu_process_noise(imu, take(rotation[2], 0), gyro_noise, accel_noise, dt, variances)
    contact_process_noise(anchored_feet, anchors, wrenches, standing_load, foot_slip, leg_length, dt, variances)
    scalars[_DOUBTED_FOR] = doubt_velocity(anchored_feet, anchors, leg_length, dt, scalars[_DOUBTED_FOR], variances)
    ekf.propagate_covariance(rotation, vectors, covariance, variances, dt)
    ekf.propagate(rotation, vectors, take(imu[MEAN], 0), take(imu[MEAN], 3), dt)

    if len(orientations):
        twist = scalars[_TWIST]
        scalars[_TWIST] = follow_twist(vectors, orientations, anchored_feet, anchors, soles_to_root, sole_radius, twist)
    spin = rotate(rotation, subtract(take(gyro, 0), take(vectors[GYRO_BIAS], 0)))
    error = observe_feet(
        _root_rotation(rotation, imu_to_root), vectors, covariance, anchored_feet, anchors, orientations,
        origin(imu_to_root), soles_to_root, radii, touching, pressure_centres, spin, scalars[_LAG], leg_noise,
        leg_length, max(dt, _SHORTEST_STEP),
    )  # fmt: skip
    ekf.correct(rotation, vectors, error)
    scalars[_LAG] = min(max(scalars[_LAG] + error[-1], -_LONGEST_LAG), _LONGEST_LAG)
    if len(footprints):
        owed = scalars[_HEIGHT_OWED]
        scalars[_HEIGHT_OWED] = hold_level(
            vectors, anchored_feet, anchors, footprints, level_slope, leg_length, dt, owed
        )


@kernel
def _root_rotation(imu_to_odom: Array, imu_to_root: Array) -> Array:
    """From the root link to odom."""
    root_to_odom = np.empty((3, 3))
    for row in range(3):
        put(root_to_odom[row], 0, rotate(imu_to_root, take(imu_to_odom[row], 0)))
    return root_to_odom


@tick_kernel
def _root_from_imu(
    rotation: Array, vectors: Array, imu_lag: float, gyro: Array, imu_to_root: Array, imu_twist: Array,
    position: Array, root_to_odom: Array, velocity: Array, angular_velocity: Array,
) -> None:  # fmt: skip
    """Fill in the root link's motion. Its pose is carried forward to the time of the encoders."""
    rate, imu_velocity = subtract(take(gyro, 0), take(vectors[GYRO_BIAS], 0)), take(vectors[VELOCITY], 0)
    assign(root_to_odom, _root_rotation(compose(rotation, rotation_exp(scaled(imu_lag, rate))), imu_to_root))
    spin = rotate(imu_to_root, subtract(rate, take(imu_twist, 3)))
    relative_velocity = add(cross(spin, origin(imu_to_root)), rotate(imu_to_root, take(imu_twist, 0)))
    imu_position = add(take(vectors[POSITION], 0), scaled(imu_lag, imu_velocity))
    put(angular_velocity, 0, spin)
    put(position, 0, subtract(imu_position, rotate(root_to_odom, origin(imu_to_root))))
    put(velocity, 0, subtract(imu_velocity, rotate(root_to_odom, relative_velocity)))


@tick_kernel
def _fill_covariances(
    covariance: Array, imu: Array, scalars: Array, leg_length: float,
    position: Array, velocity: Array, pose_covariance: Array, twist_variances: Array,
) -> None:  # fmt: skip
    """The twist gets its worst axis's variance on all three, so that it holds in any frame."""
    fill_pose_covariance(covariance, position, scalars[_PATH:], leg_length, pose_covariance)
    linear = angular = speed_squared = 0.0
    for axis in range(3):
        speed_squared += velocity[axis] ** 2
        linear = max(linear, covariance[3 * VELOCITY + axis, 3 * VELOCITY + axis])
        angular = max(angular, imu[VARIANCE, axis] + covariance[3 * GYRO_BIAS + axis, 3 * GYRO_BIAS + axis])
    for axis in range(3):
        twist_variances[axis] = linear + _SPEED_ERROR**2 * speed_squared + angular * (leg_length / 4) ** 2
        twist_variances[3 + axis] = angular + _SPIN_ERROR**2
