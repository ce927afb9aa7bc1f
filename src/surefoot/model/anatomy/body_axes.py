"""Finds forward and up on a body with many legs, and sorts the legs into pairs."""

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.axes import rotation_to_odom
from surefoot.model.anatomy.limbs import Chain, limb_words, words_in
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit
from surefoot.model.config import Config

_LOPSIDED = 0.2  # of the hips' distance from the midline: a greater mismatch of the sides rules a midline out
_FRONT = {"front", "fore", "head", "nose", "lf", "rf", "fl", "fr"}
_REAR = {"rear", "hind", "back", "tail", "lr", "rr", "rl", "lb", "rb", "bl", "br", "lh", "rh", "hl", "hr"}


def find_axes(skeleton: Skeleton, chains: list[Chain], tips: Array, config: Config) -> Array:
    """Rows forward, left and up in the root link's frame: x, y and z as in REP 103, unless the body says otherwise."""
    hips = np.array([skeleton.position(chain[0]) for chain in chains])
    up = _find_up(hips, tips) if config.up is None else config.up
    if config.forward is not None:
        return rotation_to_odom(config.forward, up)
    level = [unit(rejection(axis, up)) for axis in np.eye(3) if abs(axis @ up) < 0.9]
    # Failing the root's axes, the midline is square to the line between some two hips.
    level += [unit(np.cross(hip - hips[0], up)) for hip in hips[1:]]
    jointed = len({tuple(skeleton.path_to(chain[0])[:-1]) for chain in chains}) > 1
    mismatches = [_mismatch(skeleton, chains, hips, rotation_to_odom(axis, up), jointed) for axis in level]
    forward = next((a for a, m in zip(level, mismatches, strict=True) if m < _LOPSIDED), level[np.argmin(mismatches)])
    forward = forward * np.sign(forward[np.argmax(abs(forward))])
    forward *= -1 if _named_backward(skeleton, chains, hips, rotation_to_odom(forward, up)) else 1
    axes = rotation_to_odom(forward, up)
    if not np.allclose(axes, np.eye(3), atol=0.05):
        shown = [", ".join(f"{value + 0.0:g}" for value in axis.round(2)) for axis in axes[::2]]
        skeleton.description.warnings.append(
            f"by its legs and their names, forward is ({shown[0]}) and up is ({shown[1]}) in the root link, and not x "
            "and z; 'forward' and 'up' in a config set others"
        )
    return axes


def in_pairs(skeleton: Skeleton, chains: list[Chain], axes: Array) -> list[int]:
    """The order of the legs: left before right, front pairs first."""
    hips = np.array([skeleton.position(chain[0]) for chain in chains])
    along, across = ((hips - hips.mean(axis=0)) @ axes[:2].T).T
    left, right = ([leg for leg in np.argsort(-along).tolist() if side * across[leg] > 0] for side in (1, -1))
    if not len(left) == len(right) == len(chains) / 2:
        raise ModelError(
            f"found {len(left)} legs on the left and {len(right)} on the right, of {len(chains)}; they must stand in "
            "pairs across the way forward. Set 'forward' or 'feet' in a config"
        )
    return [leg for pair in zip(left, right, strict=True) for leg in pair]


def _find_up(hips: Array, tips: Array) -> Array:
    """Square to the plane of the hips. Unless that is z, it points away from the feet."""
    normal = np.linalg.svd(hips - hips.mean(axis=0))[2][2]
    nearest = np.eye(3)[np.argmax(abs(normal))]
    if nearest[2]:
        return nearest
    return nearest if (hips - tips).mean(axis=0) @ nearest > -1e-6 else -nearest


def _mismatch(skeleton: Skeleton, chains: list[Chain], hips: Array, axes: Array, jointed: bool) -> float:
    """How far the hips are from standing in mirrored pairs, each pair on one body."""
    try:
        order = in_pairs(skeleton, chains, axes)
    except ModelError:
        return np.inf
    carriers = [skeleton.body_of(skeleton.joints[chains[leg][0]].parent) for leg in order]
    places = (hips[order] - hips.mean(axis=0)) @ axes[:2].T
    worst = abs(places[::2] - places[1::2] * [1, -1]).max() / abs(places[:, 1]).min()
    return float(worst) + (jointed and carriers[::2] != carriers[1::2])


def _named_backward(skeleton: Skeleton, chains: list[Chain], hips: Array, axes: Array) -> bool:
    """Whether names such as "front" and "tail" clearly put the head at the other end. Left and right are often
    named from the front, so they have no say."""
    along = (hips - hips.mean(axis=0)) @ axes[0]
    votes = 0.0
    for chain, place in zip(chains, along / abs(along).max(), strict=True):
        carrier = skeleton.joints[chain[0]].parent
        words = {*limb_words(skeleton, chain), *words_in(carrier)}
        votes += place * (bool(words & _FRONT) - bool(words & _REAR))
    root_words = set(words_in(skeleton.description.root))
    root_place = -hips.mean(axis=0) @ axes[0] / abs(along).max()
    return bool(votes + 2 * root_place * (bool(root_words & _FRONT) - bool(root_words & _REAR)) < -1.0)
