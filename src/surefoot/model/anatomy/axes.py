"""Finds which way is up and which is forward, whatever the root link's axes are."""

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.limbs import Chain, Pair, limb_words, tip
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit


def across(skeleton: Skeleton, pair: Pair) -> Array:
    """The direction from the second limb of a pair to the first."""
    for first, second in zip(*pair, strict=False):
        apart = skeleton.position(first) - skeleton.position(second)
        if np.linalg.norm(apart) > 0.05 * np.linalg.norm(tip(skeleton, pair[0]) - skeleton.position(pair[0][0])):
            return _snapped(skeleton, pair, unit(apart), np.radians(3))
    raise ModelError("no legs found: the two likeliest chains lie in the same place")


def find_up(skeleton: Skeleton, pair: Pair) -> Array:
    """From the feet to the hips. Legs may be bent at zero, so a near axis of the trunk's own frames is preferred."""
    side = across(skeleton, pair)
    rises = [skeleton.position(chain[0]) - tip(skeleton, chain) for chain in pair]
    rise = unit(rejection(rises[0] + rises[1], side))
    return unit(rejection(_snapped(skeleton, pair, rise, np.radians(40)), side))


def find_forward(skeleton: Skeleton, pair: Pair, up: Array, knees: list[int], foot_points: list[Array]) -> Array:
    """Square to the hips and to `up`. Names, knees, toes and the root's x axis vote on its sign."""
    forward = unit(np.cross(across(skeleton, pair), up))  # right, if the first leg is the left one
    votes = 1.5 * (_named_side(skeleton, pair[0]) - _named_side(skeleton, pair[1])) + 1.5 * forward[0]
    for chain, knee, points in zip(pair, knees, foot_points, strict=True):
        # A knee's range is mostly on the side that swings the foot back.
        lower, upper = skeleton.lower[knee], skeleton.upper[knee]
        swing = np.cross(skeleton.axis(knee), -up) @ forward
        votes -= np.clip(2 * swing * (upper + lower) / (upper - lower), -1, 1)
        if len(points) > 1:
            ahead = (points - skeleton.position(chain[-1])) @ forward
            votes += np.clip(6 * (ahead.max() + ahead.min()) / max(np.ptp(ahead), 1e-9), -1, 1)
    return forward if votes >= 0 else -forward


def rotation_to_odom(forward: Array, up: Array) -> Array:
    """The rotation that takes these two directions to x and z."""
    forward = unit(rejection(forward, up))
    return np.array([forward, np.cross(up, forward), up])


def _named_side(skeleton: Skeleton, chain: Chain) -> int:
    """1 if a limb's names say left, -1 if right, else 0."""
    words = limb_words(skeleton, chain)
    left = sum(word == "l" or word.startswith(("left", "lleg")) for word in words)
    right = sum(word == "r" or word.startswith(("right", "rleg")) for word in words)
    return int(np.sign(left - right))


def _snapped(skeleton: Skeleton, pair: Pair, direction: Array, tolerance: float) -> Array:
    """The nearest axis of the root link or of the link that carries the limbs, if one is within `tolerance`."""
    carrier = skeleton.link_placement(skeleton.joints[pair[0][0]].parent).rotation
    axes = np.vstack([np.eye(3), -np.eye(3), carrier.T, -carrier.T])
    angles = np.arccos((axes @ direction).clip(-1, 1))
    best = np.argmin(angles + 0.2 * tolerance * (np.arange(len(axes)) >= 6))  # the root's axes win a near tie
    return axes[best] if angles[best] < tolerance else direction
