"""Finds pairs of limbs from the shape of the tree, and tells legs from arms."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.skeleton import ROOT, Skeleton, unit

MIN_LEG_JOINTS = 3
MIN_CENTIPEDE_PAIRS = 3

_ARM_WORDS = {"arm", "forearm", "shoulder", "elbow", "wrist", "hand", "finger", "gripper", "thumb"}
_LEG_WORDS = {"leg", "hip", "thigh", "knee", "shin", "shank", "calf", "ankle", "foot", "sole", "toe"}
_NAME_THE_FEET = "name the foot links under 'feet' in a config"

Chain = list[int]
"""The joints of a limb, from the trunk outward."""
Pair = tuple[Chain, Chain]


@dataclass(frozen=True)
class Limbs:
    """The pairs of chains that are legs, and the other pairs."""

    legs: list[Pair]
    """Each pair in no particular order; left and right are told apart later."""
    others: list[Pair]


def words_in(name: str) -> list[str]:
    """The lower-case words of a name such as LHipPitch or left_hip_2."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def limb_words(skeleton: Skeleton, chain: Chain) -> list[str]:
    """The words in the names of a chain's joints and links."""
    names = [skeleton.joints[joint].name for joint in chain] + skeleton.links_of(chain)
    return [word for name in names for word in words_in(name)]


def tip(skeleton: Skeleton, chain: Chain) -> Array:
    """A point near the end of a limb: the last body's centre of mass or its farthest link."""
    points = [skeleton.link_placement(link).translation for link in skeleton.links[chain[-1]]]
    start = skeleton.position(chain[0])
    return max([skeleton.carried_centre(chain[-1]), *points], key=lambda point: np.linalg.norm(point - start)).copy()


def middle_joint(skeleton: Skeleton, candidates: list[int], start: Array, end: Array) -> int:
    """The knee or elbow: the joint whose axis is far from both ends of the limb."""
    return max(candidates, key=lambda joint: round(min(skeleton.lever(joint, start), skeleton.lever(joint, end)), 6))


def ball_link(skeleton: Skeleton, chain: Chain) -> str | None:
    """The link of the one collision sphere in which a limb ends, if it does."""
    links, start = skeleton.description.links, skeleton.position(chain[-1])
    shapes = [(link, shape) for link in skeleton.links[chain[-1]] for shape in links[link].collisions]
    distances = [np.linalg.norm((skeleton.link_placement(link) * s.origin).translation - start) for link, s in shapes]
    if not shapes:
        return None
    link, farthest = shapes[int(np.argmax(distances))]
    return link if farthest.kind == "sphere" else None


def find_limbs(skeleton: Skeleton, foot_links: list[str]) -> Limbs:
    """The legs that end in the given links, or else those that the structure suggests."""
    pairs = _mirrored_pairs(skeleton)
    legs = _named_legs(skeleton, foot_links) if foot_links else _likely_legs(skeleton, pairs)
    in_legs = {body for pair in legs for chain in pair for body in skeleton.subtree(chain[0])}
    return Limbs(legs, [pair for pair in pairs if in_legs.isdisjoint(pair[0] + pair[1])])


def _main_chain(skeleton: Skeleton, first: int) -> Chain:
    chain = [first]
    while children := skeleton.children[chain[-1]]:
        chain.append(max(children, key=lambda child: round(skeleton.carried_mass(child), 9)))
    return chain


def _mirrored_pairs(skeleton: Skeleton) -> list[Pair]:
    """Branches of one body that are alike in mass and length, nearest to the root first."""
    pairs: list[Pair] = []
    for body in reversed(skeleton.subtree(ROOT)):
        chains = [_main_chain(skeleton, child) for child in skeleton.children[body]]
        limbs = [chain for chain in chains if len(chain) >= 2 and not _is_trunk(skeleton, chain[0], pairs)]
        taken: set[int] = set()
        for difference, pair in sorted((_difference(skeleton, pair), pair) for pair in combinations(limbs, 2)):
            if difference < 0.6 and taken.isdisjoint(pair[0] + pair[1]):
                inside = skeleton.subtree(pair[0][0]) + skeleton.subtree(pair[1][0])
                pairs = [pair, *(other for other in pairs if other[0][0] not in inside)]  # without their fingers
                taken.update(inside)
    return pairs


def _is_trunk(skeleton: Skeleton, branch: int, pairs: list[Pair]) -> bool:
    """Whether much of a branch's mass is in pairs of limbs."""
    inside = set(skeleton.subtree(branch))
    in_limbs = sum(skeleton.carried_mass(chain[0]) for pair in pairs for chain in pair if chain[0] in inside)
    return in_limbs > 0.35 * skeleton.carried_mass(branch)


