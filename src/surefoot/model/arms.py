"""Lets arms hang near the body but clear of it, from whatever pose they have at zero."""

from collections.abc import Collection
from dataclasses import dataclass

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.legs import Point
from surefoot.model.limbs import Chain, Pair, middle_joint, tip
from surefoot.model.posing import fit_pose
from surefoot.model.shapes import as_primitive, is_readable
from surefoot.model.skeleton import ROOT, Skeleton, unit

SPREADS = np.arange(0.14, 0.7, 0.07)
"""Angles between a hanging arm and the vertical, tried in turn, rad."""
UPPER_ARM_PITCH = -0.1
FOREARM_PITCH = 0.4
CLEARANCE = 0.025
"""Between a forearm and the body, as a part of the leg's length."""


@dataclass(frozen=True, eq=False)
class Arm:
    joints: Chain
    """From the trunk to the elbow."""
    shoulder: Point
    hand: Point
    side: float
    """1 on the left, -1 on the right."""


def find_arms(skeleton: Skeleton, pairs: list[Pair], axes: Array, leg_length: float) -> list[Arm]:
    """The limbs, other than legs, that are long enough and start on either side of the body."""
    arms = []
    for pair in pairs:
        left_of_other = (skeleton.position(pair[0][1]) - skeleton.position(pair[1][1])) @ axes[1]
        for chain, side in zip(pair, np.sign([left_of_other, -left_of_other]), strict=True):
            hand = tip(skeleton, chain)
            if min(abs(left_of_other), np.linalg.norm(hand - skeleton.position(chain[0]))) > 0.2 * leg_length:
                joints = chain[: chain.index(middle_joint(skeleton, chain, chain[1:])) + 1]
                shoulder = Point(chain[1], np.zeros(3))
                arms.append(Arm(joints, shoulder, Point.at(skeleton, chain[-1], hand), side))
    return arms


def hang_arm(skeleton: Skeleton, pose: Array, arm: Arm, axes: Array, leg_length: float, held: Collection[int]) -> Array:
    """The pose with this arm as near the body as its clearance allows."""
    joints = [joint for joint in arm.joints if joint not in held]
    forearm = _solids(skeleton, skeleton.subtree(arm.joints[-1]))
    body = _solids(skeleton, sorted(set(skeleton.subtree(ROOT)) - set(skeleton.subtree(arm.joints[0]))))
    for spread in SPREADS:
        hanging = _hang(skeleton, pose, arm, joints, axes, spread)
        if not _touch(skeleton, forearm, body, CLEARANCE * leg_length):
            return hanging
    return _hang(skeleton, pose, arm, joints, axes, SPREADS[2])  # shapes that always overlap tell us nothing


def _hang(skeleton: Skeleton, pose: Array, arm: Arm, joints: list[int], axes: Array, spread: float) -> Array:
    pitches = UPPER_ARM_PITCH, FOREARM_PITCH
    upper_arm, forearm = (unit(np.array([np.tan(pitch), arm.side * np.tan(spread), -1.0])) @ axes for pitch in pitches)

    def errors() -> Array:
        shoulder, elbow = arm.shoulder.position(skeleton), skeleton.position(arm.joints[-1])
        return np.r_[unit(elbow - shoulder) - upper_arm, 0.6 * (unit(arm.hand.position(skeleton) - elbow) - forearm)]

    hanging, cost = fit_pose(skeleton, pose, joints, errors, 0.08)
    if cost > 1.0:  # an arm that points straight up has no slope to follow
        tipped = pose.copy()
        tipped[joints] += 0.5 * np.sign(skeleton.lower + skeleton.upper + 1e-9)[joints]
        hanging, _ = fit_pose(skeleton, tipped, joints, errors, 0.08)
    return hanging


Solid = tuple[str, pin.SE3, coal.CollisionGeometry]
"""A link, and a shape's origin and geometry."""


def _solids(skeleton: Skeleton, bodies: list[int]) -> list[Solid]:
    solids = []
    for link in skeleton.links_of(bodies):
        for shape in map(as_primitive, filter(is_readable, skeleton.description.links[link].collisions)):
            if shape.kind == "box":
                geometry = coal.Box(*shape.size)
            elif shape.kind == "sphere":
                geometry = coal.Sphere(shape.size[0] / 2)
            else:
                geometry = coal.Cylinder(shape.size[0] / 2, shape.size[2])
            solids.append((link, shape.origin, geometry))
    return solids


def _touch(skeleton: Skeleton, first: list[Solid], second: list[Solid], clearance: float) -> bool:
    def placed(solids: list[Solid]) -> list[tuple[coal.CollisionGeometry, coal.Transform3s]]:
        frames = [skeleton.link_placement(link) * origin for link, origin, _ in solids]
        return [(s[2], coal.Transform3s(f.rotation, f.translation)) for s, f in zip(solids, frames, strict=True)]

    request, others = coal.DistanceRequest(), placed(second)
    return any(
        coal.distance(*one, *other, request, coal.DistanceResult()) < clearance
        for one in placed(first)
        for other in others
    )
