"""Capsules round a robot's limbs, and the pairs of them that must be kept apart. Every tick can afford them."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.model.collision import body_hulls, hull_gap, limb_of
from surefoot.model.neighbours import are_neighbours
from surefoot.model.robot import Robot

_FLAT = 1.4  # a hull this much wider than it is thick gets two capsules, side by side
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


@lru_cache(maxsize=4)
def body_capsules(robot: Robot) -> Capsules:
    """Each capsule holds its part of a hull whole."""
    model, data = robot.model, robot.model.createData()
    pin.forwardKinematics(model, data, robot.stance())
    hulls = body_hulls(robot)
    fitted = [(index, *_enclosing(part)) for index, hull in enumerate(hulls) for part in _parts(hull.points)]
    legs = {limb_of(model, 2 + int(foot.joints[-1])) for foot in robot.feet}
    gaps = {pair: hull_gap(hulls[pair[0]], hulls[pair[1]], data) for pair in combinations(range(len(hulls)), 2)}
    pairs, distances, of_legs = [], [], []
    for (first, (one, ends, radius)), (second, (other, other_ends, other_radius)) in combinations(enumerate(fitted), 2):
        joints = hulls[one].joint, hulls[other].joint
        limbs = {limb_of(model, joint) for joint in joints}
        if len(limbs) == 1 or are_neighbours(robot, hulls[one], hulls[other], gaps[one, other]):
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
    )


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


def _segment_distance(one: Array, other: Array) -> float:
    shares = np.linspace(0.0, 1.0, 21)[:, None]
    points, other_points = (ends[0] + shares * (ends[1] - ends[0]) for ends in (one, other))
    return float(np.linalg.norm(points[:, None] - other_points, axis=2).min())
