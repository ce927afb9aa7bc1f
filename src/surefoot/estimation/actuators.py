"""Learns each motor's rotor inertia and friction while its limb moves through the air.

    τ - (M a + h) = I a + F sat(v / v₀) + B v + γ (M a + h)

for each free joint, where γ takes up a wrong mass or torque constant. One Kalman filter holds the four unknowns of
every joint, in proportion to its effort limit. A robot's motors are much alike, so their errors start out correlated:
what the arms show serves the ankles before those have moved.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import clamp, dot, take
from surefoot.estimation.state import Contacts
from surefoot.model.robot import Robot

FRICTION_SPEED = 0.2
"""Over this, dry friction is taken to change sign, rad/s. It is well above the noise of a measured speed."""
ROTOR, FRICTION, DAMPING, SURE_ROTOR, LOAD = range(5)
"""The rows of `Contacts.actuators`. `SURE_ROTOR` is an inertia that the joint is all but certain to have. `LOAD` is the
lasting torque that a joint outside the legs needs beyond the model's, as under a payload, N m."""

# Standard deviations of I, F and B for each N m of the effort limit, and of γ: what all joints share, and their own.
_SHARED = np.array([3e-4, 0.015, 1e-3, 0.0])
_OWN = np.array([4e-5, 0.004, 4e-4, 0.1])
_SIGMAS_TO_BE_SURE = 2.0
_FORGETTING_TIME = 300.0  # s in which a joint's own part is doubted anew: friction changes as a gear warms
_FILTER_TIME = 0.012  # s
_LEAST_SPEED = 0.4  # rad/s; a slower joint may be stuck
_LEAST_FLIGHT = 0.03  # s since a foot last bore a load, for that to have left the filters
_TORQUE_DOUBT, _MODEL_DOUBT = 0.008, 0.15  # of the effort limit, and of the torque that the links take
_INERTIA_DOUBT = 0.5  # of the links' inertia; far above its error, as that repeats in every sample
_OUTLIER = 2.5  # standard deviations beyond which an error counts less, as when a hand meets something
_LOAD_TIME, _LOAD_SHARE = 0.25, 0.9  # s; taking all of a load for real would make a joint hunt in its friction
_HEAVY = 0.15  # of the mass: a joint outside the legs that carries more also carries pushes and payloads


class _Filter(NamedTuple):
    signals: Array
    """Joints x 5, low-passed: the four factors, and the torque that is left to explain."""
    values: Array
    covariance: Array
    flight_times: Array
    turn: Indices
    """The joint that was last observed."""


class _Joints(NamedTuple):
    efforts: Array
    feet: Indices
    """For each joint the foot of its leg, or -1 for one that is always free, or -2 for one that never is."""
    given: Array
    link_inertias: Array
    """Of all that each joint turns, in the stance, for each N m of its effort limit."""


class ActuatorEstimator:
    """It starts from `Robot.actuators`, and fills `Contacts.actuators`."""

    def __init__(self, robot: Robot) -> None:
        model, active, given = robot.model, robot.active, robot.actuators
        carried = [
            sum(model.inertias[body].mass for body in model.subtrees[joint]) for joint in range(2, model.njoints)
        ]
        feet = np.where(np.array(carried) > _HEAVY * robot.scale.mass, -2, -1)
        for index, foot in enumerate(robot.feet):
            feet[foot.joints] = index
        known = np.array([given.rotor_inertia, given.friction, given.damping])[:, active].copy()
        efforts, inertias = robot.effort_limits[active], pin.crba(model, model.createData(), robot.stance()).diagonal()
        self._joints = _Joints(efforts, feet, known, inertias[6:] / efforts)
        count = len(active)
        covariance = np.kron(np.ones((count, count)), np.diag(_SHARED**2)) + np.diag(np.tile(_OWN**2, count))
        self._filter = _Filter(
            np.zeros((count, 5)), np.zeros(4 * count), covariance, np.zeros(len(robot.feet)), np.zeros(1, np.int64)
        )

    def update(
        self, links: Array, efforts: Array, v: Array, acceleration: Array, dt: float, contacts: Contacts
    ) -> None:
        """`links` is `M a + h`, and `efforts` are those of the active joints. With `dt` 0 nothing is learnt."""
        _learn(links, efforts, v, acceleration, contacts.touching, dt, self._joints, self._filter, contacts.actuators)


