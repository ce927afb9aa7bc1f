"""Capsules round a robot's limbs, and the pairs of them that must be kept apart. Every tick can afford them."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.model.collision import Hull, body_hulls, limb_of
from surefoot.model.robot import Robot

_SNUG = 0.01  # leg lengths: hulls this near in the stance are made to fit into each other
_NEIGHBOURS = 3  # joints: so few lie between links whose ranges keep them apart, as at a hip or a shoulder
_FLAT = 1.4  # a hull this much wider than it is thick gets two capsules, side by side
_SWEEP = 2.0 * np.linspace(0.0, 1.0, 25) ** 2  # rad from the stance
_LEAST_LEG_TRAVEL = 0.4  # rad; a leg that touches sooner gets past as its other joints turn, and steps need it to
_TRUNK_SHARE = 0.15  # of the mass: a joint that carries more is in the waist, whose links are made to nest
_STANCE_SHARE = 0.7  # of the true gap in the stance, which two limbs may close even if their capsules overlap


class Capsules(NamedTuple):
    """Arrays over the capsules, and then over the pairs."""

    joints: Indices
    """In `Robot.model`."""
    ends: Array
    """Capsules x 2 x 3, in the joint's frame, m."""
    pairs: Indices
    distances: Array
    """The least that is allowed between the two axes, m."""
    of_legs: Indices
    """1 for a pair that is one of each leg."""
    ranges: Array
    """Lower above upper: for each active joint, where it would bring links into contact that are too close
    neighbours for capsules to tell."""


@lru_cache(maxsize=4)
def body_capsules(robot: Robot) -> Capsules:
    """Each capsule holds its part of a hull whole."""
    model, data = robot.model, robot.model.createData()
    pin.forwardKinematics(model, data, robot.stance())
    hulls = body_hulls(robot)
    fitted = [(index, *_enclosing(part)) for index, hull in enumerate(hulls) for part in _parts(hull.points)]
    legs = {limb_of(model, 2 + int(foot.joints[-1])) for foot in robot.feet}
    gaps = {pair: _gap(hulls[pair[0]], hulls[pair[1]], data) for pair in combinations(range(len(hulls)), 2)}
    pairs, distances, of_legs, neighbours = [], [], [], set()
    for (first, (one, ends, radius)), (second, (other, other_ends, other_radius)) in combinations(enumerate(fitted), 2):
        joints = hulls[one].joint, hulls[other].joint
        limbs = {limb_of(model, joint) for joint in joints}
        between = len(set(model.supports[joints[0]]) ^ set(model.supports[joints[1]]))
        if len(limbs) == 1 or between <= _NEIGHBOURS or gaps[one, other] < _SNUG * robot.scale.leg_length:
            if len(limbs) == 2 and between > 1 and gaps[one, other] > 0:
                neighbours.add((one, other))
            continue
        placed = [
            [data.oMi[joint].act(end) for end in both] for joint, both in zip(joints, (ends, other_ends), strict=True)
        ]
        apart = _segment_distance(*np.array(placed))
        clear = radius + other_radius + robot.settings.limb_clearance / 4
        pairs.append((first, second))
        distances.append(min(clear, apart - _STANCE_SHARE * min(gaps[one, other], 4 * robot.settings.limb_clearance)))
        of_legs.append(limbs == legs)
    return Capsules(
        np.array([hulls[index].joint for index, _, _ in fitted], dtype=np.int64),
        np.array([ends for _, ends, _ in fitted]).reshape(-1, 2, 3),
        np.array(pairs, dtype=np.int64).reshape(-1, 2),
        np.array(distances, dtype=float),
        np.array(of_legs, dtype=np.int64),
        _free_ranges(robot, [(hulls[one], hulls[other], gaps[one, other]) for one, other in sorted(neighbours)]),
    )


def _free_ranges(robot: Robot, neighbours: list[tuple[Hull, Hull, float]]) -> Array:
    """Each joint is turned alone, from the stance, until a gap has all but closed, or in a leg has closed."""
    model, data, stance = robot.model, robot.model.createData(), robot.stance()
    ranges = np.array([robot.lower_limits, robot.upper_limits])[:, robot.active].clip(-np.pi, np.pi)
    in_legs = np.concatenate([foot.joints for foot in robot.feet])
    for joint in range(len(robot.active)):
        moved = set(model.subtrees[2 + joint])
        in_leg = joint in in_legs
        if not in_leg and sum(model.inertias[body].mass for body in moved) > _TRUNK_SHARE * robot.scale.mass:
            continue
        pairs = [
            (one, other, 0.0 if in_leg else min(gap, robot.settings.limb_clearance) / 2)
            for one, other, gap in neighbours
            if (one.joint in moved) != (other.joint in moved) and not (in_leg and gap < _SNUG * robot.scale.leg_length)
        ]
        for side, sign in enumerate((-1, 1) if pairs else ()):
            q = stance.copy()
            for angle in stance[7 + joint] + sign * _SWEEP:
                q[7 + joint] = angle
                pin.forwardKinematics(model, data, q)
                if any(_gap(one, other, data) < least for one, other, least in pairs):
                    break
                reached = angle
            else:
                continue
            if not in_leg or abs(reached - stance[7 + joint]) > _LEAST_LEG_TRAVEL:
                ranges[side, joint] = reached
    return ranges


def _axes(points: Array) -> Array:
    """Rows, longest first."""
    axes = np.linalg.eigh(np.cov(points.T))[1].T
    return axes[np.argsort(-np.ptp(points @ axes.T, axis=0))]


def _parts(points: Array) -> list[Array]:
    local = points @ _axes(points).T
    _, width, thickness = np.ptp(local, axis=0)
    left = local[:, 1] > (local[:, 1].max() + local[:, 1].min()) / 2
    return [points[left], points[~left]] if width > _FLAT * thickness and 3 < left.sum() < len(left) - 3 else [points]


def _enclosing(points: Array) -> tuple[Array, float]:
    """The ends and the radius of a capsule along the points' longest axis."""
    axes = _axes(points)
    local = points @ axes.T
    centre = (local[:, 1:].max(axis=0) + local[:, 1:].min(axis=0)) / 2
    offsets = np.linalg.norm(local[:, 1:] - centre, axis=1)
    caps = np.sqrt((offsets**2).max() - offsets**2)
    low, high = (local[:, 0] + caps).min(), (local[:, 0] - caps).max()
    return np.array([[low, *centre], [high, *centre]]) @ axes, float(offsets.max())


def _gap(one: Hull, other: Hull, data: pin.Data) -> float:
    poses = [coal.Transform3s(data.oMi[hull.joint].rotation, data.oMi[hull.joint].translation) for hull in (one, other)]
    return float(
        coal.distance(one.convex, poses[0], other.convex, poses[1], coal.DistanceRequest(), coal.DistanceResult())
    )


def _segment_distance(one: Array, other: Array) -> float:
    shares = np.linspace(0.0, 1.0, 21)[:, None]
    points, other_points = (ends[0] + shares * (ends[1] - ends[0]) for ends in (one, other))
    return float(np.linalg.norm(points[:, None] - other_points, axis=2).min())
