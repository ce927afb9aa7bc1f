"""The anatomy of a biped's leg: hip, knee, ankle and toes."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.limbs import Chain, middle_joint, tip
from surefoot.model.anatomy.skeleton import Skeleton, rejection


@dataclass(frozen=True, eq=False)
class Point:
    """A point that moves with a body."""

    body: int
    offset: Array

    @staticmethod
    def at(skeleton: Skeleton, body: int, position: Array) -> "Point":
        """The point of a body that is now at this position in the root link's frame."""
        return Point(body, skeleton.placement(body).actInv(position))

    def position(self, skeleton: Skeleton) -> Array:
        """In the root link's frame, at the skeleton's pose."""
        return skeleton.placement(self.body).act(self.offset)


@dataclass(frozen=True, eq=False)
class Leg:
    """A leg's joints and landmarks. `reach` is the largest distance from hip to ankle, m."""

    joints: Chain
    """Hip first, without toes. The last one carries the foot."""
    knees: list[int]
    """The pitch joints between hip and ankle. Some knees are double."""
    hip: Point
    ankle: Point
    reach: float

    def extension(self, skeleton: Skeleton) -> float:
        """The distance from hip to ankle, as a part of the largest."""
        return float(np.linalg.norm(self.hip.position(skeleton) - self.ankle.position(skeleton))) / self.reach


def analyse_leg(skeleton: Skeleton, chain: Chain, side: Array, up: Array, may_have_toes: bool) -> Leg:
    """Tell the joints of a leg apart by their axes and places at rest. `side` runs from hip to hip."""
    hinges = [joint for joint in chain if skeleton.joints[joint].kind == "revolute"]
    pitching = [joint for joint in hinges if abs(skeleton.axis(joint) @ side) > 0.6]
    if len(pitching) < 3:
        raise ModelError(
            f"the leg that ends in link {skeleton.joints[chain[-1]].child!r} has {len(pitching)} pitch joints; "
            "to stand, a leg needs one each at hip, knee and ankle. If this is no leg, set 'feet' in a config"
        )
    knee = middle_joint(skeleton, pitching[1:-1], skeleton.position(chain[0]), tip(skeleton, chain))
    above = [joint for joint in pitching if joint < knee]
    hip_pitch = max(above, key=lambda joint: round(abs(float(skeleton.axis(joint) @ side)), 1))
    ankle_pitch, *beyond = (joint for joint in pitching if joint > knee)
    thigh = np.linalg.norm(skeleton.position(knee) - skeleton.position(hip_pitch))
    for joint in beyond:
        is_toe = (skeleton.position(ankle_pitch) - skeleton.position(joint)) @ up < 0.4 * thigh
        if is_toe:
            chain = chain[: chain.index(joint)] if may_have_toes else chain
            break
        ankle_pitch = joint
    hip = _centre(skeleton, hip_pitch, [joint for joint in chain if joint < knee])
    ankle = _centre(skeleton, ankle_pitch, [joint for joint in chain if joint > knee])
    knees = [joint for joint in pitching if hip_pitch < joint < ankle_pitch]
    return Leg(chain, knees, hip, ankle, longest_distance(skeleton, hip, ankle, knees))


def _centre(skeleton: Skeleton, pitch: int, neighbours: list[int]) -> Point:
    """The point on a pitch joint's axis that is nearest to the axes of its neighbours."""
    origin, direction = skeleton.position(pitch), skeleton.axis(pitch)
    slopes = np.concatenate([rejection(direction, skeleton.axis(joint)) for joint in neighbours])
    gaps = np.concatenate([rejection(skeleton.position(joint) - origin, skeleton.axis(joint)) for joint in neighbours])
    shift = slopes @ gaps / (slopes @ slopes) if slopes @ slopes > 0.1 else 0.0
    return Point.at(skeleton, pitch, origin + shift * direction)


def longest_distance(skeleton: Skeleton, start: Point, end: Point, joints: list[int]) -> float:
    """How far apart two points get when the hinges between them straighten within their ranges."""
    pose = skeleton.rest.copy()
    for joint in joints * len(joints):
        axis, origin = skeleton.axis(joint), skeleton.position(joint)
        inner = rejection(origin - start.position(skeleton), axis)
        outer = rejection(end.position(skeleton) - origin, axis)
        straight = pose[joint] + np.arctan2(np.cross(outer, inner) @ axis, outer @ inner)
        pose[joint] = np.clip(straight, skeleton.lower[joint], skeleton.upper[joint])
        skeleton.pose(pose)
    distance = float(np.linalg.norm(end.position(skeleton) - start.position(skeleton)))
    skeleton.pose(skeleton.rest)
    return distance
