"""Balance: the floor's total wrench about the centre of mass.

Kudoh and Ikeuchi ("Balance Maintenance for Human-Like Models with Whole-body Motion") measured that people pull the
centre of mass back at 11.6 1/s² times its offset, keep its height and keep yaw small. Feedback on the capture point
with a gain near 2 is that spring, g / h, critically damped. When the soles cannot give the force that it asks for, the
cheapest way left to get it is to swing the arms and bend at the hips.
"""

from math import sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp, cross, put, subtract, take
from surefoot.dynamics.kinematics import origin
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import Plan
from surefoot.wbc.state import Body


class MomentumTask:
    size = 6

    def __init__(self, robot: Robot) -> None:
        self._scale, self._settings = scale, s = robot.scale, robot.settings
        levers = np.array([1.0, 1.0, 1.0, *[scale.com_height] * 3])
        standing = [1.0, 1.0, s.height_weight, s.tilt_spin_weight, s.tilt_spin_weight, s.yaw_spin_weight]
        stepping = [1.0, 1.0, s.stepping_height_weight, *[s.stepping_tilt_weight] * 2, s.stepping_yaw_weight]
        self._standing_weights, self._stepping_weights = np.array([standing, stepping]) / levers / scale.weight

    def write(self, body: Body, plan: Plan, rows: Array) -> int:
        k, s, stepping = body.kinematics, self._settings, bool(plan.activity[0])
        _write(
            k.com_position, k.com_velocity, k.angular_momentum, k.soles_to_odom, body.external_wrench,
            plan.capture_point, plan.pressure_centre, plan.height, self._scale.mass, self._scale.com_height,
            s.capture_gain, s.height_rate, s.stepping_spin_damping if stepping else s.spin_damping, stepping,
            self._stepping_weights if stepping else self._standing_weights, rows,
        )  # fmt: skip
        return self.size


@kernel
def _write(
    com: Array, com_velocity: Array, momentum: Array, soles_to_odom: Array, external_wrench: Array,
    capture_point: Array, pressure_centre: Array, height: Array, mass: float, com_height: float,
    capture_gain: float, height_rate: float, spin_damping: float, stepping: bool, weights: Array, rows: Array,
) -> None:  # fmt: skip
    omega = sqrt(GRAVITY / com_height)
    first_wrench = rows.shape[1] - 1 - 6 * len(soles_to_odom)
    floor = soles_to_odom[0, 2, 3]
    for foot in range(len(soles_to_odom)):
        floor = min(floor, soles_to_odom[foot, 2, 3])
        lever = subtract(origin(soles_to_odom[foot]), take(com, 0))
        column = first_wrench + 6 * foot
        for axis in range(6):
            rows[axis, column + axis] = 1.0
        put(rows[3], column, cross((1.0, 0.0, 0.0), lever))
        put(rows[4], column, cross((0.0, 1.0, 0.0), lever))
        put(rows[5], column, cross((0.0, 0.0, 1.0), lever))

    above_floor = max(com[2] - floor, 0.3 * com_height)
    rise = height[2] + height_rate**2 * (height[0] - above_floor) + 2 * height_rate * (height[1] - com_velocity[2])
    lift = mass * (GRAVITY + clamp(rise, -0.6 * GRAVITY, 0.6 * GRAVITY)) - external_wrench[2]
    rows[2, -1] = -lift
    for axis in range(2):
        drift = 0.0 if stepping else com[axis] + com_velocity[axis] / omega - capture_point[axis]
        rows[axis, -1] = -lift * (com[axis] - pressure_centre[axis] - capture_gain * drift) / above_floor
    if stepping:  # steps are planned on the momentum about the floor, so it is the pressure itself that must follow
        for column in range(first_wrench, rows.shape[1] - 1):
            rows[0, column] += rows[4, column] / above_floor
            rows[1, column] -= rows[3, column] / above_floor
    for axis in range(3):
        rows[3 + axis, -1] = spin_damping * momentum[axis] + external_wrench[3 + axis]
    for axis in range(6):
        for column in range(first_wrench, rows.shape[1]):
            rows[axis, column] *= weights[axis]
