"""The stance of a body with many pairs of legs that end in balls."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.axes import across, rotation_to_odom
from surefoot.model.anatomy.legs import Leg, Point, longest_distance
from surefoot.model.anatomy.limbs import Chain, Limbs, ball_link
from surefoot.model.anatomy.posing import fit_pose, settle_followers
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit
from surefoot.model.anatomy.soles import Sole
from surefoot.model.anatomy.stance import Stance
from surefoot.model.config import Config

_LEAST_DROP, _SPRAWLED_DROP, _SPRAWL, _UPRIGHT_DROP = 0.15, 0.4, 0.6, 0.8  # of a leg's reach, from its hip to its ball
_STRAIGHT = 0.95  # of its reach


def centipede_stance(skeleton: Skeleton, limbs: Limbs, config: Config) -> Stance:
    """Every joint at rest or where the config puts it, unless a leg cannot stand so. The root link is the head."""
    up = np.array([0.0, 0.0, 1.0]) if config.up is None else config.up
    forward = config.forward
    if forward is None:
        forward = np.cross(across(skeleton, limbs.legs[0]), up)
        forward *= -1 if forward @ skeleton.carried_centre() > 0 else 1
    axes = rotation_to_odom(forward, up)
    pairs = sorted(limbs.legs, key=lambda pair: -skeleton.position(pair[0][0]) @ axes[0])
    chains = [chain for pair in pairs for chain in (pair if across(skeleton, pair) @ axes[1] > 0 else pair[::-1])]
    legs = [_leg(skeleton, chain) for chain in chains]
    pinned = {skeleton.index[name]: position for name, position in config.joint_values("standing").items()}
    pose = settle_followers(skeleton, skeleton.rest, pinned)
    held = {index for index, joint in enumerate(skeleton.joints) if joint.mimic}
    pose = settle_followers(skeleton, _bent(skeleton, pose, legs, axes[2], held | set(pinned)), pinned)
    skeleton.pose(pose)
    return Stance(pose, axes, legs, [_sole(skeleton, chain, axes) for chain in chains], held)


def _bent(skeleton: Skeleton, pose: Array, legs: list[Leg], up: Array, fixed: set[int]) -> Array:
    """The pose, with bent legs and the feet on one floor if it has legs that are straight or do not point down."""
    skeleton.pose(pose)
    spans = [leg.ankle.position(skeleton) - leg.hip.position(skeleton) for leg in legs]
    drops = np.array([-span @ up / leg.reach for span, leg in zip(spans, legs, strict=True)])
    if drops.min() > _LEAST_DROP and max(leg.extension(skeleton) for leg in legs) < _STRAIGHT:
        return pose
    upright = drops.mean() > _UPRIGHT_DROP
    drop = _UPRIGHT_DROP * drops.min() if upright else _SPRAWLED_DROP
    floor = max(leg.hip.position(skeleton) @ up - drop * leg.reach for leg in legs)
    for leg, span in zip(legs, spans, strict=True):
        outward = rejection(span, up) if upright else _SPRAWL * leg.reach * unit(rejection(span, up))
        target = rejection(leg.hip.position(skeleton), up) + outward + floor * up
        pose = _reaching(skeleton, pose, leg, [joint for joint in leg.joints if joint not in fixed], target, up)
    return pose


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


def _ball(skeleton: Skeleton, chain: Chain) -> tuple[str, Array, float]:
    """The link, centre and radius of the sphere in which a leg ends."""
    link = ball_link(skeleton, chain)
    if link is None:
        raise ModelError(f"the leg that ends in link {skeleton.joints[chain[-1]].child!r} needs a collision sphere")
    frame, start = skeleton.link_placement(link), skeleton.position(chain[-1])
    spheres = [shape for shape in skeleton.description.links[link].collisions if shape.kind == "sphere"]
    ball = max(spheres, key=lambda shape: np.linalg.norm(frame.act(shape.origin.translation) - start))
    return link, frame.act(ball.origin.translation), float(ball.size[0]) / 2


def _leg(skeleton: Skeleton, chain: Chain) -> Leg:
    hip, ankle = Point(chain[0], np.zeros(3)), Point.at(skeleton, chain[-1], _ball(skeleton, chain)[1])
    return Leg(chain, chain[-1:], hip, ankle, longest_distance(skeleton, hip, ankle, chain[1:]))


def _sole(skeleton: Skeleton, chain: Chain, axes: Array) -> Sole:
    link, centre, radius = _ball(skeleton, chain)
    frame = pin.SE3(axes.T, centre - radius * axes[2])
    return Sole(link, chain[-1], skeleton.placement(chain[-1]).actInv(frame), np.zeros((1, 2)), radius)
