"""A right-invariant extended Kalman filter for an IMU and points that rest on the floor.

After Hartley, Ghaffari, Eustice and Grizzle, "Contact-Aided Invariant Extended Kalman Filtering for Robot State
Estimation". The state is the IMU's `rotation` to odom and `vectors`, whose rows are named below. Row r owns the
entries 3r to 3r + 2 of the error; the rotation's error takes the place of the unused row 0.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import (
    Vector,
    add,
    assign,
    cross,
    dot,
    product,
    put,
    rotate,
    rotation_exp,
    scaled,
    subtract,
    take,
    transposed,
)
from surefoot.model.settings import GRAVITY

GYRO_BIAS, ACCEL_BIAS, VELOCITY, POSITION, FIRST_ANCHOR = 1, 2, 3, 4, 5
_SLIP_SIGMAS = 5.0


@kernel
def propagate(rotation: Array, vectors: Array, gyro: Vector, accel: Vector, dt: float) -> None:
    """Integrate the IMU's mean readings over `dt`."""
    half_turn = rotation_exp(scaled(dt / 2, subtract(gyro, take(vectors[GYRO_BIAS], 0))))
    midway = product(rotation, half_turn)
    acceleration = add(rotate(midway, subtract(accel, take(vectors[ACCEL_BIAS], 0))), (0.0, 0.0, -GRAVITY))
    for axis in range(3):
        vectors[POSITION, axis] += (vectors[VELOCITY, axis] + acceleration[axis] * dt / 2) * dt
        vectors[VELOCITY, axis] += acceleration[axis] * dt
    assign(rotation, product(midway, half_turn))


@kernel
def propagate_covariance(rotation: Array, vectors: Array, covariance: Array, variances: Array, dt: float) -> None:
    """`variances` holds what each row's entries gain in this step; the first is the integrated gyro noise."""
    size = len(covariance)
    turning = np.zeros((size, 3))  # how a turn of the IMU about its own axes shows in the error
    for axis in range(3):
        direction = rotation[0, axis], rotation[1, axis], rotation[2, axis]
        for row in range(len(vectors)):
            if row == 0 or row >= VELOCITY:
                effect = direction if row == 0 else cross(take(vectors[row], 0), direction)
                for i in range(3):
                    turning[3 * row + i, axis] = effect[i]
    transition = np.zeros((size, size))
    for i in range(size):
        transition[i, i] = 1.0
        for axis in range(3):
            transition[i, 3 * GYRO_BIAS + axis] -= turning[i, axis] * dt
    for i in range(3):
        transition[3 * POSITION + i, 3 * VELOCITY + i] = dt
        for axis in range(3):
            transition[3 * VELOCITY + i, 3 * ACCEL_BIAS + axis] = -rotation[i, axis] * dt
    transition[3 * VELOCITY, 1], transition[3 * VELOCITY + 1, 0] = GRAVITY * dt, -GRAVITY * dt
    carried = product(product(transition, covariance), transposed(transition))
    for i in range(size):
        for j in range(i + 1):
            gyro_noise = variances[0] * dot(take(turning[i], 0), take(turning[j], 0))
            covariance[i, j] = covariance[j, i] = carried[i, j] + gyro_noise
        if i >= 3:
            covariance[i, i] += variances[i // 3]


@kernel
def add_contact_point(vectors: Array, covariance: Array, row: int, offset: Vector, variance: float) -> None:
    """Start an anchor at this offset from the IMU, in odom's axes."""
    put(vectors[row], 0, add(take(vectors[POSITION], 0), offset))
    for axis in range(3):
        new, source = 3 * row + axis, 3 * POSITION + axis
        for i in range(len(covariance)):
            covariance[new, i] = covariance[i, new] = covariance[source, i]
        covariance[new, new] = covariance[source, source] + variance
        covariance[new, source] = covariance[source, new] = covariance[source, source]


@kernel
def observe_anchor(vectors: Array, covariance: Array, row: int, offset: Vector, variance: float, error: Array) -> None:
    """Fold in the legs' measure of an anchor's offset from the IMU, an axis at a time, adding to `error`."""
    size = len(covariance)
    cross_covariance = np.empty(size)
    for axis in range(3):
        anchor, imu = 3 * row + axis, 3 * POSITION + axis
        innovation = offset[axis] - (vectors[row, axis] + error[anchor] - vectors[POSITION, axis] - error[imu])
        innovation_variance = covariance[anchor, anchor] - 2 * covariance[anchor, imu] + covariance[imu, imu] + variance
        if innovation**2 > _SLIP_SIGMAS**2 * innovation_variance:  # the foot slipped: move the anchor, not the body
            covariance[anchor, anchor] += innovation**2
            innovation_variance += innovation**2
        for i in range(size):
            cross_covariance[i] = covariance[anchor, i] - covariance[imu, i]
        _fold_in(covariance, cross_covariance, innovation_variance, innovation, error)


@kernel
def observe_spin(covariance: Array, effect: Vector, turn: float, variance: float, error: Array) -> None:
    """A planted sole does not spin, so the `turn` that it seems to have made measures the gyro's bias.

    `effect` is the vertical in the IMU's frame, integrated over that time.
    """
    cross_covariance = np.empty(len(covariance))
    for i in range(len(covariance)):
        cross_covariance[i] = dot(effect, take(covariance[i], 3 * GYRO_BIAS))
    innovation_variance = dot(effect, take(cross_covariance, 3 * GYRO_BIAS)) + variance
    _fold_in(covariance, cross_covariance, innovation_variance, turn - dot(effect, take(error, 3 * GYRO_BIAS)), error)


@kernel
def _fold_in(
    covariance: Array, cross_covariance: Array, innovation_variance: float, innovation: float, error: Array
) -> None:
    """Kalman's update for one number, from `P Hᵀ` and the innovation's variance."""
    for i in range(len(error)):
        gain = cross_covariance[i] / innovation_variance
        error[i] += gain * innovation
        for j in range(len(error)):
            covariance[i, j] -= gain * cross_covariance[j]


@kernel
def correct(rotation: Array, vectors: Array, error: Array) -> None:
    """Move the state by the exponential of an error."""
    turn = take(error, 0)
    turned = rotation_exp(turn)
    assign(rotation, product(turned, rotation))
    for row in range(1, len(vectors)):
        value, change = take(vectors[row], 0), take(error, 3 * row)
        if row >= VELOCITY:
            value, change = rotate(turned, value), add(change, scaled(0.5, cross(turn, change)))
        put(vectors[row], 0, add(value, change))
