"""A knee that is two joints bends both alike.

    n · q̈ = -2 r n · q̇ + r² n · (q₀ - q)

in rad/s², where `q₀` is the stance and `n` the motion of those two joints that leaves the sole where it is. Left free,
the joint that bears more gives way, which lengthens its lever until it buckles.
"""

import numpy as np
import pinocchio as pin

from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State

_LEVER = 0.3  # leg lengths: a radian between the two joints weighs as much as this much of the body's travel
_KNEE_SHARE = 0.5  # of a leg's idle motion, that each of the two has at least
_PITCHING = 0.9  # the cosine between their axes and the sole's leftward one


class DoubleKneeTask:
    """A row for each leg that has such a knee."""

    def __init__(self, robot: Robot, state: State) -> None:
        model, self._stance, rows = robot.model, robot.standing_pose[robot.active], []
        for foot in robot.feet:
            free = np.setdiff1d(foot.joints, foot.stilled)
            if len(free) != 7:
                continue
            jacobian = pin.computeFrameJacobian(model, model.createData(), robot.stance(), foot.frame)[:, 6 + free]
            idle = np.linalg.svd(jacobian)[2][-1]
            knees = (np.abs(idle) > _KNEE_SHARE) & (np.abs(jacobian[4]) > _PITCHING)
            if knees.sum() == 2:
                rows.append(np.zeros(len(self._stance)))
                rows[-1][free[knees]] = idle[knees]
        self.size, self._motions = len(rows), np.array(rows)
        self._rate, self._weight = robot.settings.swing_rate, _LEVER * robot.scale.leg_length / GRAVITY

    def compute(self, state: State, rows: Rows) -> None:
        """The same standing and stepping."""
        if self.size:
            k, rate = state.kinematics, self._rate
            rows.A[:, 6 : len(k.v)], rows.weight[:] = self._motions, self._weight
            rows.b[:] = self._motions @ (rate**2 * (self._stance - k.q[7:]) - 2 * rate * k.v[6:])
