"""Joints brake in time to stay within their ranges and speed limits, and come back if they start outside.

    2 r (r (q_min - q) / 2 - q̇) ≤ q̈ ≤ 2 r (r (q_max - q) / 2 - q̇)

in rad/s², with `r` the braking rate: a critically damped stop at each end. The speed limit is closed on likewise.
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import clamp
from surefoot.model.neighbours import free_ranges
from surefoot.model.robot import Robot
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.ranges import working_ranges
from surefoot.wbc.state import State

_RETURN_SPEED = 1.0  # rad/s, from beyond a limit
_SPEED_RATE = 40.0  # 1/s at which a joint closes on its speed limit


class JointLimit:
    """A row for each active joint."""

    soft = True

    def __init__(self, robot: Robot, state: State) -> None:
        active = robot.active
        self.size = len(active)
        lower, upper = working_ranges(robot)
        self._limits = np.array([lower, upper, robot.speed_limits[active]]).clip(-1e6, 1e6)
        self._stepping, self._bracing = (
            np.array([np.maximum(self._limits[0], least), np.minimum(self._limits[1], most), self._limits[2]])
            for least, most in free_ranges(robot)
        )
        self._settings = robot.settings

    def compute(self, state: State, bounds: Bounds) -> None:
        """Joints brake later and harder while stepping. A poser keeps links apart by itself."""
        s, k = self._settings, state.kinematics
        rate, limits = (s.stepping_braking_rate, self._stepping) if state.stepping else (s.braking_rate, self._bracing)
        _compute(k.q, k.v, self._limits if state.reaching else limits, rate, bounds)


@tick_kernel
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
