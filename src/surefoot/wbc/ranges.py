"""The ranges within which the QP keeps the joints."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot

_RANGE_MARGIN = 0.02  # rad
_LEAST_KNEE_BEND = 0.2  # rad; a knee that straightens cannot lift the body, and locks if it goes further


def working_ranges(robot: Robot) -> tuple[Array, Array]:
    """Of the active joints: a little inside their soft limits, and with each knee kept on its own side of straight."""
    model, data, pose = robot.model, robot.model.createData(), robot.standing_pose[robot.active]
    lower, upper = robot.actuators.soft_lower[robot.active], robot.actuators.soft_upper[robot.active]
    for foot in robot.feet:
        stance = np.concatenate([pin.neutral(model)[:7], pose])
        jacobian = pin.computeFrameJacobian(model, data, stance, foot.frame, pin.LOCAL)[:, 6 + foot.joints]
        leg, ankle = foot.ankle_position - foot.hip_position, foot.ankle_position - foot.stance_position
        lengthening = leg @ jacobian[:3] + np.cross(ankle, leg) @ jacobian[3:]
        knees = np.abs(lengthening) > 0.6 * np.abs(lengthening).max()
        bend = 2 * np.arccos(min(np.linalg.norm(leg) / foot.reach, 1.0))
        room = max(bend - _LEAST_KNEE_BEND, bend / 2) / knees.sum() + _RANGE_MARGIN
        for joint, effect in zip(foot.joints[knees], lengthening[knees], strict=True):
            if effect > 0:
                upper[joint] = min(upper[joint], pose[joint] + room)
            else:
                lower[joint] = max(lower[joint], pose[joint] - room)
    margin = np.minimum(_RANGE_MARGIN, (upper - lower) / 4)
    return lower + margin, upper - margin
