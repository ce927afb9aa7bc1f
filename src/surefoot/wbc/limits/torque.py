"""A motor gives less torque the faster it turns, though it can always brake.

    -τ_max s(-q̇) ≤ τ ≤ τ_max s(q̇)

in N m, where `s` falls from 1 at `corner_speed` of the speed limit to 0 a little beyond that limit. These bound the
QP's variables themselves. Those are the torques that reach the links, so a driving motor's friction is taken off too.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.estimation.actuators import friction_torque
from surefoot.model.actuators import driving_share
from surefoot.model.robot import Robot
from surefoot.wbc.state import State

_NO_LOAD_SPEED = 1.15  # of the speed limit, at which makers rate a motor with some torque left
_LEAST_SHARE = 0.1  # the curve is a belief, and must not leave the QP without an answer


class TorqueLimit:
    """For each active joint."""

    def __init__(self, robot: Robot) -> None:
        efforts, speeds = robot.effort_limits[robot.active], robot.speed_limits[robot.active]
        self._motors = np.array([efforts, robot.settings.corner_speed * speeds, _NO_LOAD_SPEED * speeds])

    def compute(self, state: State, bounds: Array) -> None:
        """Fill in the lower bounds above the upper."""
        _compute(state.kinematics.v, self._motors, state.actuators, bounds)


@tick_kernel
def _compute(v: Array, motors: Array, actuators: Array, bounds: Array) -> None:
    for joint in range(motors.shape[1]):
        loss = friction_torque(actuators, joint, v[6 + joint])
        for side, sign in enumerate((-1.0, 1.0)):
            share = driving_share(sign * v[6 + joint], motors[1, joint], motors[2, joint])
            share -= max(sign * loss, 0.0) / motors[0, joint]
            bounds[side, joint] = sign * motors[0, joint] * max(share, _LEAST_SHARE)
