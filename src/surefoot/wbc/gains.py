"""Drive gains that are stable on the lightest link, found from the robot's inertia."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.anatomy.trunk import stretches
from surefoot.model.robot import Robot

DRIVE_RATE = 400.0
"""How fast the damping of a drive may slow any motion, 1/s. A drive that samples at 500 Hz is stable up to 1000."""
SPRING_RATE = 40.0
"""Stiffness over damping of a joint that is held, 1/s."""
LEAST_ROTOR_INERTIA = 5e-5
"""Per kg of robot, kg m². Where two axes line up, the link between them has little else to slow it."""


@lru_cache(maxsize=8)
def unit_damping(robot: Robot, leg_travel: float = np.inf) -> Array:
    """Joint damping (N m s/rad) under which no motion of the floating body decays faster than 1/s.

    Times a rate r, it is stable in a loop whose delay is under π / 2r. A joint's lightest load is a link in the air,
    and it depends on the pose, so the worst of many poses counts: those with the legs within `leg_travel` rad of the
    stance.
    """
    damping = np.zeros(len(robot.joint_names))
    travel = np.full(len(damping), np.inf)
    travel[robot.active[np.concatenate([foot.joints for foot in robot.feet])]] = leg_travel
    for part, joints, inner in stretches(robot):
        damping[joints[inner]] = _unit_damping(part, robot.standing_pose[joints], travel[joints], robot.scale.mass)[
            inner
        ]
    damping.flags.writeable = False
    return damping


def _unit_damping(model: pin.Model, stance: Array, travel: Array, mass: float) -> Array:
    lightest, coupling = np.zeros((2, len(stance)))
    for mobility in _mobilities(model, stance, travel, mass):
        lightest = np.maximum(lightest, mobility.diagonal())
    # Coupled joints share modes. Dividing each by its row's sum bounds every eigenvalue by 1 (Gershgorin).
    for mobility in _mobilities(model, stance, travel, mass):
        coupling = np.maximum(coupling, np.abs(mobility) @ lightest**-0.5 * lightest**-0.5)
    return 1.0 / (lightest * coupling)


def _mobilities(model: pin.Model, stance: Array, travel: Array, mass: float) -> Iterator[Array]:
    """The joints' block of the inverse inertia: in the stance, and with each joint in turn straight or square."""
    model = model.copy()
    data = model.createData()

    def mobility(pose: Array) -> Array:
        upper = np.triu(pin.computeMinverse(model, data, np.concatenate([pin.neutral(model)[:7], pose]))[6:, 6:])
        return upper + np.triu(upper, 1).T

    # A finger's rotor is smaller than the robot's mass suggests.
    rotors = np.minimum(LEAST_ROTOR_INERTIA * mass, 0.05 / mobility(stance).diagonal())
    model.armature = model.armature + np.concatenate([np.zeros(6), rotors])
    yield mobility(stance)
    for joint, limits in enumerate(zip(model.lowerPositionLimit[7:], model.upperPositionLimit[7:], strict=True)):
        angles = np.clip([-np.pi / 2, 0.0, np.pi / 2], stance[joint] - travel[joint], stance[joint] + travel[joint])
        for angle in np.unique(angles.clip(*limits)):
            pose = stance.copy()
            pose[joint] = angle
            yield mobility(pose)


def resting_damping(robot: Robot) -> Array:
    """The gains of the damping mode: as firm as is stable, but within the effort limits up to 2 rad/s."""
    return np.minimum(DRIVE_RATE * unit_damping(robot), robot.effort_limits / 2.0)
