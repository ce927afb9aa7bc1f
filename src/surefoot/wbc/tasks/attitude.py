"""The root link returns to the plan's heading and lean.

    ω̇ = 2 r (ω* - ω) + r² log(R* Rᵀ)

in the root link's frame, rad/s². The error counts in units of gravity, at the height of the centre of mass.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import add, clamp, compose, rotate_back, rotation_error, rotation_exp, take, transposed
from surefoot.dynamics.spatial import rotation_of
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State
from surefoot.wbc.tasks.posture import Spring

_FIRM_WEIGHT = 3.7  # times that while stepping


class _Goals(NamedTuple):
    stance_rotation: Array
    heading: Array
    lean: Array


class AttitudeTask:
    """Three rows."""

    size = 3

    def __init__(self, robot: Robot, state: State) -> None:
        s, unit = robot.settings, robot.scale.com_height / GRAVITY
        self._standing = Spring(s.root_rate, s.root_weight * unit, inf)
        self._stepping = Spring(s.stepping_root_rate, s.stepping_root_weight * unit, s.righting_error)
        self._firm = self._stepping._replace(weight=_FIRM_WEIGHT * self._stepping.weight)
        self._goals = _Goals(np.ascontiguousarray(robot.stance_rotation), state.plan.heading, state.plan.lean)

    def compute(self, state: State, rows: Rows) -> None:
        """Firmer while stepping, and under firm joints: the QP would bow to spare one that is at its torque limit."""
        k, spring = state.kinematics, self._stepping if state.stepping else self._standing
        if state.reaching and not state.stepping and state.plan.firmness.max() > 0.5:
            spring = self._firm
        _compute(k.motion_axes, k.v, self._goals, spring, rows)


@tick_kernel
def _compute(motion_axes: Array, v: Array, goals: _Goals, spring: Spring, rows: Rows) -> None:
    root_to_odom = transposed(rotation_of(motion_axes))
    turn = compose(rotation_exp(take(goals.lean[0], 0)), rotation_exp((0.0, 0.0, goals.heading[0])))
    error = rotate_back(root_to_odom, rotation_error(compose(turn, goals.stance_rotation), root_to_odom))
    spin = rotate_back(root_to_odom, add(take(goals.lean[1], 0), (0.0, 0.0, goals.heading[1])))
    for axis in range(3):
        stretch = clamp(error[axis], -spring.most_error, spring.most_error)
        rows.A[axis, 3 + axis], rows.weight[axis] = 1.0, spring.weight
        rows.b[axis] = 2 * spring.rate * (spin[axis] - v[3 + axis]) + spring.rate**2 * stretch
