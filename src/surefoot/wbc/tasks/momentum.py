"""Balance: the ground's total force `F` (N) and its moment `N` about the centre of mass `c` (N m), in odom's axes.

    F_z  = m (g + z̈* + 2 r (ż* - ż) + r² (z* - z)) - w_z
    F_xy = F_z (c - p* - k (ξ - ξ*)) / h
    N    = -d L - w_N

`p*` is the planned centre of pressure, `ξ` the capture point, `h` the height over the ground, `L` the angular momentum
and `w` the external wrench. Steps are planned on the momentum about the ground, so while stepping it is the centre of
pressure itself that must follow: the second line then holds for `F_xy + (N_y, -N_x) / h`, with `k = 0`.

Kudoh and Ikeuchi ("Balance Maintenance for Human-Like Models with Whole-body Motion") measured that people pull the
centre of mass back at 11.6 1/s² times its offset, keep its height and keep yaw small. Feedback on the capture point
with a gain near 2 is that spring, g / h, critically damped. When the soles cannot give the force that it asks for, the
cheapest way left to get it is to swing the arms and bend at the hips.
"""

from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import clamp, cross, put, subtract, take
from surefoot.dynamics.spatial import origin
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import Centroid, State

_MOST_RISE = 0.6 * GRAVITY
_LOWEST = 0.3  # of the standing height; below it the lever of the pressure is not believed


class _Gains(NamedTuple):
    mass: float
    com_height: float
    capture_gain: float
    height_rate: float
    spin_damping: float
    follows_pressure: bool
    weights: Array


class _Goals(NamedTuple):
    capture_point: Array
    pressure_centre: Array
    height: Array
    ground_height: Array


class MomentumTask:
    """Errors count in units of the robot's weight, with moments over its height."""

    size = 6

    def __init__(self, robot: Robot, state: State) -> None:
        scale, s, plan = robot.scale, robot.settings, state.plan
        units = scale.weight * np.repeat([1.0, scale.com_height], 3)
        standing = np.array([1, 1, s.height_weight, s.tilt_spin_weight, s.tilt_spin_weight, s.yaw_spin_weight])
        stepping = np.array([1, 1, s.stepping_height_weight, *[s.stepping_tilt_weight] * 2, s.stepping_yaw_weight])
        body = scale.mass, scale.com_height
        self._standing = _Gains(*body, s.capture_gain, s.height_rate, s.spin_damping, False, standing / units)
        self._stepping = _Gains(*body, 0.0, 0.0, s.stepping_spin_damping, True, stepping / units)
        self._goals = _Goals(plan.capture_point, plan.pressure_centre, plan.height, plan.ground_height)

    def compute(self, state: State, rows: Rows) -> None:
        """Force above moment."""
        gains = self._stepping if state.stepping else self._standing
        _compute(state.centroid, state.soles.transforms_to_odom, self._goals, gains, rows)


@tick_kernel
def _compute(centroid: Centroid, soles_to_odom: Array, goals: _Goals, gains: _Gains, rows: Rows) -> None:
    com, velocity, external = centroid.position, centroid.velocity, centroid.external_wrench
    first_wrench = rows.A.shape[1] - 6 * len(soles_to_odom)
    for foot in range(len(soles_to_odom)):
        lever, column = subtract(origin(soles_to_odom[foot]), take(com, 0)), first_wrench + 6 * foot
        for axis in range(6):
            rows.A[axis, column + axis] = 1.0
        put(rows.A[3], column, cross((1.0, 0.0, 0.0), lever))
        put(rows.A[4], column, cross((0.0, 1.0, 0.0), lever))
        put(rows.A[5], column, cross((0.0, 0.0, 1.0), lever))

    height, rate = max(com[2] - goals.ground_height[0], _LOWEST * gains.com_height), gains.height_rate
    rise = goals.height[2] + 2 * rate * (goals.height[1] - velocity[2]) + rate**2 * (goals.height[0] - com[2])
    lift = gains.mass * (GRAVITY + (rise if gains.follows_pressure else clamp(rise, -_MOST_RISE, _MOST_RISE)))
    lift = rows.b[2] = lift * (1 - external[2] / (gains.mass * GRAVITY))
    for axis in range(2):
        drift = com[axis] + velocity[axis] * (gains.com_height / GRAVITY) ** 0.5 - goals.capture_point[axis]
        rows.b[axis] = lift * (com[axis] - goals.pressure_centre[axis] - gains.capture_gain * drift) / height
    if gains.follows_pressure:
        for column in range(first_wrench, rows.A.shape[1]):
            rows.A[0, column] += rows.A[4, column] / height
            rows.A[1, column] -= rows.A[3, column] / height
    for axis in range(3):
        rows.b[3 + axis] = -gains.spin_damping * centroid.angular_momentum[axis] - external[3 + axis]
    for axis in range(6):
        rows.weight[axis] = gains.weights[axis]
