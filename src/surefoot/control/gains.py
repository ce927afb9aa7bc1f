"""Drive gains that are stable on the lightest link, found from the robot's inertia."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot

DRIVE_RATE = 400.0
"""How fast the damping of a drive may slow any motion, 1/s. A drive that samples at 500 Hz is stable up to 1000."""
SPRING_RATE = 40.0
"""Stiffness over damping of a joint that is held, 1/s."""
POSES = 12


def unit_damping(robot: Robot) -> Array:
    """Joint damping (N m s/rad) under which no motion of the floating body decays faster than 1/s.

    Times a rate r, it is stable in a loop whose delay is under π / 2r. A joint's lightest load is a link in the air,
    and it depends on the pose, so the worst of several poses counts.
    """
    model, data = robot.full_model, robot.full_model.createData()
    lower, upper = np.maximum(robot.lower_limits, -np.pi), np.minimum(robot.upper_limits, np.pi)
    poses = [robot.standing_pose, np.clip(0.0, lower, upper)]
    poses += list(lower + (upper - lower) * np.random.default_rng(0).random((POSES, len(lower))))
    mobilities = []
    for pose in poses:
        inertia = np.triu(pin.crba(model, data, np.concatenate([pin.neutral(model)[:7], pose])))
        mobilities.append(np.linalg.inv(inertia + np.triu(inertia, 1).T + 1e-9 * np.eye(model.nv))[6:, 6:])
    mobility = np.array(mobilities)
    root = 1.0 / np.sqrt(np.einsum("pii->pi", mobility).max(axis=0))
    # Coupled joints share modes. Dividing each by its row's sum bounds every eigenvalue by 1 (Gershgorin).
    coupling = np.abs(mobility * np.outer(root, root)).sum(axis=2).max(axis=0)
    return root**2 / coupling


def resting_damping(robot: Robot) -> Array:
    """The gains of the damping mode: as firm as is stable, but within the effort limits up to 2 rad/s."""
    return np.minimum(DRIVE_RATE * unit_damping(robot), robot.effort_limits / 2.0)
