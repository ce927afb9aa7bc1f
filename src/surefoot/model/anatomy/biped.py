"""A biped's stance: trunk upright, knees bent, soles flat and level, weight centred, arms hanging."""

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.arms import find_arms, hang_arms
from surefoot.model.anatomy.axes import across, find_forward, find_up, rotation_to_odom
from surefoot.model.anatomy.legs import Leg, analyse_leg
from surefoot.model.anatomy.limbs import Limbs
from surefoot.model.anatomy.posing import fit_pose, settle_followers
from surefoot.model.anatomy.skeleton import Skeleton, rejection
from surefoot.model.anatomy.soles import Sole, check_foot_size, find_sole, foot_shapes, given_sole, shape_points, turned
from surefoot.model.anatomy.stance import Stance
from surefoot.model.config import Config
from surefoot.model.settings import GRAVITY

SOLE_GAP = 0.09
"""The least room between the soles, as a part of the leg's length."""
MAX_TILT = 0.02
EXTENSION, MOST_EXTENSION = 0.93, 0.98
"""Hip to ankle, as a part of the leg's reach: the usual, and the most for weak knees. Straighter legs cannot step."""
MOST_KNEE_LOAD, EASED_KNEE_LOAD = 0.8, 0.6
"""Shares of a knee's effort that carrying the body alone may take. One that needs more than the first has nothing left
for a payload or a weak motor, and is straightened until it needs the second."""
SOLE_MISMATCH = 0.12
"""By how much the soles' lengths or widths may differ, as a part of the larger. Mirrored meshes differ by a few %."""


def biped_stance(skeleton: Skeleton, limbs: Limbs, config: Config) -> Stance:
    """Find the legs' parts and the soles, and leave the skeleton posed in the stance."""
    axes, legs, soles = _legs_and_soles(skeleton, limbs, config)
    leg_length = legs[0].reach
    arms = find_arms(skeleton, limbs.others, axes, leg_length)
    pinned = {skeleton.index[name]: position for name, position in config.joint_values("standing").items()}
    held = _held_joints(skeleton, legs)
    fixed, extension = held | set(pinned), config.extension or EXTENSION

    # Joints that rest on a limit move in a little, but toes stay as they were when the sole was measured.
    pose = skeleton.rest.clip(*skeleton.inner_range())
    unmoved = [*held, *(toe for sole in soles for toe in skeleton.subtree(sole.body)[1:])]
    pose[unmoved] = skeleton.rest[unmoved]
    for leg in legs:
        bend = _knee_bend(skeleton, leg, axes, extension)
        for knee in set(leg.knees) - held:
            pose[knee] = skeleton.rest[knee] + bend / len(leg.knees) * np.sign(skeleton.axis(knee) @ axes[1])
    pose = settle_followers(skeleton, pose, pinned)

    width = config.width or _natural_width(skeleton, legs, soles, axes)
    pose = _stand(skeleton, pose, legs, soles, axes, fixed, extension, width)
    for pair in arms:
        pose = settle_followers(skeleton, hang_arms(skeleton, pose, pair, axes, leg_length, fixed), pinned)
    pose = _stand(skeleton, pose, legs, soles, axes, fixed, extension, width)  # the arms have moved the weight
    if config.extension is None and (eased := _extension_for_weak_knees(skeleton, legs, axes, fixed)):
        pose = _stand(skeleton, pose, legs, soles, axes, fixed, eased, width)
    pose = settle_followers(skeleton, pose, pinned)
    skeleton.pose(pose)
    _check(skeleton, soles, axes, leg_length)
    soles = [turned(skeleton, sole, axes[0]) for sole in soles]
    return Stance(pose, axes, legs, soles, held, [arm.joints for pair in arms for arm in pair])


