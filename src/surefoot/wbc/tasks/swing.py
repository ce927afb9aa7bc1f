"""A foot in the air follows its path, with its sole along the ground that it is to land on.

    J a + J̇ v = p̈* + 2 r (ṗ* - J v) + r² (p* ⊖ p)

`p` is the sole frame's pose in odom, `⊖` the difference of positions (m) above the rotation vector (rad), and `r` is
`swing_rate`. Errors count in units of gravity.

While the foot rises, the height is that of the sole's lowest edge. Otherwise the QP would raise the sole's middle by
pointing its toe into the floor. On the way down it is the middle's again, as a loose ankle bears nothing on an edge.
So it is in a brisk walk, whose foot leaves with its toe down and must not be snatched up for that.
"""

from math import hypot, sqrt
from typing import NamedTuple

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import Vector, clamp, dot, rotation_error
from surefoot.dynamics.contact import ContactArray, ContactMode, surface_rotation
from surefoot.dynamics.spatial import rotation_of
from surefoot.model.leg_strength import leg_strength
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import Activity
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import Soles, State

_TURNING_LEVER = 0.15  # leg lengths: a radian of the sole's turn weighs as much as this much of its travel
_SLOW, _BRISK = 0.15, 0.22  # speeds of a walk, over ω times the leg
_LEVEL = 0.05  # rad of tilt over which the lowest edge changes sides


class _Paths(NamedTuple):
    positions: Array
    velocities: Array
    accelerations: Array
    headings: Array
    slopes: Array


class _Tuning(NamedTuple):
    rate: float
    weights: Array
    edges: Array
    """From the sole's middle to the edge that a roll lowers, and to the one that a pitch does, m."""
    landing_speed: float


class SwingTask:
    """Six rows for each foot."""

    def __init__(self, robot: Robot, state: State) -> None:
        s, plan = robot.settings, state.plan
        self.size = 6 * len(robot.feet)
        self._paths = _Paths(
            plan.foot_positions, plan.foot_velocities, plan.foot_accelerations, plan.foot_headings, plan.foot_slopes
        )
        turning = np.full(3, _TURNING_LEVER * robot.scale.leg_length)
        # A slow knee lifts little, so its sole must stay level all the way. A brisk leg is better off with a loose
        # ankle, which lets it reach further in a hard recovery and on stairs.
        slowness = leg_strength(robot).knee_slowness
        turning[:2] += slowness * s.swing_tilt_share * s.swing_lift_weight * robot.scale.sole_length / 2
        turns = np.all([foot.turns for foot in robot.feet], axis=0)
        weights = s.swing_weight / GRAVITY * np.r_[1, 1, s.swing_lift_weight, turning * turns]
        edges = np.array([robot.scale.sole_width, robot.scale.sole_length]) / 2 * turns[:2]
        self._speed_unit = robot.scale.omega * robot.scale.leg_length
        self._tuning = _Tuning(s.swing_rate, weights, edges, max(s.landing_speed, 1e-3))

    def compute(self, state: State, rows: Rows) -> None:
        """Nothing while the robot stands."""
        if not state.stepping:
            return
        care = 1.0
        if state.plan.activity.item() == Activity.WALKING:
            speed = hypot(*state.centroid.velocity.tolist()[:2]) / self._speed_unit
            care = clamp((_BRISK - speed) / (_BRISK - _SLOW), 0.0, 1.0)
        _compute(state.soles, state.contacts, self._paths, self._tuning, care, rows)


@tick_kernel
def _compute(soles: Soles, contacts: ContactArray, paths: _Paths, tuning: _Tuning, care: float, rows: Rows) -> None:
    """`care` is how far a rising foot is minded by its lowest edge, from 0 to 1."""
    rate = tuning.rate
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
            rows.weight[row] = tuning.weights[axis]
        rising = care * clamp(1 + paths.velocities[foot, 2] / tuning.landing_speed, 0.0, 1.0)
        for about in range(2):
            direction = sole[0, about], sole[1, about], sole[2, about]
            _lift_edge(rising * tuning.edges[about], direction, -dot(turn, direction), rate, rows, 6 * foot + 2)


@kernel
def _lift_edge(edge: float, direction: Vector, tilt: float, rate: float, rows: Rows, lift: int) -> None:
    """Make row `lift` that of the height less `edge |tilt|`. The three rows after it are those of the sole's turn."""
    size = sqrt(tilt**2 + _LEVEL**2)
    lever = edge * tilt / size
    for axis in range(3):
        for entry in range(rows.A.shape[1]):
            rows.A[lift, entry] -= lever * direction[axis] * rows.A[lift + 1 + axis, entry]
        rows.b[lift] -= lever * direction[axis] * rows.b[lift + 1 + axis]
    rows.b[lift] += rate**2 * (edge * (size - _LEVEL) - lever * tilt)
