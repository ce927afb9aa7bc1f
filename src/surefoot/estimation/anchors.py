"""The filter's contact model: when a foot is believed to be still, and what its leg then measures.

An anchor is a foot's contact point, and a flat foot's orientation, as states of the filter. The contact point lies
under the centre of pressure, so it stays still even when the foot tips or rolls.

A leg's residual has two causes. Flex, backlash and a soft sole give it back later: they are measurement noise, whose
size is taken from the residual itself. Slip does not: it is process noise, which moves the anchor for good.
"""

from math import exp, hypot

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import (
    Vector,
    add,
    assign,
    compose,
    cross,
    dot,
    put,
    rotate,
    rotate_back,
    rotation_error,
    rotation_exp,
    scaled,
    subtract,
    take,
)
from surefoot.dynamics.spatial import origin
from surefoot.estimation import invariant_ekf as ekf
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, POSITION, VELOCITY

POINT, AGE, LOAD, SHEAR, POSITION_SQUARE, ORIENTATION_SQUARES, ANCHOR_SIZE = 0, 3, 4, 5, 6, 7, 10
"""Columns of `anchors`: the contact point in the sole frame; the time since touchdown; the load, in shares of a
standing foot's; the shear over the load; and the running mean squares of the residuals."""

# Slip. Lengths are in leg lengths, and random walks are per root second.
_LEAST_LOAD, _LIGHT_LOAD, _FULL_LOAD = 0.1, 0.4, 0.8
_STANDING_SHEAR, _SLIDING_SHEAR = 0.03, 0.1  # a foot creeps above the first; no floor lets it slide below the second
_CREEP, _TWIST = 100.0, 200.0  # how much faster a foot wanders and turns for each unit of shear
_LANDING_TIME, _LANDING_SLIP, _LANDING_TURN = 0.04, 0.2, 0.3  # a foot that lands skids, sinks and slaps down
_STEP_TIME, _STEP_TURN = 0.5, 0.04  # a sole turns a little through every step, and that must not pass for gyro bias
_YAW_SHARE = 0.17  # of those turns that are about the vertical, as a foot lands and rolls mostly about level axes
_SPIN = 3.0  # how much faster a planted sole turns about the vertical, as its rim is much nearer than a leg
_STEP_SPIN = 0.006  # what the swing of the other leg adds to that
PLANTED_AGE = 1.0  # s
_SLIP, _PLANTED_SLIP, _TIPPING = 0.01, 0.15, 0.2  # beyond these and the IMU's drift, an anchor moves at once

# Flex. A residual of mean square m counts as white noise of density m times its correlation time, s.
_FLEX_TIME, _POSITION_MEMORY, _ORIENTATION_MEMORY = 0.1, 0.04, 0.5
_ORIENTATION_NOISE = 2e-3  # rad, from the encoders
_UNKNOWN_POSITION, _UNKNOWN_ORIENTATION = 1e-3, 1e-2  # variances of a new anchor, until its first measurement

# When no loaded foot seems still, the IMU has missed an impact or the robot slides.
_MOVING = 0.0025  # a residual, in leg lengths
_GRACE_TIME, _LONGEST_DOUBT = 0.05, 0.5  # s
_DOUBT_GROWTH = 10.0  # of the velocity's random walk, m/s/√s for each second
_SLIDING_PATIENCE = 10.0  # doubt grows this much more slowly while the shear could explain a slide


@kernel
def contact_process_noise(
    anchored_feet: Indices, anchors: Array, wrenches: Array, standing_load: float, foot_slip: float,
    leg_length: float, dt: float, variances: Array,
) -> None:  # fmt: skip
    """Note each anchor's load, and fill in what its position and orientation gain in this step."""
    count = len(anchors)
    for slot, foot in enumerate(anchored_feet):
        anchor = anchors[slot]
        if foot < 0:
            continue
        load = max(wrenches[foot, 2], _LEAST_LOAD * standing_load)
        anchor[LOAD], anchor[SHEAR] = load / standing_load, hypot(wrenches[foot, 0], wrenches[foot, 1]) / load
        lightness, shear = max(1.0, _LIGHT_LOAD / anchor[LOAD]) ** 3, max(anchor[SHEAR] - _STANDING_SHEAR, 0.0)
        landing, stepping = exp(-anchor[AGE] / _LANDING_TIME), exp(-anchor[AGE] / _STEP_TIME)
        slip = foot_slip * (lightness + _CREEP * shear) + _LANDING_SLIP * leg_length * landing
        turn = foot_slip / leg_length * (lightness + _TWIST * shear) + _LANDING_TURN * landing + _STEP_TURN * stepping
        for axis in range(3):
            variances[3 * (FIRST_ANCHOR + slot) + axis] = slip**2 * dt
            if _has_orientations(variances, count):
                spin = _SPIN * foot_slip / leg_length + _YAW_SHARE * turn + _STEP_SPIN * stepping
                variances[_orientation_entry(slot, count) + axis] = (spin if axis == 2 else turn) ** 2 * dt


