"""Ties the filter's anchors to the feet that rest on the floor.

An anchor is the point of a sole under its centre of pressure, which stays still even when the foot tips or rolls.
`anchored_feet` holds each anchor's foot, or -1; `anchors` holds a row for each: its point in the sole frame, then the
sole's heading at the start of a watch for spin, and that watch's length, variance and integral of the IMU's vertical.
"""

from math import atan2, hypot, sin

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, put, rotate, rotate_back, scaled, subtract, take
from surefoot.dynamics.kinematics import origin
from surefoot.estimation import invariant_ekf as ekf
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, POSITION

_STANDING_SHEAR = 0.03  # of the load
_SHEAR_DOUBT = 100.0  # how much faster a foot creeps for each unit of shear beyond that
_FASTEST_CREEP = 0.03  # rad/s; a sole that turns faster is slipping, whatever the gyro's bias
_WATCH_TIME = 0.15  # s; over one tick, a sole's turn is all encoder noise
_HEADING, _AGE, _VARIANCE, _VERTICAL, ANCHOR_SIZE = 3, 4, 5, 6, 9


@kernel
def slip_factor(wrench: Array, firm_load: float) -> float:
    """How much more than at rest a foot may wander: it creeps under shear, and slips or lifts when it is light."""
    load = max(wrench[2], 0.1 * firm_load)
    shear = max(hypot(wrench[0], wrench[1]) / load - _STANDING_SHEAR, 0.0)
    return max(1.0, 0.8 * firm_load / load) ** 2 + _SHEAR_DOUBT * shear


@kernel
def _in_odom(rotation: Array, imu_to_root: Array, vector_in_root: Vector) -> Vector:
    return rotate(rotation, rotate_back(imu_to_root, vector_in_root))


@kernel
def observe_feet(
    rotation: Array, vectors: Array, covariance: Array, anchored_feet: Indices, anchors: Array, variances: Array,
    imu_to_root: Array, soles_to_root: Array, radii: Array, touching: Array, pressure_centres: Array,
    leg_variance: float, leg_length: float, dt: float,
) -> None:  # fmt: skip
    error = np.zeros(len(covariance))
    up_in_root = rotate(imu_to_root, take(rotation[2], 0))
    for foot in range(len(touching)):
        slot = -1
        for candidate in range(len(anchored_feet)):
            if anchored_feet[candidate] == foot or (slot < 0 and anchored_feet[candidate] < 0):
                slot = candidate
        if slot < 0:
            continue
        if not touching[foot]:
            anchored_feet[slot] = -1
            continue
        sole, row, anchor = soles_to_root[foot], FIRST_ANCHOR + slot, anchors[slot]
        ball_centre = pressure_centres[foot, 0], pressure_centres[foot, 1], radii[foot]
        point = subtract(ball_centre, scaled(radii[foot], rotate_back(sole, up_in_root)))
        offset = _in_odom(rotation, imu_to_root, add(rotate(sole, point), subtract(origin(sole), origin(imu_to_root))))
        forward = _in_odom(rotation, imu_to_root, rotate(sole, (1.0, 0.0, 0.0)))
        heading = atan2(forward[1], forward[0])
        if anchored_feet[slot] == foot:
            shift = _in_odom(rotation, imu_to_root, rotate(sole, subtract(point, take(anchor, 0))))
            put(vectors[row], 0, add(take(vectors[row], 0), shift))
            ekf.observe_anchor(vectors, covariance, row, offset, leg_variance, error)
            anchor[_AGE] += dt
            anchor[_VARIANCE] += variances[row] / leg_length**2
            put(anchor, _VERTICAL, add(take(anchor, _VERTICAL), scaled(dt, take(rotation[2], 0))))
            watch_is_over = anchor[_AGE] > _WATCH_TIME
            turn, creep = sin(heading - anchor[_HEADING]), _FASTEST_CREEP * anchor[_AGE]
            if watch_is_over and radii[foot] == 0 and abs(turn) < creep:
                ekf.observe_spin(covariance, take(anchor, _VERTICAL), turn, anchor[_VARIANCE], error)
        else:
            anchored_feet[slot] = foot
            ekf.add_contact_point(vectors, covariance, row, offset, leg_variance)
            put(error, 3 * row, take(error, 3 * POSITION))
            watch_is_over = True
        put(anchor, 0, point)
        if watch_is_over:
            anchor[_HEADING], anchor[_AGE], anchor[_VARIANCE] = heading, 0.0, 2 * leg_variance / leg_length**2
            put(anchor, _VERTICAL, (0.0, 0.0, 0.0))
    for slot in range(len(anchors)):
        anchors[slot, _HEADING] += error[2]
    ekf.correct(rotation, vectors, error)
