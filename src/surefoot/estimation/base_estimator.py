"""The root link's pose and velocity, from the IMU, the encoders and the feet that rest on the floor."""

from math import atan2

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, cross, put, rotate, scaled, subtract, take
from surefoot.dynamics.kinematics import Kinematics, origin
from surefoot.estimation import invariant_ekf as ekf
from surefoot.estimation.anchors import ANCHOR_SIZE, observe_feet, slip_factor
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, GYRO_BIAS, POSITION, VELOCITY
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors

_MOST_ANCHORS = 4  # the filter's cost is cubic in its anchors, so many-legged robots take turns
_INITIAL_SIGMAS = 0.01, 5e-3, 0.05, 0.02, 1e-6  # tilt, gyro bias, accelerometer bias, velocity, position
_BIAS_WALKS = 2e-5, 1e-3  # gyro and accelerometer, per root second
_JOLT_DOUBT = 0.3  # of a jump between two accelerometer samples: an impact may hide between them
_LONGEST_FLIGHT = 0.3  # s; after that the robot hangs, and its feet are loose anchors that bound the drift
_LEVEL_DOUBT = 0.15  # rad between the soles' and the accelerometer's vertical before the soles are distrusted


class BaseEstimator:
    def __init__(self, kinematics: Kinematics, vibration: float = 1.0) -> None:
        """`kinematics` serves to compile the kernels. `vibration` multiplies the accelerometer's noise."""
        self._robot = robot = kinematics.robot
        anchors = min(len(robot.feet), _MOST_ANCHORS)
        self._rotation = np.eye(3)
        self._vectors = np.zeros((FIRST_ANCHOR + anchors, 3))
        self._covariance = np.zeros((self._vectors.size, self._vectors.size))
        self._anchored_feet = np.full(anchors, -1)
        self._anchors = np.zeros((anchors, ANCHOR_SIZE))
        self._variances = np.zeros(len(self._vectors))
        self._last_imu = np.zeros(6)
        self._radii = np.array([foot.radius for foot in robot.feet])
        settings = robot.settings
        self._densities = np.array([settings.gyro_noise, *_BIAS_WALKS, settings.accel_noise, 0.0, settings.foot_slip])
        self._densities[VELOCITY] *= vibration
        self._leg_variance = settings.leg_noise**2
        self._firm_load = robot.scale.weight / len(robot.feet)
        self._all_feet = np.ones(len(robot.feet))
        self._base = BaseState()
        self.reset()
        self.update(Sensors.at_rest(robot.standing_pose), kinematics, Contacts(len(robot.feet)))
        self.reset()

    def reset(self) -> None:
        self._started = False

    def update(self, sensors: Sensors, kinematics: Kinematics, contacts: Contacts) -> BaseState:
        """`contacts` are those of the tick before."""
        if not self._started:
            self._start(sensors, kinematics)
        base = self._base
        dt = sensors.time - base.time
        if any(contacts.touching.tolist()):
            self._last_touch = sensors.time
        touching = contacts.touching if sensors.time - self._last_touch < _LONGEST_FLIGHT else self._all_feet
        _predict(
            self._rotation, self._vectors, self._covariance, self._densities, self._variances, self._anchored_feet,
            contacts.wrenches, self._firm_load, self._last_imu, sensors.gyro, sensors.accel, dt,
        )  # fmt: skip
        observe_feet(
            self._rotation, self._vectors, self._covariance, self._anchored_feet, self._anchors, self._variances,
            kinematics.imu_to_root, kinematics.soles_to_root, self._radii, touching, contacts.pressure_centres,
            self._leg_variance, self._robot.scale.leg_length, dt,
        )  # fmt: skip
        _root_from_imu(
            self._rotation, self._vectors, sensors.gyro, kinematics.imu_to_root, kinematics.imu_twist,
            base.position, base.rotation, base.velocity, base.angular_velocity,
        )  # fmt: skip
        base.time = sensors.time
        return base

    def _start(self, sensors: Sensors, kinematics: Kinematics) -> None:
        root_to_odom, tilt_sigma = self._initial_rotation(sensors, kinematics)
        soles = kinematics.soles_to_root[:, :3, 3] @ root_to_odom.T
        start = np.array([*soles[:, :2].mean(axis=0), soles[:, 2].min()])
        self._rotation[:] = root_to_odom @ kinematics.imu_to_root[:3, :3]
        self._vectors[:] = 0.0
        self._vectors[POSITION] = root_to_odom @ kinematics.imu_to_root[:3, 3] - start
        sigmas = np.repeat([tilt_sigma, *_INITIAL_SIGMAS[1:], *np.zeros(len(self._anchored_feet))], 3)
        sigmas[2] = 0.0  # odom's heading is ours to define
        self._covariance[:] = np.diag(sigmas**2)
        self._anchored_feet[:] = -1
        self._last_imu[:] = *sensors.gyro, *sensors.accel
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


@kernel
def _predict(
    rotation: Array, vectors: Array, covariance: Array, densities: Array, variances: Array, anchored_feet: Indices,
    wrenches: Array, firm_load: float, last_imu: Array, gyro: Array, accel: Array, dt: float,
) -> None:  # fmt: skip
    for row in range(len(variances)):
        variances[row] = densities[min(row, FIRST_ANCHOR)] ** 2 * dt
        if row >= FIRST_ANCHOR and anchored_feet[row - FIRST_ANCHOR] >= 0:
            variances[row] *= slip_factor(wrenches[anchored_feet[row - FIRST_ANCHOR]], firm_load) ** 2
    for axis in range(3):
        variances[VELOCITY] += (_JOLT_DOUBT * (accel[axis] - last_imu[3 + axis]) * dt) ** 2
    mean_gyro = scaled(0.5, add(take(gyro, 0), take(last_imu, 0)))
    mean_accel = scaled(0.5, add(take(accel, 0), take(last_imu, 3)))
    put(last_imu, 0, take(gyro, 0))
    put(last_imu, 3, take(accel, 0))
    ekf.propagate_covariance(rotation, vectors, covariance, variances, dt)
    ekf.propagate(rotation, vectors, mean_gyro, mean_accel, dt)


@kernel
def _root_from_imu(
    rotation: Array, vectors: Array, gyro: Array, imu_to_root: Array, imu_twist: Array,
    position: Array, root_to_odom: Array, velocity: Array, angular_velocity: Array,
) -> None:  # fmt: skip
    for row in range(3):
        put(root_to_odom[row], 0, rotate(imu_to_root, take(rotation[row], 0)))
    spin = rotate(imu_to_root, subtract(subtract(take(gyro, 0), take(vectors[GYRO_BIAS], 0)), take(imu_twist, 3)))
    relative_velocity = add(cross(spin, origin(imu_to_root)), rotate(imu_to_root, take(imu_twist, 0)))
    put(angular_velocity, 0, spin)
    put(position, 0, subtract(take(vectors[POSITION], 0), rotate(root_to_odom, origin(imu_to_root))))
    put(velocity, 0, subtract(take(vectors[VELOCITY], 0), rotate(root_to_odom, relative_velocity)))