@kernel
def doubt_velocity(
    anchored_feet: Indices, anchors: Array, leg_length: float, dt: float, doubted_for: float, variances: Array
) -> float:
    """Add noise to the velocity while every loaded foot seems to move; returns for how long that has been so.

    Without it, a filter whose velocity is wrong would take all feet for slipping, and never recover.
    """
    heaviest, stillest = 0.0, -1
    for slot, foot in enumerate(anchored_feet):
        heaviest = max(heaviest, anchors[slot, LOAD] * (foot >= 0))
    for slot, foot in enumerate(anchored_feet):
        stiller = stillest < 0 or anchors[slot, POSITION_SQUARE] < anchors[stillest, POSITION_SQUARE]
        if foot >= 0 and anchors[slot, LOAD] > 0.4 * heaviest and stiller:
            stillest = slot
    if stillest >= 0 and anchors[stillest, POSITION_SQUARE] > (_MOVING * leg_length) ** 2:
        patience = _SLIDING_PATIENCE if anchors[stillest, SHEAR] > _SLIDING_SHEAR else 1.0
        doubted_for = min(doubted_for + dt / patience, _LONGEST_DOUBT)
    else:
        doubted_for = max(doubted_for - 3 * dt, 0.0)
    for axis in range(3):
        variances[3 * VELOCITY + axis] += (_DOUBT_GROWTH * max(doubted_for - _GRACE_TIME, 0.0)) ** 2 * dt
    return doubted_for


@kernel
def observe_feet(
    root_to_odom: Array, vectors: Array, covariance: Array, anchored_feet: Indices, anchors: Array,
    orientations: Array, imu_in_root: Vector, soles_to_root: Array, radii: Array, touching: Array,
    pressure_centres: Array, spin: Vector, imu_lag: float, leg_noise: float, leg_length: float, dt: float,
) -> Array:  # fmt: skip
    """Anchor the feet that have landed, free those that have left, and return the error that the legs measure.

    `root_to_odom` and `spin`, in odom's axes, are the IMU's, which is `imu_lag` behind the encoders.
    """
    error = np.zeros(len(covariance))
    sole_to_odom = np.empty((3, 3))
    for foot in range(len(touching)):
        slot = _slot_of(anchored_feet, foot)
        if slot < 0:
            continue
        if not touching[foot]:
            anchored_feet[slot] = -1
            continue
        sole, row, anchor = soles_to_root[foot], FIRST_ANCHOR + slot, anchors[slot]
        for axis in range(3):
            direction = rotate(root_to_odom, (sole[0, axis], sole[1, axis], sole[2, axis]))
            sole_to_odom[0, axis], sole_to_odom[1, axis], sole_to_odom[2, axis] = direction
        ball_centre = pressure_centres[foot, 0], pressure_centres[foot, 1], radii[foot]
        point = subtract(ball_centre, scaled(radii[foot], rotate_back(sole_to_odom, (0.0, 0.0, 1.0))))
        offset = rotate(root_to_odom, add(rotate(sole, point), subtract(origin(sole), imu_in_root)))
        sweep = add(take(vectors[VELOCITY], 0), cross(spin, offset))
        measured = add(take(vectors[POSITION], 0), add(offset, scaled(imu_lag, sweep)))
        landed = anchored_feet[slot] != foot
        if landed:
            anchored_feet[slot] = foot
            _restart(anchor, covariance, error, slot, len(anchors))
            put(vectors[row], 0, measured)
        else:
            rolled = rotate(sole_to_odom, subtract(point, take(anchor, POINT)))
            put(vectors[row], 0, add(take(vectors[row], 0), rolled))
            anchor[AGE] += dt
        put(anchor, POINT, point)
        residual = subtract(measured, take(vectors[row], 0))
        _observe_position(covariance, error, anchor, 3 * row, residual, sweep, leg_noise, leg_length, dt)
        if len(orientations):
            orientation = compose(rotation_exp(scaled(imu_lag, spin)), sole_to_odom)
            if landed:
                assign(orientations[slot], orientation)
            turn = rotation_error(orientation, orientations[slot])
            _observe_orientation(covariance, error, anchor, _orientation_entry(slot, len(anchors)), turn, spin, dt)
    for slot in range(len(orientations)):
        turned = rotation_exp(take(error, _orientation_entry(slot, len(anchors))))
        assign(orientations[slot], compose(turned, orientations[slot]))
    return error


