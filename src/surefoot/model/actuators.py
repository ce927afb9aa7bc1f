"""What stands between a commanded torque and a joint. The controller has one belief about it, and a plant its truth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import also_in_kernels
from surefoot.model.urdf.description import Joint

ACTUATOR_KEYS = {"friction": (0.0, 1e4), "damping": (0.0, 1e4), "rotor_inertia": (0.0, 1e3)}
"""What a config may say of a joint's motor, with the range of each."""


@dataclass(frozen=True, eq=False)
class Actuators:
    """Each array has an entry for each of `Robot.joint_names`."""

    friction: Array
    """Coulomb friction, N m."""
    damping: Array
    """Viscous friction, N m s/rad."""
    rotor_inertia: Array
    """As the joint feels it, through the gears, kg m²."""
    soft_lower: Array
    soft_upper: Array
    """The range outside which the robot's own safety controller pushes back, rad."""


def described_actuators(joints: Sequence[Joint], stance: Array, given: Mapping[str, Mapping[str, float]]) -> Actuators:
    """What the URDF says, and over it what the config says of each joint by name."""

    def column(key: str, own: list[float]) -> Array:
        return np.array([given.get(joint.name, {}).get(key, value) for joint, value in zip(joints, own, strict=True)])

    soft = np.array([_soft_range(joint, given.get(joint.name, {})) for joint in joints]).reshape(-1, 2)
    return Actuators(
        friction=column("friction", [joint.friction for joint in joints]),
        damping=column("damping", [joint.damping for joint in joints]),
        rotor_inertia=column("rotor_inertia", [0.0] * len(joints)),
        soft_lower=np.minimum(soft[:, 0], stance),
        soft_upper=np.maximum(soft[:, 1], stance),
    )


def _soft_range(joint: Joint, given: Mapping[str, float]) -> tuple[float, float]:
    """A limit in the config has the last word. Many URDFs leave both soft limits at 0, which says nothing."""
    lower = joint.lower if "lower" in given else max(joint.lower, joint.soft_lower)
    upper = joint.upper if "upper" in given else min(joint.upper, joint.soft_upper)
    return (lower, upper) if lower < upper else (joint.lower, joint.upper)


@also_in_kernels
def driving_share(speed: float, corner_speed: float, no_load_speed: float) -> float:
    """The torque-speed curve: the share of its effort limit that a motor gives toward a speed. Braking has it all."""
    return min(max((no_load_speed - speed) / (no_load_speed - corner_speed), 0.0), 1.0)
