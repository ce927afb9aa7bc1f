"""Limbs brake in time not to touch each other or the trunk.

    d̈ ≥ 2 r (-r d / 2 - ḋ)

for the gap `d` between two capsules, m, with `r` the `limb_braking_rate`. The pairs that need it most get the rows.
"""

from math import inf, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import Vector, add, clamp, dot, put, rotate, scaled, subtract, take
from surefoot.dynamics.spatial import origin, velocity_at
from surefoot.dynamics.tree import Bodies
from surefoot.model.capsules import Capsules, body_capsules
from surefoot.model.robot import Robot
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.solvers.problem import UNBOUNDED
from surefoot.wbc.state import State

_PARTING_SPEED = 0.2  # m/s, of limbs that are too near
_HARDEST_BRAKING = 150.0  # rad/s². Near a hip or a shoulder, parting two links at once would take every motor's all
_WATCHED = 0.15  # leg lengths, between limbs at rest


class SelfCollisionLimit:
    """While the robot reaches, `ClearanceLimit` minds the arms by their hulls, which let the hands come closer.

    Planted feet fix the gap between the legs. Only a violent swing of the trunk could widen it, so that is not asked.
    """

    size = 6
    soft = True

    def __init__(self, robot: Robot, state: State) -> None:
        self._capsules = body_capsules(robot)
        self._rows = Bounds(np.zeros((self.size, state.unknowns)), np.zeros(self.size), np.zeros(self.size))
        self._renewed_at, self._period = -inf, 0.95 * robot.settings.replan_period
        self._tuning = robot.settings.limb_braking_rate, _WATCHED * robot.scale.leg_length

    def compute(self, state: State, bounds: Bounds) -> None:
        """The rows are renewed together with the plan, which keeps the ticks between quick."""
        if not 0 <= state.plan.time - self._renewed_at < self._period:
            self._renewed_at = state.plan.time
            minded = not state.reaching, not all(state.plan.support.tolist())
            _compute(state.kinematics.tree.bodies, self._capsules, self._tuning, minded, self._rows)
        bounds.C[:], bounds.lower[:] = self._rows.C, self._rows.lower


@kernel
def nearest_points(one: Array, other: Array) -> tuple[Vector, Vector]:
    """Of two segments, each given as a row for each end."""
    start, other_start = take(one[0], 0), take(other[0], 0)
    run, other_run = subtract(take(one[1], 0), start), subtract(take(other[1], 0), other_start)
    apart = subtract(start, other_start)
    length, other_length, both = dot(run, run) + 1e-12, dot(other_run, other_run) + 1e-12, dot(run, other_run)
    share = (both * dot(other_run, apart) - other_length * dot(run, apart)) / (length * other_length - both**2 + 1e-18)
    other_share = clamp((both * clamp(share, 0.0, 1.0) + dot(other_run, apart)) / other_length, 0.0, 1.0)
    share = clamp((both * other_share - dot(run, apart)) / length, 0.0, 1.0)
    return add(start, scaled(share, run)), add(other_start, scaled(other_share, other_run))


@tick_kernel
def _compute(
    bodies: Bodies, capsules: Capsules, tuning: tuple[float, float], minded: tuple[bool, bool], bounds: Bounds
) -> None:
    """`minded` says whether to watch the pairs with an arm or the trunk, and those of the two legs."""
    poses, twists, motion_axes, parents = bodies.to_world, bodies.twists, bodies.axes, bodies.parents
    rate, watched = tuning
    ends = np.empty(capsules.ends.shape)
    for index, joint in enumerate(capsules.joints):
        for end in range(2):
            put(
                ends[index, end], 0, add(origin(poses[joint]), rotate(poses[joint], take(capsules.ends[index, end], 0)))
            )

    # For each capsule: its half length, and how far it moves against the root link in the time that it takes to brake.
    rows, extents, travels = len(bounds.lower), np.empty(len(ends)), np.zeros(len(ends))
    for index, joint in enumerate(capsules.joints):
        run = subtract(take(ends[index, 1], 0), take(ends[index, 0], 0))
        extents[index] = sqrt(dot(run, run)) / 2
        for end in range(2):
            point = take(ends[index, end], 0)
            velocity = subtract(velocity_at(twists[joint], point), velocity_at(twists[1], point))
            travels[index] = max(travels[index], 2 / rate * sqrt(dot(velocity, velocity)))
    bounds.C.fill(0.0)
    bounds.lower.fill(-UNBOUNDED)
    chosen, places = np.full(rows, -1), np.empty((rows, 6))
    for pair in range(len(capsules.pairs)):
        if not minded[capsules.of_legs[pair]]:
            continue
        first, second = capsules.pairs[pair, 0], capsules.pairs[pair, 1]
        farthest, apart = capsules.distances[pair] + watched + travels[first] + travels[second], 0.0
        for axis in range(3):
            apart += (ends[first, 0, axis] + ends[first, 1, axis] - ends[second, 0, axis] - ends[second, 1, axis]) ** 2
        if apart / 4 > (farthest + extents[first] + extents[second]) ** 2:
            continue
        point, other_point = nearest_points(ends[first], ends[second])
        between = subtract(other_point, point)
        if dot(between, between) > farthest**2:
            continue
        distance = sqrt(dot(between, between)) + 1e-9
        normal, twist, other_twist = (
            scaled(1 / distance, between),
            twists[capsules.joints[first]],
            twists[capsules.joints[second]],
        )
        parting = dot(normal, subtract(velocity_at(other_twist, point), velocity_at(twist, point)))
        least = 2 * rate * (min(-rate / 2 * (distance - capsules.distances[pair]), _PARTING_SPEED) - parting)
        slackest = 0
        for row in range(rows):
            if bounds.lower[row] < bounds.lower[slackest]:
                slackest = row
        if least > bounds.lower[slackest]:
            bounds.lower[slackest], chosen[slackest] = least, pair
            put(places[slackest], 0, point)
            put(places[slackest], 3, normal)

    for row in range(rows):
        for side in range(2 if chosen[row] >= 0 else 0):
            joint = capsules.joints[capsules.pairs[chosen[row], side]]
            while joint > 1:
                moved = dot(take(places[row], 3), velocity_at(motion_axes[joint + 4], take(places[row], 0)))
                bounds.C[row, joint + 4] += (2 * side - 1) * moved
                joint = parents[joint]
        if chosen[row] >= 0:
            bounds.lower[row] = min(bounds.lower[row], _HARDEST_BRAKING * sqrt(np.dot(bounds.C[row], bounds.C[row])))