def _legs_and_soles(skeleton: Skeleton, limbs: Limbs, config: Config) -> tuple[Array, list[Leg], list[Sole]]:
    pair = limbs.legs[0]
    up = find_up(skeleton, pair) if config.up is None else config.up
    legs = [analyse_leg(skeleton, chain, across(skeleton, pair), up, not config.feet) for chain in pair]
    pair = legs[0].joints, legs[1].joints
    links = [foot.link for foot in config.feet] or [skeleton.joints[chain[-1]].child for chain in pair]
    shapes = [foot_shapes(skeleton, chain[-1]) for chain in pair]
    points = [shape_points(group, up) for group in shapes]
    given = [index for index, foot in enumerate(config.feet) if foot.sole is not None]
    for index in {0, 1} - set(given):
        check_foot_size(links[index], shapes[index], points[index], legs[index].reach)
    for index in given:
        frame = skeleton.link_placement(links[index])
        points[index] = config.feet[index].sole @ frame.rotation.T + frame.translation

    forward = config.forward
    if forward is None:
        forward = find_forward(skeleton, pair, up, [leg.knees[0] for leg in legs], points)
    axes = rotation_to_odom(forward, up)
    leftward = across(skeleton, pair) @ axes[1]
    if abs(leftward) < 0.9:
        raise ModelError("with the config's 'forward' and 'up', the legs are not side by side")
    soles = [
        given_sole(skeleton, link, points[index], axes)
        if index in given
        else find_sole(skeleton, link, shapes[index], axes)
        for index, link in enumerate(links)
    ]
    order = 1 if leftward > 0 else -1
    return axes, legs[::order], soles[::order]


def _held_joints(skeleton: Skeleton, legs: list[Leg]) -> set[int]:
    """Mimic joints, those that drive a leg joint from outside its leg, and those locked outside the legs."""
    in_legs = {joint for leg in legs for joint in leg.joints}
    held = {index for index, joint in enumerate(skeleton.joints) if joint.locked_at is not None} - in_legs
    held |= {index for index, joint in enumerate(skeleton.joints) if joint.mimic}
    coupled = [skeleton.joints[joint] for joint in sorted(in_legs) if skeleton.joints[joint].mimic]
    leaders = [joint.mimic.leader for joint in coupled if joint.mimic]
    skeleton.description.warn("coupled leg joints are held still", [*leaders, *(joint.name for joint in coupled)])
    return held | {skeleton.index[name] for name in leaders}


def _knee_bend(skeleton: Skeleton, leg: Leg, axes: Array, extension: float) -> float:
    """The turn from rest, about the leftward axis, that bends the knee forward, unless its range is a bird's."""
    knee = skeleton.position(leg.knees[0])
    thigh = rejection(knee - leg.hip.position(skeleton), axes[1])
    shank = rejection(leg.ankle.position(skeleton) - knee, axes[1])
    straight, bend = np.arctan2(np.cross(shank, thigh) @ axes[1], shank @ thigh), 2 * np.arccos(extension)
    turns = np.zeros(2)
    for joint in leg.knees:
        room = np.array([skeleton.lower[joint], skeleton.upper[joint]]) - skeleton.rest[joint]
        turns += np.sort(room * np.sign(skeleton.axis(joint) @ axes[1]))
    human, bird = np.clip([straight + bend, straight - bend], *turns)
    return float(human if human - straight >= min(0.6 * bend, straight - bird) else bird)


def _extension_for_weak_knees(skeleton: Skeleton, legs: list[Leg], axes: Array, fixed: set[int]) -> float | None:
    """A straighter stance if a knee, in the skeleton's pose, can hardly hold the body on one leg; else None."""
    loads = {}
    for leg in legs:
        ankle = leg.ankle.position(skeleton)
        for knee in (knee for knee in leg.knees if knee not in fixed and skeleton.joints[knee].effort > 0):
            lever = np.cross(skeleton.position(knee) - ankle, skeleton.carried_centre() - ankle) @ axes[1]
            lever /= (skeleton.carried_centre() - ankle) @ axes[2]
            loads[knee] = abs(lever) * GRAVITY * skeleton.carried_mass() / skeleton.joints[knee].effort
    load, extension = max(loads.values(), default=0.0), legs[0].extension(skeleton)
    if load <= MOST_KNEE_LOAD or extension >= MOST_EXTENSION:
        return None
    # A knee's lever is in proportion to the sine of half its bend.
    eased = min(float(np.sqrt(1 - (1 - extension**2) * (EASED_KNEE_LOAD / load) ** 2)), MOST_EXTENSION)
    what = (
        f"one bent leg would need {load:.0%} of its knee's effort to carry the body, so the stance is straighter "
        f"({eased:.3f} of the leg's reach) and the robot has less room to step"
    )
    skeleton.description.warn(what, [skeleton.joints[knee].name for knee in loads if loads[knee] > MOST_KNEE_LOAD])
    return eased