@kernel
def is_planted(anchor: Array) -> bool:
    """Whether its foot has long been down, and bears a fair load."""
    return bool(anchor[AGE] > PLANTED_AGE and anchor[LOAD] > 0.75 * _LIGHT_LOAD)


@kernel
def _slot_of(anchored_feet: Indices, foot: int) -> int:
    """The foot's anchor, or else a free one, or else -1."""
    slot = -1
    for candidate in range(len(anchored_feet)):
        if anchored_feet[candidate] == foot or (slot < 0 and anchored_feet[candidate] < 0):
            slot = candidate
    return slot


@kernel
def _orientation_entry(slot: int, count: int) -> int:
    """Where an anchor's orientation starts in the error: after the positions of all `count` anchors."""
    return 3 * (FIRST_ANCHOR + count + slot)


@kernel
def _has_orientations(error: Array, count: int) -> bool:
    """Whether the filter holds orientations. Those of balls and points say nothing."""
    return len(error) > _orientation_entry(0, count) + 1


@kernel
def _restart(anchor: Array, covariance: Array, error: Array, slot: int, count: int) -> None:
    """Make an anchor unknown, but for the error that it shares with the IMU."""
    for column in range(ANCHOR_SIZE):
        anchor[column] = 0.0
    anchor[LOAD] = _FULL_LOAD
    ekf.augment(covariance, 3 * (FIRST_ANCHOR + slot), 3 * POSITION, _UNKNOWN_POSITION)
    put(error, 3 * (FIRST_ANCHOR + slot), take(error, 3 * POSITION))
    if _has_orientations(error, count):
        ekf.augment(covariance, _orientation_entry(slot, count), 0, _UNKNOWN_ORIENTATION)
        put(error, _orientation_entry(slot, count), take(error, 0))


@kernel
def _measurement_variance(anchor: Array, noise: float, mean_square: float, dt: float) -> float:
    """The encoders' noise and the leg's flex. A light foot is trusted less."""
    return (noise**2 + _FLEX_TIME / dt * mean_square) * max(1.0, _FULL_LOAD / anchor[LOAD]) ** 2


@kernel
def _observe_position(
    covariance: Array, error: Array, anchor: Array, entry: int, residual: Vector, sweep: Vector,
    leg_noise: float, leg_length: float, dt: float,
) -> None:  # fmt: skip
    """Fold in the contact point's residual. `sweep` is the velocity that the body's motion alone would give it."""
    square = dot(residual, residual) / 3
    anchor[POSITION_SQUARE] += min(dt / _POSITION_MEMORY, 1.0) * (square - anchor[POSITION_SQUARE])
    variance = _measurement_variance(anchor, leg_noise, max(anchor[POSITION_SQUARE], square), dt)
    planted = is_planted(anchor) and anchor[SHEAR] < _SLIDING_SHEAR
    for axis in range(3):
        own, imu = entry + axis, 3 * POSITION + axis
        coasted = _FLEX_TIME**2 * covariance[3 * VELOCITY + axis, 3 * VELOCITY + axis]
        if residual[axis] ** 2 > ((_PLANTED_SLIP if planted else _SLIP) * leg_length) ** 2 + 4 * coasted:
            covariance[own, own] += residual[axis] ** 2
        ekf.observe_difference(covariance, error, own, imu, -sweep[axis], residual[axis], variance)


@kernel
def _observe_orientation(
    covariance: Array, error: Array, anchor: Array, entry: int, residual: Vector, spin: Vector, dt: float
) -> None:
    """Fold in the turn that the sole seems to have made since it landed."""
    for axis in range(3):
        own, column, square = entry + axis, ORIENTATION_SQUARES + axis, residual[axis] ** 2
        anchor[column] += min(dt / _ORIENTATION_MEMORY, 1.0) * (square - anchor[column])
        flex = max(anchor[column], square)
        if axis == 2 and anchor[AGE] > PLANTED_AGE:  # what the gyro's bias can explain is no flex: so it is learnt
            flex = max(flex - 2 * ekf.difference_variance(covariance, own, axis), 0.0)
        if abs(residual[axis]) > _TIPPING:
            covariance[own, own] += square
        variance = _measurement_variance(anchor, _ORIENTATION_NOISE, flex, dt)
        ekf.observe_difference(covariance, error, own, axis, -spin[axis], residual[axis], variance)