def _difference(skeleton: Skeleton, pair: Pair) -> float:
    """0 for limbs that mirror each other; each of mass, length and joint count adds its relative difference."""
    measures = np.array([[skeleton.carried_mass(chain[0]), _length(skeleton, chain), len(chain)] for chain in pair])
    starts = [skeleton.position(chain[0]) for chain in pair]
    tips = [tip(skeleton, chain) for chain in pair]
    # Mirrored limbs lie apart along one line. So do the front and back legs of one side, but they are farther apart.
    spacing = np.linalg.norm(starts[0] - starts[1]) / max(measures[:, 1].max(), 1e-9)
    skew = np.linalg.norm(np.cross(unit(starts[0] - starts[1]), unit(tips[0] - tips[1])))
    unlike = (np.abs(measures[0] - measures[1]) / np.maximum(measures.max(axis=0), 1e-9)).sum()
    return float(unlike + 0.2 * skew + 0.01 * min(spacing, 5.0))


def _length(skeleton: Skeleton, chain: Chain) -> float:
    points = [*(skeleton.position(joint) for joint in chain), tip(skeleton, chain)]
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def _likely_legs(skeleton: Skeleton, pairs: list[Pair]) -> list[Pair]:
    with_balls = [pair for pair in pairs if all(ball_link(skeleton, chain) for chain in pair)]
    if len(with_balls) >= MIN_CENTIPEDE_PAIRS:
        return with_balls
    long = [pair for pair in pairs if min(map(len, pair)) >= MIN_LEG_JOINTS]
    alike = max(([b for b in long if _are_alike(skeleton, a[0], b[0])] for a in long), key=len, default=[])
    if len(alike) >= MIN_CENTIPEDE_PAIRS:
        return alike
    ranked = sorted(((_legginess(skeleton, pair), pair) for pair in pairs), reverse=True)
    if not ranked or ranked[0][0] <= 0:
        raise ModelError(
            f"no legs found: no two like chains of {MIN_LEG_JOINTS} or more joints lead away from the trunk; "
            f"if the robot has legs, {_NAME_THE_FEET}"
        )
    best = ranked[0][1]
    if any(_is_second_pair(skeleton, best[0], pair[0]) for _, pair in ranked[1:]):
        raise ModelError(
            f"found four or more like legs, but fewer than {MIN_CENTIPEDE_PAIRS} pairs: there is no gait for a "
            f"quadruped. A robot needs two legs, or six or more. If two of these are arms, {_NAME_THE_FEET}"
        )
    return [best]


def _are_alike(skeleton: Skeleton, leg: Chain, other: Chain) -> bool:
    """The legs of one animal may differ in length by a third, and in mass by more."""
    lengths, masses = np.array([[_length(skeleton, c), skeleton.carried_mass(c[0])] for c in (leg, other)]).T
    return len(leg) == len(other) and lengths.min() >= 0.67 * lengths.max() and masses.min() >= 0.5 * masses.max()


def _is_second_pair(skeleton: Skeleton, leg: Chain, other: Chain) -> bool:
    rise = skeleton.position(other[0])[2] - skeleton.position(leg[0])[2]
    return _difference(skeleton, (leg, other)) < 0.15 and abs(rise) < 0.2 * _length(skeleton, leg)


def _legginess(skeleton: Skeleton, pair: Pair) -> float:
    """Legs are heavy, and start on the side of the body toward which they point. Hanging arms start on the other."""
    words = set(limb_words(skeleton, pair[0] + pair[1]))
    if min(map(len, pair)) < MIN_LEG_JOINTS or (words & _ARM_WORDS and not words & _LEG_WORDS):
        return 0.0
    mass = sum(skeleton.carried_mass(chain[0]) for chain in pair)
    moment = sum(skeleton.carried_mass(chain[0]) * skeleton.carried_centre(chain[0]) for chain in pair)
    total = skeleton.carried_mass()
    trunk = (total * skeleton.carried_centre() - moment) / (total - mass)
    start = np.mean([skeleton.position(chain[0]) for chain in pair], axis=0)
    span = np.mean([tip(skeleton, chain) for chain in pair], axis=0) - start
    length = float(np.linalg.norm(span))
    clearance = float((start + span - trunk) @ unit(span))
    is_named = bool(words & _LEG_WORDS)
    if not is_named and (length < 0.4 * _length(skeleton, pair[0]) or clearance < 0.75 * length):
        return 0.0
    return mass * clearance * (3.0 if unit(span)[2] < -0.7 else 1.0) * (3.0 if is_named else 1.0)


def _named_legs(skeleton: Skeleton, foot_links: list[str]) -> list[Pair]:
    paths = [skeleton.path_to(skeleton.body_of(link)) for link in foot_links]
    chains = []
    for link, path in zip(foot_links, paths, strict=True):
        shared = {joint for other in paths if other is not path for joint in other}
        chains.append([joint for joint in path if joint not in shared])
        if len(chains[-1]) < 2:
            raise ModelError(f"link {link!r} cannot be a foot: it does not end a leg of its own")
    return list(zip(chains[::2], chains[1::2], strict=True))
