"""While the body reaches, limbs brake in time not to touch, even when a push swings them."""

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.walking.plan import GAP_SLOTS, Plan
from surefoot.wbc.state import Body

_PARTING_SPEED = 0.1  # m/s, of limbs that are too near


class ClearanceLimit:
    size = GAP_SLOTS
    soft = True

    def __init__(self, robot: Robot) -> None:
        self._rate = robot.settings.braking_rate

    def write(self, body: Body, plan: Plan, rows: Array, lower: Array, upper: Array) -> None:
        if not plan.gaps[0, 0]:
            return
        k, gaps = body.kinematics, plan.gaps[plan.gaps[:, 0] > 0]
        gradients = gaps[:, 2:]
        slowest = np.minimum(-self._rate / 2 * (gaps[:, 1] + gradients @ k.q[7:]), _PARTING_SPEED)
        rows[: len(gaps), 6 : len(k.v)] = gradients
        lower[: len(gaps)] = 2 * self._rate * (slowest - gradients @ k.v[6:])
