"""Joints brake in time to stay within their ranges and speed limits, and come back if they start outside.

    2 r (r (q_min - q) / 2 - q̇) ≤ q̈ ≤ 2 r (r (q_max - q) / 2 - q̇)

in rad/s², with `r` the braking rate: a critically damped stop at each end. The speed limit is closed on likewise.
"""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.state import State

_RANGE_MARGIN = 0.02  # rad
_LEAST_KNEE_BEND = 0.2  # rad; a knee that straightens cannot lift the body, and locks if it goes further
_RETURN_SPEED = 1.0  # rad/s, from beyond a limit
_SPEED_RATE = 40.0  # 1/s at which a joint closes on its speed limit


class JointLimit:
    """A row for each active joint."""

    soft = True

    def __init__(self, robot: Robot, state: State) -> None:
        active = robot.active
        self.size = len(active)
        lower, upper = _ranges(robot)
        margin = np.minimum(_RANGE_MARGIN, (upper - lower) / 4)
        self._limits = np.array([lower + margin, upper - margin, robot.speed_limits[active]]).clip(-1e6, 1e6)
        self._settings = robot.settings

    def compute(self, state: State, bounds: Bounds) -> None:
        """Joints brake later and harder while stepping."""
        rate = self._settings.stepping_braking_rate if state.stepping else self._settings.braking_rate
        _compute(state.kinematics.q, state.kinematics.v, self._limits, rate, bounds)


def _ranges(robot: Robot) -> tuple[Array, Array]:
    """Of the active joints, with each knee kept on its own side of straight."""
    model, data, pose = robot.model, robot.model.createData(), robot.standing_pose[robot.active]
    lower, upper = robot.lower_limits[robot.active], robot.upper_limits[robot.active]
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
    return lower, upper


@kernel
def _compute(q: Array, v: Array, limits: Array, rate: float, bounds: Bounds) -> None:
    for joint in range(len(bounds.lower)):
        position, speed, top_speed = q[7 + joint], v[6 + joint], limits[2, joint]
        # The speed allowed toward each end falls in step with the distance left.
        slowest = min(rate / 2 * (limits[0, joint] - position), _RETURN_SPEED)
        fastest = max(rate / 2 * (limits[1, joint] - position), -_RETURN_SPEED)
        least, most = _SPEED_RATE * (-top_speed - speed), _SPEED_RATE * (top_speed - speed)
        bounds.C[joint, 6 + joint] = 1.0
        bounds.lower[joint] = clamp(2 * rate * (slowest - speed), least, most)
        bounds.upper[joint] = clamp(2 * rate * (fastest - speed), least, most)