@kernel
def friction_torque(actuators: Array, joint: int, speed: float) -> float:
    """What an active joint is believed to lose at this speed, N m."""
    dry = actuators[FRICTION, joint] * clamp(speed / FRICTION_SPEED, -1.0, 1.0)
    return float(dry + actuators[DAMPING, joint] * speed)


@tick_kernel
def _learn(
    links: Array, efforts: Array, v: Array, acceleration: Array, touching: Array, dt: float, joints: _Joints,
    state: _Filter, actuators: Array,
) -> None:  # fmt: skip
    """One joint is observed in each tick, in turn: low-passed samples that are closer in time say the same."""
    count, share, given = len(efforts), 1 - exp(-dt / _FILTER_TIME), joints.given
    for foot in range(len(touching)):
        state.flight_times[foot] = 0.0 if touching[foot] else state.flight_times[foot] + dt
    for joint in range(count):
        speed, rate, unit = v[6 + joint], acceleration[6 + joint], joints.efforts[joint]
        sign = clamp(speed / FRICTION_SPEED, -1.0, 1.0)
        known = given[ROTOR, joint] * rate + given[FRICTION, joint] * sign + given[DAMPING, joint] * speed
        now = rate, sign, speed, links[6 + joint] / unit, (efforts[joint] - links[6 + joint] - known) / unit
        for index in range(5):
            state.signals[joint, index] += share * (now[index] - state.signals[joint, index])

    for _ in range(count if dt > 0 else 0):
        turn = state.turn[0] = (state.turn[0] + 1) % count
        foot, smooth = joints.feet[turn], state.signals[turn]
        if abs(smooth[2]) > _LEAST_SPEED and (foot == -1 or foot >= 0 and state.flight_times[foot] > _LEAST_FLIGHT):
            _observe(smooth, joints.link_inertias[turn], 4 * turn, state.values, state.covariance)
            break

    for joint in range(count):
        for row in range(3):
            entry = 4 * joint + row
            actuators[row, joint] = max(given[row, joint] + joints.efforts[joint] * state.values[entry], 0.0)
            if state.covariance[entry, entry] < _OWN[row] ** 2:
                state.covariance[entry, entry] += _OWN[row] ** 2 * dt / _FORGETTING_TIME
        if joints.feet[joint] < 0:
            smooth, own = state.signals[joint], state.values[4 * joint : 4 * joint + 3]
            load = joints.efforts[joint] * (smooth[4] - dot(take(smooth, 0), take(own, 0)))
            actuators[LOAD, joint] += (_LOAD_SHARE * load - actuators[LOAD, joint]) * dt / _LOAD_TIME
        doubt = _SIGMAS_TO_BE_SURE * joints.efforts[joint] * sqrt(state.covariance[4 * joint, 4 * joint])
        rotor = actuators[ROTOR, joint]
        actuators[SURE_ROTOR, joint] = max(rotor - doubt, min(given[ROTOR, joint], rotor))


@kernel
def _observe(signals: Array, link_inertia: float, first: int, values: Array, covariance: Array) -> None:
    gains, innovation = np.zeros(len(values)), signals[4]
    for index in range(4):
        innovation -= signals[index] * values[first + index]
        for i in range(len(values)):
            gains[i] += signals[index] * covariance[first + index, i]
    # The links' terms may cancel while their errors do not, and beside a whole leg a hip's rotor hardly shows.
    variance = _TORQUE_DOUBT**2 + (_MODEL_DOUBT * signals[3]) ** 2 + (_INERTIA_DOUBT * link_inertia * signals[0]) ** 2
    for index in range(4):
        variance += signals[index] * gains[first + index]
    variance = max(variance, (innovation / _OUTLIER) ** 2)
    for i in range(len(values)):
        gain = gains[i] / variance
        values[i] += gain * innovation
        for j in range(len(values)):
            covariance[i, j] -= gain * gains[j]
