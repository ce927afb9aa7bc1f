"""The stance of a body with many pairs of legs that end in balls."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.axes import across, rotation_to_odom
from surefoot.model.config import Config
from surefoot.model.legs import Leg, Point, longest_distance
from surefoot.model.limbs import Chain, Limbs, ball_link
from surefoot.model.posing import settle_followers
from surefoot.model.skeleton import Skeleton
from surefoot.model.soles import Sole
from surefoot.model.stance import Stance


def centipede_stance(skeleton: Skeleton, limbs: Limbs, config: Config) -> Stance:
    """Every joint at rest, or where the config puts it. The root link is the head."""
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
    skeleton.pose(pose)
    held = {index for index, joint in enumerate(skeleton.joints) if joint.mimic}
    return Stance(pose, axes, legs, [_sole(skeleton, chain, axes) for chain in chains], held)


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
