"""A right-invariant extended Kalman filter for an IMU and points that rest on the floor.

After Hartley, Ghaffari, Eustice and Grizzle, "Contact-Aided Invariant Extended Kalman Filtering for Robot State
Estimation". The state is the IMU's `rotation` to odom and `vectors`, whose rows are named below. Row r owns the
entries 3r to 3r + 2 of the error; the rotation's error takes the place of the unused row 0. Any further entries are
states that stay constant but for noise, and belong to the caller. The last is the IMU's lag behind the encoders.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import (
    Vector,
    add,
    assign,
    compose,
    cross,
    put,
    rotate,
    rotation_exp,
    scaled,
    subtract,
    take,
)
from surefoot.model.settings import GRAVITY

GYRO_BIAS, ACCEL_BIAS, VELOCITY, POSITION, FIRST_ANCHOR = 1, 2, 3, 4, 5


@kernel
def propagate(rotation: Array, vectors: Array, gyro: Vector, accel: Vector, dt: float) -> None:
    """Integrate the IMU's mean readings over `dt`."""
    half_turn = rotation_exp(scaled(dt / 2, subtract(gyro, take(vectors[GYRO_BIAS], 0))))
    midway = compose(rotation, half_turn)
    acceleration = add(rotate(midway, subtract(accel, take(vectors[ACCEL_BIAS], 0))), (0.0, 0.0, -GRAVITY))
    for axis in range(3):
        vectors[POSITION, axis] += (vectors[VELOCITY, axis] + acceleration[axis] * dt / 2) * dt
        vectors[VELOCITY, axis] += acceleration[axis] * dt
    assign(rotation, compose(midway, half_turn))


@kernel
def propagate_covariance(rotation: Array, vectors: Array, covariance: Array, variances: Array, dt: float) -> None:
    """`P = F P Fᵀ + Q`. `variances` is what each entry gains; the first three are the gyro's, about the IMU's axes."""
    size, moving = len(covariance), vectors.size
    turning = np.zeros((3, moving))  # how a turn of the IMU about its own axes shows in the error
    for axis in range(3):
        direction = rotation[0, axis], rotation[1, axis], rotation[2, axis]
        put(turning[axis], 0, direction)
        for row in range(VELOCITY, len(vectors)):
            put(turning[axis], 3 * row, cross(take(vectors[row], 0), direction))
    _apply_transition(rotation, turning, covariance, dt)
    for i in range(size):
        for j in range(i):
            covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
    _apply_transition(rotation, turning, covariance, dt)
    for i in range(moving):
        for axis in range(3):
            noise = variances[axis] * turning[axis, i]
            for j in range(moving):
                covariance[i, j] += noise * turning[axis, j]
    for i in range(size):
        for j in range(i):  # rounding must not build up an asymmetry
            covariance[j, i] = covariance[i, j]
        if i >= 3:
            covariance[i, i] += variances[i]


@kernel
def _apply_transition(rotation: Array, turning: Array, matrix: Array, dt: float) -> None:
    """Multiply from the left by the error's transition matrix, which is nearly the identity."""
    for i in range(3):
        _add_row(matrix, 3 * POSITION + i, dt, 3 * VELOCITY + i)
        for axis in range(3):
            _add_row(matrix, 3 * VELOCITY + i, -rotation[i, axis] * dt, 3 * ACCEL_BIAS + axis)
    _add_row(matrix, 3 * VELOCITY, GRAVITY * dt, 1)
    _add_row(matrix, 3 * VELOCITY + 1, -GRAVITY * dt, 0)
    for i in range(turning.shape[1]):
        if i < 3 or i >= 3 * VELOCITY:
            for axis in range(3):
                _add_row(matrix, i, -turning[axis, i] * dt, 3 * GYRO_BIAS + axis)


@kernel
def _add_row(matrix: Array, target: int, factor: float, source: int) -> None:
    """Add a multiple of one row to another."""
    for j in range(matrix.shape[1]):
        matrix[target, j] += factor * matrix[source, j]


@kernel
def augment(covariance: Array, new: int, source: int, variance: float) -> None:
    """Restart three entries as copies of three others, with this much more variance of their own."""
    for axis in range(3):
        for i in range(len(covariance)):
            covariance[new + axis, i] = covariance[source + axis, i]
        for i in range(len(covariance)):
            covariance[i, new + axis] = covariance[i, source + axis]
        covariance[new + axis, new + axis] += variance


@kernel
def difference_variance(covariance: Array, first: int, second: int) -> float:
    """Of `error[first] - error[second]`."""
    return covariance[first, first] - 2 * covariance[first, second] + covariance[second, second]


@kernel
def observe_difference(
    covariance: Array, error: Array, first: int, second: int, lag_effect: float, residual: float, variance: float
) -> None:
    """Kalman's update for one number, `residual = error[first] - error[second] + lag_effect error[-1] + noise`.

    It adds to `error`, which may already hold the corrections of other measurements.
    """
    size = len(error)
    cross_covariance = np.empty(size)
    for i in range(size):
        cross_covariance[i] = covariance[first, i] - covariance[second, i] + lag_effect * covariance[size - 1, i]
    innovation = residual - (error[first] - error[second] + lag_effect * error[-1])
    variance += cross_covariance[first] - cross_covariance[second] + lag_effect * cross_covariance[-1]
    for i in range(size):
        gain = cross_covariance[i] / variance
        error[i] += gain * innovation
        for j in range(size):
            covariance[i, j] -= gain * cross_covariance[j]


@kernel
def correct(rotation: Array, vectors: Array, error: Array) -> None:
    """Move the state by the exponential of an error."""
    turn = take(error, 0)
    turned = rotation_exp(turn)
    assign(rotation, compose(turned, rotation))
    for row in range(1, len(vectors)):
        value, change = take(vectors[row], 0), take(error, 3 * row)
        if row >= VELOCITY:
            value, change = rotate(turned, value), add(change, scaled(0.5, cross(turn, change)))
        put(vectors[row], 0, add(value, change))
