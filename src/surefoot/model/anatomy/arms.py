"""Lets arms hang near the body but clear of it, from whatever pose they have at zero."""

from collections.abc import Collection
from dataclasses import dataclass

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.anatomy.limbs import Chain, Pair, middle_joint, tip
from surefoot.model.anatomy.posing import fit_pose
from surefoot.model.anatomy.skeleton import ROOT, Skeleton, unit
from surefoot.model.urdf.shapes import as_primitive, is_readable

SPREADS = np.arange(0.14, 0.7, 0.07)
"""Angles between a hanging arm and the vertical, tried in turn, rad."""
UPPER_ARM_PITCH = -0.1
FOREARM_PITCH = 0.4
CLEARANCE = 0.025
"""Between a forearm and the body, as a part of the leg's length."""


@dataclass(frozen=True, eq=False)
class Arm:
    """The joints of one arm, as far as its elbow."""

    joints: Chain
    """From the trunk to the elbow. The second is taken for the shoulder, since the first may be a collarbone's."""
    side: float
    """1 on the left, -1 on the right."""


def find_arms(skeleton: Skeleton, pairs: list[Pair], axes: Array, leg_length: float) -> list[tuple[Arm, Arm]]:
    """The pairs of limbs, other than legs, that are long enough and start on either side of the body."""
    arms = []
    for first, second in pairs:
        leftward = (skeleton.position(first[1]) - skeleton.position(second[1])) @ axes[1]
        length = np.linalg.norm(tip(skeleton, first) - skeleton.position(first[0]))
        if min(abs(leftward), length) > 0.2 * leg_length:
            arms.append((_arm(skeleton, first, np.sign(leftward)), _arm(skeleton, second, -np.sign(leftward))))
    return arms


def _arm(skeleton: Skeleton, chain: Chain, side: float) -> Arm:
    elbow = middle_joint(skeleton, chain[1:], skeleton.position(chain[1]), tip(skeleton, chain))
    return Arm(chain[: chain.index(elbow) + 1], side)


def hang_arms(
    skeleton: Skeleton, pose: Array, arms: tuple[Arm, Arm], axes: Array, leg_length: float, held: Collection[int]
) -> Array:
    """The pose with a pair of arms as near the body as their clearance allows."""
    body = set(skeleton.subtree(ROOT)).difference(*(skeleton.subtree(arm.joints[0]) for arm in arms))
    trunk = _solids(skeleton, sorted(body))
    forearms = _solids(skeleton, [part for arm in arms for part in skeleton.subtree(arm.joints[-1])])
    poses: list[Array] = []
    for spread in SPREADS:
        hanging = poses[-1] if poses else pose
        for arm in arms:
            seeds = [hanging] if poses else _seeds(skeleton, hanging, arm, held)
            fits = [_hang(skeleton, seed, pose, arm, axes, spread, held) for seed in seeds]
            hanging = min(fits, key=lambda fit: round(fit[1], 5))[0]
        skeleton.pose(hanging)
        if not _touch(skeleton, forearms, trunk, CLEARANCE * leg_length):
            return hanging
        poses.append(hanging)
    return poses[2]  # shapes that always overlap tell us nothing


def _seeds(skeleton: Skeleton, pose: Array, arm: Arm, held: Collection[int]) -> list[Array]:
    """A straight arm shows no slope toward the twist that bends its elbow forward, nor a raised one toward down."""
    roomier = np.where(skeleton.lower + skeleton.upper >= 0, 1.0, -1.0)
    seeds = []
    for twist in (0.0, 1.2, -1.2):
        nudges = np.zeros_like(pose)
        nudges[arm.joints] = 0.3 * roomier[arm.joints]
        nudges[arm.joints[-2]] = twist
        nudges[list(held)] = 0.0
        seeds.append(pose + nudges)
    return seeds


def _hang(
    skeleton: Skeleton, seed: Array, rest: Array, arm: Arm, axes: Array, spread: float, held: Collection[int]
) -> tuple[Array, float]:
    joints, elbow = [joint for joint in arm.joints if joint not in held], arm.joints[-1]
    pitches = UPPER_ARM_PITCH, FOREARM_PITCH
    upper_arm, forearm = (unit(np.array([np.tan(pitch), arm.side * np.tan(spread), -1.0])) @ axes for pitch in pitches)

    def errors() -> Array:
        middle = skeleton.position(elbow)
        upper_error = unit(middle - skeleton.position(arm.joints[1])) - upper_arm
        return np.concatenate([upper_error, 0.6 * (unit(skeleton.carried_centre(elbow) - middle) - forearm)])

    return fit_pose(skeleton, seed, joints, errors, 0.13, rest, tolerance=1e-3)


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
