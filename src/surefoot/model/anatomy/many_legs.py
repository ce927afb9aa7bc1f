"""The stance of a body with three or more pairs of legs."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.anatomy.body_axes import find_axes, in_pairs
from surefoot.model.anatomy.leg_tips import Tip, find_tip, on_the_floor
from surefoot.model.anatomy.legs import Leg, Point, longest_distance
from surefoot.model.anatomy.limbs import Chain, Limbs
from surefoot.model.anatomy.posing import fit_pose, settle_followers
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit
from surefoot.model.anatomy.soles import Sole
from surefoot.model.anatomy.stance import Stance
from surefoot.model.config import Config

_LEAST_DROP, _SPRAWLED_DROP, _SPRAWL, _UPRIGHT_DROP = 0.15, 0.4, 0.6, 0.8  # of a leg's reach, from its hip to its ball
_STRAIGHT, _ROOMY, _UNEVEN = 0.95, 0.82, 0.03  # of its reach


def centipede_stance(skeleton: Skeleton, limbs: Limbs, config: Config) -> Stance:
    """Every joint at rest or where the config puts it, unless a leg cannot stand so."""
    chains = [chain for pair in limbs.legs for chain in pair]
    tips = [find_tip(skeleton, chain) for chain in chains]
    skeleton.description.warn(
        "no shape or link marks the end of the leg, so its length is a guess",
        [tip.link for tip in tips if tip.source == "guess"],
    )
    ends = np.array([skeleton.placement(chain[-1]).act(tip.centre) for chain, tip in zip(chains, tips, strict=True)])
    axes = find_axes(skeleton, chains, ends, config)
    found = [(chains[leg], tips[leg]) for leg in in_pairs(skeleton, chains, axes)]
    legs = [_leg(skeleton, chain, tip) for chain, tip in found]
    pinned = {skeleton.index[name]: position for name, position in config.joint_values("standing").items()}
    pose = settle_followers(skeleton, skeleton.rest, pinned)
    held = {index for index, joint in enumerate(skeleton.joints) if joint.mimic}
    pose = settle_followers(skeleton, _bent(skeleton, pose, legs, tips, axes[2], held | set(pinned)), pinned)
    skeleton.pose(pose)
    found = [(chain, on_the_floor(skeleton, chain, tip, axes[2])) for chain, tip in found]
    legs = [replace(leg, ankle=Point(chain[-1], tip.centre)) for leg, (chain, tip) in zip(legs, found, strict=True)]
    return Stance(pose, axes, legs, [_sole(skeleton, chain, tip, axes) for chain, tip in found], held)


def _bent(skeleton: Skeleton, pose: Array, legs: list[Leg], tips: list[Tip], up: Array, fixed: set[int]) -> Array:
    """The pose, with bent legs and the feet on one floor if its legs are straight, uneven or do not point down."""
    skeleton.pose(pose)
    spans = [leg.ankle.position(skeleton) - leg.hip.position(skeleton) for leg in legs]
    drops = np.array([-span @ up / leg.reach for span, leg in zip(spans, legs, strict=True)])
    is_even = np.ptp([leg.ankle.position(skeleton) @ up for leg in legs]) < _UNEVEN * legs[0].reach
    is_bent = max(leg.extension(skeleton) for leg in legs) < _STRAIGHT
    # A URDF with ball feet was written to stand. In others, zero is just the middle of the servos' travel.
    has_room = tips[0].source == "sphere" or max(_knee_opening(skeleton, leg) for leg in legs) < _ROOMY
    if is_even and is_bent and has_room and drops.min() > _LEAST_DROP:
        return pose
    upright = drops.mean() > _UPRIGHT_DROP
    drop = _UPRIGHT_DROP * drops.min() if upright else _SPRAWLED_DROP
    floor = max(leg.hip.position(skeleton) @ up - drop * leg.reach for leg in legs)
    for leg, span in zip(legs, spans, strict=True):
        outward = rejection(span, up) if upright else _SPRAWL * leg.reach * unit(rejection(span, up))
        target = rejection(leg.hip.position(skeleton), up) + outward + floor * up
        pose = _reaching(skeleton, pose, leg, [joint for joint in leg.joints if joint not in fixed], target, up)
    return pose


def _knee_opening(skeleton: Skeleton, leg: Leg) -> float:
    """The distance from the second joint to the foot, over the length of the links between."""
    points = np.array([*(skeleton.position(joint) for joint in leg.joints[1:]), leg.ankle.position(skeleton)])
    return float(np.linalg.norm(points[-1] - points[0]) / np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _reaching(skeleton: Skeleton, pose: Array, leg: Leg, joints: list[int], target: Array, up: Array) -> Array:
    """A straight leg can fold either way: the higher knee wins, if it gets there."""
    candidates = []
    for fold in (-0.5, 0.5):
        start = pose.copy()
        start[joints[-1:]] += fold
        fitted, cost = fit_pose(
            skeleton, start, joints, lambda: (leg.ankle.position(skeleton) - target) / leg.reach, 1e-3, pose
        )
        candidates.append((100 * cost**0.5 - skeleton.position(leg.joints[-1]) @ up / leg.reach, fold, fitted))
    return min(candidates, key=lambda candidate: (round(candidate[0], 2), candidate[1]))[2]


def _leg(skeleton: Skeleton, chain: Chain, tip: Tip) -> Leg:
    hip, ankle = Point(chain[0], np.zeros(3)), Point(chain[-1], tip.centre)
    return Leg(chain, chain[-1:], hip, ankle, longest_distance(skeleton, hip, ankle, chain[1:]))


def _sole(skeleton: Skeleton, chain: Chain, tip: Tip, axes: Array) -> Sole:
    last = skeleton.placement(chain[-1])
    frame = pin.SE3(axes.T, last.act(tip.centre) - tip.radius * axes[2])
    return Sole(tip.link, chain[-1], last.actInv(frame), np.zeros((1, 2)), tip.radius)
