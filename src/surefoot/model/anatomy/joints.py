"""Decides which joints matter to balance, and gives believable limits to those that lack them."""

from collections import defaultdict
from math import log10

from surefoot.errors import ConfigError
from surefoot.model.anatomy.skeleton import Skeleton
from surefoot.model.anatomy.stance import Stance
from surefoot.model.config import Config
from surefoot.model.settings import Scale

# The inertia that a joint must move to matter, as a part of the robot's about its feet.
ARM_SHARE = 3e-4
OTHER_SHARE = 5e-3

MAX_SPEED = 200.0
"""Beyond this a speed limit is a placeholder, rad/s."""


def choose_active(skeleton: Skeleton, stance: Stance, imu_link: str, scale: Scale, config: Config) -> list[int]:
    """The legs, the way to the IMU, arms as far as the elbow, and whatever else is heavy."""
    whole = scale.mass * scale.com_height**2
    hinges = [index for index, joint in enumerate(skeleton.joints) if joint.kind == "revolute"]
    in_arms = {joint for arm in stance.arms for joint in arm}
    past_limbs = {body for leg in stance.legs for body in skeleton.subtree(leg.joints[0])}
    past_limbs |= {body for arm in stance.arms for body in skeleton.subtree(arm[0])} - in_arms
    heavy = [
        joint
        for joint in hinges
        if joint not in past_limbs
        and skeleton.carried_inertia(joint) / whole > (ARM_SHARE if joint in in_arms else OTHER_SHARE)
    ]
    ends = [leg.joints[-1] for leg in stance.legs] + [skeleton.body_of(imu_link)] + heavy
    in_legs = {joint for leg in stance.legs for joint in leg.joints}
    active = {joint for end in ends for joint in skeleton.path_to(end)} - (stance.held - in_legs)
    for name, wanted in config.joint_values("active").items():
        joint = skeleton.index[name]
        if wanted and skeleton.joints[joint].mimic:
            raise ConfigError(f"{config.where(name)}: joint {name!r} mimics another, so it cannot be active")
        if wanted and any(joint in skeleton.subtree(sole.body)[1:] for sole in stance.soles):
            raise ConfigError(f"{config.where(name)}: joint {name!r} is part of a sole, so it cannot be active")
        active = active | {joint} if wanted else active - {joint}
    for leg, sole in zip(stance.legs, stance.soles, strict=True):
        if active.isdisjoint(leg.joints):
            raise ConfigError(f"{config.path}: the leg of {sole.link!r} needs active joints")
    return sorted(active)


def fill_limits(skeleton: Skeleton, stance: Stance, scale: Scale, config: Config) -> None:
    """Replace effort and speed limits of zero, and placeholders, by those of a capable robot of this size."""
    bearing = {joint for leg in stance.legs for joint in skeleton.path_to(leg.joints[-1])}
    efforts, speeds = config.joint_values("effort"), config.joint_values("speed")
    faults: dict[str, list[str]] = defaultdict(list)
    for index, joint in enumerate(skeleton.joints):
        lever = scale.leg_length if joint.kind == "revolute" else 1.0
        if joint.name not in efforts and (joint.effort <= 0 or _is_placeholder(joint.effort, scale.weight * lever)):
            faults["effort limit " + ("looks like a placeholder" if joint.effort > 0 else "is zero")].append(joint.name)
            carried = 1.0 if index in bearing else skeleton.carried_mass(index) / scale.mass
            joint.effort = scale.weight * lever * min(0.5, 0.005 + 1.5 * carried)
        if joint.name not in speeds and not 0 < joint.speed <= MAX_SPEED:
            faults["speed limit is zero or a placeholder"].append(joint.name)
            joint.speed = 5 * scale.omega * scale.leg_length / lever
    for fault, names in faults.items():
        urgent = any(skeleton.index[name] in bearing for name in names)
        what = f"the {fault}, so one for the robot's size is used until 'joints' sets it"
        skeleton.description.warn(what, names, urgent)


def _is_placeholder(effort: float, body_effort: float) -> bool:
    """Real drives reach about the robot's weight times its leg's length. Round numbers are believed less."""
    if effort > 4 * body_effort:
        return True
    is_round = abs(log10(effort) - round(log10(effort))) < 1e-3
    return is_round and (effort > 1.5 * body_effort or (effort >= 999 and effort > 0.5 * body_effort))
