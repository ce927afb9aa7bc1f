"""A foot in the air follows its path, with its sole along the ground that it is to land on.

    J a + J̇ v = p̈* + 2 r (ṗ* - J v) + r² (p* ⊖ p)

`p` is the sole frame's pose in odom, `⊖` the difference of positions (m) above the rotation vector (rad), and `r` is
`swing_rate`. Errors count in units of gravity.
"""

from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import rotation_error
from surefoot.dynamics.contact import ContactArray, ContactMode, surface_rotation
from surefoot.dynamics.spatial import rotation_of
from surefoot.model.leg_strength import leg_strength
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import Soles, State

_TURNING_LEVER = 0.15  # leg lengths: a radian of the sole's turn weighs as much as this much of its travel


class _Paths(NamedTuple):
    positions: Array
    velocities: Array
    accelerations: Array
    headings: Array
    slopes: Array


class SwingTask:
    """Six rows for each foot."""

    def __init__(self, robot: Robot, state: State) -> None:
        s, plan = robot.settings, state.plan
        self.size = 6 * len(robot.feet)
        self._paths = _Paths(
            plan.foot_positions, plan.foot_velocities, plan.foot_accelerations, plan.foot_headings, plan.foot_slopes
        )
        turning = np.full(3, _TURNING_LEVER * robot.scale.leg_length)
        # With a slow knee, the QP would raise the sole's middle by pointing its toe into the floor. A brisk leg is
        # better off with a loose ankle, which lets it reach further in a hard recovery and on stairs.
        slowness = leg_strength(robot).knee_slowness
        turning[:2] += slowness * s.swing_tilt_share * s.swing_lift_weight * robot.scale.sole_length / 2
        turning *= np.all([foot.turns for foot in robot.feet], axis=0)
        self._rate, self._weights = s.swing_rate, s.swing_weight / GRAVITY * np.r_[1, 1, s.swing_lift_weight, turning]

    def compute(self, state: State, rows: Rows) -> None:
        """Nothing while the robot stands."""
        if state.stepping:
            _compute(state.soles, state.contacts, self._paths, self._rate, self._weights, rows)


@tick_kernel
def _compute(soles: Soles, contacts: ContactArray, paths: _Paths, rate: float, weights: Array, rows: Rows) -> None:
    for foot in range(len(contacts)):
        if contacts[foot].mode != ContactMode.FREE:
            continue
        sole, goal = soles.transforms_to_odom[foot], np.empty((3, 3))
        surface_rotation(paths.headings[foot, 0], paths.slopes[foot, 0], paths.slopes[foot, 1], goal)
        turn = rotation_error(goal, rotation_of(sole))
        for axis in range(6):
            if axis < 3:
                error = paths.positions[foot, axis] - sole[axis, 3]
                velocity, acceleration = paths.velocities[foot, axis], paths.accelerations[foot, axis]
            else:
                error, velocity, acceleration = turn[axis - 3], paths.headings[foot, 1] * (axis == 5), 0.0
            row, (moving, drift) = 6 * foot + axis, soles.motions[foot, :, axis]
            for entry in range(soles.jacobians.shape[2]):
                rows.A[row, entry] = soles.jacobians[foot, axis, entry]
            rows.b[row] = acceleration + 2 * rate * (velocity - moving) + rate**2 * error - drift
            rows.weight[row] = weights[axis]