def _natural_width(skeleton: Skeleton, legs: list[Leg], soles: list[Sole], axes: Array) -> float:
    """Between the soles' centres: with the ankles under the hips, or wider if the soles would be too close."""
    skeleton.pose(skeleton.rest)
    hips, ankles = (
        (left.position(skeleton) - right.position(skeleton)) @ axes[1]
        for left, right in ((legs[0].hip, legs[1].hip), (legs[0].ankle, legs[1].ankle))
    )
    # Thighs are often set outboard of the hip joints, and soles of the ankles. Legs splayed at zero are not copied.
    width = ankles if hips <= ankles <= hips + 0.2 * legs[0].reach else hips
    for side, leg, sole in zip((1, -1), legs, soles, strict=True):
        width -= side * sole.frame(skeleton).actInv(leg.ankle.position(skeleton))[1]
    return float(max(width, np.ptp(soles[0].polygon[:, 1]) + SOLE_GAP * legs[0].reach))


def _stand(
    skeleton: Skeleton,
    pose: Array,
    legs: list[Leg],
    soles: list[Sole],
    axes: Array,
    fixed: set[int],
    extension: float,
    width: float,
) -> Array:
    """Where the legs cannot do everything, flat and level soles come first, then the weight, then the rest."""
    length = legs[0].reach

    def errors() -> Array:
        frames = [sole.frame(skeleton) for sole in soles]
        centre = skeleton.carried_centre()
        left, right = (axes @ (frame.translation - centre) / length for frame in frames)
        values = [100 * (left[2] - right[2]), 20 * left[0], 20 * right[0], left[1] + right[1]]
        values.append(left[1] - right[1] - width / length)
        for leg, frame in zip(legs, frames, strict=True):
            rotation = axes @ frame.rotation
            values += [100 * rotation[0, 2], 100 * rotation[1, 2], 3 * rotation[1, 0]]
            values.append(3 * (leg.extension(skeleton) - extension))
        return np.array(values)

    joints = [joint for leg in legs for joint in leg.joints if joint not in fixed]
    return fit_pose(skeleton, pose, joints, errors, 0.01, pose)[0]


def _check(skeleton: Skeleton, soles: list[Sole], axes: Array, leg_length: float) -> None:
    advice = "check the legs' ranges, or set 'feet', 'up', 'stance' or 'joints' in a config"
    for sole in soles:
        tilt = np.arccos(min(1.0, sole.frame(skeleton).rotation[:, 2] @ axes[2]))
        if tilt > MAX_TILT:
            raise ModelError(f"no stance found: the sole of {sole.link!r} stays tilted by {tilt:.2f} rad; {advice}")
    left, right = ((sole.corners(skeleton) - skeleton.carried_centre()) @ axes.T for sole in soles)
    if abs(step := left[0, 2] - right[0, 2]) > 0.005 * leg_length:
        raise ModelError(f"no stance found: one sole stays {abs(step):.3f} m above the other; {advice}")
    both = np.vstack([left, right])
    if (both.min(axis=0)[:2] >= 0).any() or (both.max(axis=0)[:2] <= 0).any() or both[0, 2] >= 0:
        raise ModelError(f"no stance found: the centre of mass cannot be brought above the soles; {advice}")
    sizes = np.array([np.ptp(corners[:, :2], axis=0) for corners in (left, right)])
    if (np.ptp(sizes, axis=0) > SOLE_MISMATCH * np.maximum(sizes.max(axis=0), 0.3 * sizes.max())).any():
        measured = [f"{sole.link} {x:.3f} x {y:.3f} m" for sole, (x, y) in zip(soles, sizes, strict=True)]
        skeleton.description.warn("the left and right soles differ in size", measured, urgent=True)
    if left[:, 1].min() <= right[:, 1].max():
        skeleton.description.warn("the soles overlap in the stance", [sole.link for sole in soles])
