"""A foot in the air follows its path, level. A planted foot spreads its load over the sole."""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import rotation_error
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import Plan
from surefoot.wbc.state import Body, heading_rotation


class FeetTask:
    def __init__(self, robot: Robot) -> None:
        scale, settings = robot.scale, robot.settings
        self.size = 6 * len(robot.feet)
        self._rate = settings.swing_rate
        turning = 0.15 * scale.leg_length
        turnings = turning * np.all([foot.turns for foot in robot.feet], axis=0)
        self._swing_weights = settings.swing_weight / GRAVITY * np.array([1, 1, settings.swing_lift_weight, *turnings])
        twisting = 2 / scale.sole_length
        self._load_weights = settings.load_weight / scale.weight * np.array([1, 1, 0.3, twisting, twisting, twisting])

    def write(self, body: Body, plan: Plan, rows: Array) -> int:
        _write(
            body.kinematics.soles_to_odom, body.sole_jacobians, body.sole_motions, plan.support,
            plan.foot_positions, plan.foot_velocities, plan.foot_accelerations, plan.foot_headings,
            self._rate, self._swing_weights, self._load_weights, rows,
        )  # fmt: skip
        return self.size


@kernel
def _write(
    soles_to_odom: Array, jacobians: Array, motions: Array, support: Array,
    positions: Array, velocities: Array, accelerations: Array, headings: Array,
    rate: float, swing_weights: Array, load_weights: Array, rows: Array,
) -> None:  # fmt: skip
    nv = jacobians.shape[2]
    for foot in range(len(support)):
        if support[foot] > 0:
            for axis in range(6):
                rows[6 * foot + axis, nv + 6 * foot + axis] = load_weights[axis]
            continue
        goal, rotation = np.zeros((3, 3)), np.empty((3, 3))
        heading_rotation(headings[foot, 0], goal)
        for i in range(3):
            for j in range(3):
                rotation[i, j] = soles_to_odom[foot, i, j]
        turn = rotation_error(goal, rotation)
        for axis in range(6):
            if axis < 3:
                error = positions[foot, axis] - soles_to_odom[foot, axis, 3]
                wanted = accelerations[foot, axis] + 2 * rate * velocities[foot, axis]
            else:
                error, wanted = turn[axis - 3], 2 * rate * headings[foot, 1] * (axis == 5)
            wanted += rate**2 * error - 2 * rate * motions[foot, 0, axis]
            row = rows[6 * foot + axis]
            for entry in range(nv):
                row[entry] = swing_weights[axis] * jacobians[foot, axis, entry]
            row[-1] = swing_weights[axis] * (motions[foot, 1, axis] - wanted)
