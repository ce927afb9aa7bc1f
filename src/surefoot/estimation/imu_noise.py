"""How far the IMU can be trusted, from how rough its samples are.

A walking robot shakes its IMU faster than a driver samples it. What aliases integrates to a random walk many times
that of the data sheet, so it is measured as it comes: white noise has a sixth of its second difference's variance.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector
from surefoot.estimation.invariant_ekf import ACCEL_BIAS, GYRO_BIAS, VELOCITY

LAST, BEFORE_LAST, MEAN, VARIANCE = range(4)
"""Rows of the history; MEAN is of the last two samples. Its columns are the gyro's axes, then the accelerometer's."""
_MEMORY = 0.1  # s, a fraction of a step
# Of the measured variance. Differences miss a gyro's slow errors under vibration, and count an impact that did happen.
_GYRO_FACTOR, _ACCEL_FACTOR = 16.0, 0.3
_YAW_FACTOR = 3.0  # about the vertical, where a second of standing is all that shows the bias
_GYRO_BIAS_WALK, _ACCEL_BIAS_WALK, _LAG_WALK = 2e-5, 1e-3, 1e-5  # per root second


def imu_history(gyro: Array, accel: Array) -> Array:
    """The history of an IMU that has always read this."""
    return np.outer([1.0, 1.0, 1.0, 0.0], np.concatenate([gyro, accel]))


@kernel
def add_imu_sample(history: Array, gyro: Array, accel: Array, dt: float) -> None:
    """Bring the history up to date."""
    blend = min(dt / _MEMORY, 1.0)
    for axis in range(6):
        sample, last = gyro[axis] if axis < 3 else accel[axis - 3], history[LAST, axis]
        second_difference = sample - 2 * last + history[BEFORE_LAST, axis]
        history[VARIANCE, axis] += blend * (second_difference**2 / 6 - history[VARIANCE, axis])
        history[LAST, axis], history[BEFORE_LAST, axis], history[MEAN, axis] = sample, last, (sample + last) / 2


@kernel
def imu_process_noise(
    history: Array, up: Vector, gyro_noise: float, accel_noise: float, dt: float, variances: Array
) -> None:
    """Fill in what the attitude, the biases, the velocity and the lag gain in this step, given the noise at rest.

    `up` is the vertical, in the IMU's frame.
    """
    shaking = (history[VARIANCE, 3] + history[VARIANCE, 4] + history[VARIANCE, 5]) / 3
    for axis in range(3):
        factor = _GYRO_FACTOR - (_GYRO_FACTOR - _YAW_FACTOR) * up[axis] ** 2
        variances[axis] = (gyro_noise**2 + factor * history[VARIANCE, axis] * dt) * dt
        variances[3 * GYRO_BIAS + axis] = _GYRO_BIAS_WALK**2 * dt
        variances[3 * ACCEL_BIAS + axis] = _ACCEL_BIAS_WALK**2 * dt
        variances[3 * VELOCITY + axis] = (accel_noise**2 + _ACCEL_FACTOR * shaking * dt) * dt
    variances[-1] = _LAG_WALK**2 * dt
