"""While the body reaches, limbs brake in time not to touch, even when a push swings them.

    d̈ ≥ 2 r (-r d / 2 - ḋ)

for each gap `d` that the plan names, m, with `r` the `braking_rate`.
"""

import numpy as np

from surefoot.model.robot import Robot
from surefoot.walking.plan import GAP_SLOTS
from surefoot.wbc.formulation import Bounds
from surefoot.wbc.state import State

_PARTING_SPEED = 0.1  # m/s, of limbs that are too near


class ClearanceLimit:
    """A row for each gap."""

    size = GAP_SLOTS
    soft = True

    def __init__(self, robot: Robot, state: State) -> None:
        self._rate = robot.settings.braking_rate

    def compute(self, state: State, bounds: Bounds) -> None:
        """Nothing unless the plan names gaps."""
        plan = state.plan
        if not plan.gaps[0, 0]:
            return
        k, gaps = state.kinematics, plan.gaps[plan.gaps[:, 0] > 0]
        gradients = gaps[:, 2:]
        slowest = np.minimum(-self._rate / 2 * (gaps[:, 1] + gradients @ k.q[7:]), _PARTING_SPEED)
        bounds.C[: len(gaps), 6 : len(k.v)] = gradients
        bounds.lower[: len(gaps)] = 2 * self._rate * (slowest - gradients @ k.v[6:])
