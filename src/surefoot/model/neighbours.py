"""Joint ranges that keep apart the links at a hip, a waist or a shoulder, which are too close for capsules to tell."""

from functools import lru_cache
from itertools import combinations, pairwise
from math import inf
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.collision import Hull, body_hulls, hull_gap, limb_of
from surefoot.model.robot import Robot

_SNUG = 0.01  # leg lengths: hulls this near in the stance are made to fit into each other
_NEIGHBOURS = 3  # joints: at most so many lie between neighbours
_SWEEP = 2.0 * (np.arange(32) / 24) ** 2  # rad from the stance, to just past half a turn
_LEAST_NESTED_TRAVEL = 0.4  # rad; a leg that touches sooner gets past as its other joints turn, and steps need it to
_TRUNK_SHARE = 0.15  # of the mass: a joint that carries more is in the waist
_TWIST = 0.5  # rad by which the other joints of a hip or a waist turn in a hard brace


class FreeRanges(NamedTuple):
    """Lower above upper, for each active joint."""

    stepping: Array
    """With the other joints in the stance."""
    bracing: Array
    """A deep bow is also twisted, so these hold with any one other joint of the same hip or waist turned too."""


class _Pair(NamedTuple):
    one: Hull
    other: Hull
    gap: float
    between: set[int]


def are_neighbours(robot: Robot, one: Hull, other: Hull, gap: float) -> bool:
    """`gap` is that in the stance."""
    return len(_between(robot.model, one, other)) <= _NEIGHBOURS or gap < _SNUG * robot.scale.leg_length


@lru_cache(maxsize=4)
def free_ranges(robot: Robot) -> FreeRanges:
    """Each joint is turned from the stance until a gap has all but closed.

    The links of a leg or a waist are made to nest, and balance needs their travel, so they may close a gap entirely.
    """
    model, stance, legs = robot.model, robot.stance(), np.concatenate([foot.joints for foot in robot.feet])
    pairs, snug = _neighbours(robot, body_hulls(robot)), _SNUG * robot.scale.leg_length
    parted = [pair._replace(gap=min(pair.gap, robot.settings.limb_clearance) / 2) for pair in pairs]
    nested, nested_shapes = (
        [pair._replace(gap=0.0) for pair in found if pair.gap >= snug]
        for found in (pairs, _neighbours(robot, body_hulls(robot, to_joints=False)))
    )
    travels = np.full((2, 2, len(robot.active)), inf)
    for index, joint in enumerate(range(2, model.njoints)):
        carried = sum(model.inertias[body].mass for body in model.subtrees[joint])
        if index in legs:
            travels[:, :, index] = _travels(robot, stance, joint, nested, _LEAST_NESTED_TRAVEL)
        elif carried <= _TRUNK_SHARE * robot.scale.mass:
            travels[:, :, index] = _travels(robot, stance, joint, parted, 0.0)
        for pair in (pair for pair in nested_shapes if joint in pair.between):
            for start in (stance, *_twisted(model, stance, pair.between - {joint})):
                found = _travels(robot, start, joint, [pair], _LEAST_NESTED_TRAVEL)
                travels[1, :, index] = np.minimum(travels[1, :, index], found)
    return FreeRanges(*(stance[7:] + np.array([[-1.0], [1.0]]) * travels))


def _between(model: pin.Model, one: Hull, other: Hull) -> set[int]:
    return set(model.supports[one.joint]) ^ set(model.supports[other.joint])


def _neighbours(robot: Robot, hulls: list[Hull]) -> list[_Pair]:
    """Those of two limbs that are apart in the stance, and not a link and its parent."""
    model, data, pairs = robot.model, robot.model.createData(), []
    pin.forwardKinematics(model, data, robot.stance())
    for one, other in combinations(hulls, 2):
        between = _between(model, one, other)
        if len(between) > 1 and limb_of(model, one.joint) != limb_of(model, other.joint):
            gap = hull_gap(one, other, data)
            if gap > 0 and are_neighbours(robot, one, other, gap):
                pairs.append(_Pair(one, other, gap, between))
    return pairs


def _twisted(model: pin.Model, stance: Array, joints: set[int]) -> list[Array]:
    """The stance, with each of these joints in turn moved one way and the other."""
    moves = [sign * _TWIST * np.eye(model.nq)[model.idx_qs[joint]] for joint in sorted(joints) for sign in (-1, 1)]
    return [(stance + move).clip(model.lowerPositionLimit, model.upperPositionLimit) for move in moves]


def _travels(robot: Robot, start: Array, joint: int, pairs: list[_Pair], least: float) -> list[float]:
    """How far a joint turns each way before a pair is nearer than its `gap`. Less than `least` counts as no limit."""
    model, data, entry = robot.model, robot.model.createData(), robot.model.idx_qs[joint]
    q, pairs, travels = start.copy(), [pair for pair in pairs if joint in pair.between], [inf, inf]
    for side, end in enumerate((model.lowerPositionLimit[entry], model.upperPositionLimit[entry]) if pairs else ()):
        for free, tried in pairwise(_SWEEP):
            if free > abs(end - start[entry]):
                break
            q[entry] = start[entry] + (2 * side - 1) * tried
            pin.forwardKinematics(model, data, q)
            if any(hull_gap(pair.one, pair.other, data) < pair.gap for pair in pairs):
                travels[side] = free if free >= least else inf
                break
    return travels
