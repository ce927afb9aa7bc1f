"""The joints return to the plan's posture, as gently as balance allows.

    q̈ = 2 r (q̇* - q̇) + r² (q* - q)

in rad/s². Each joint's error counts in units of gravity, at the radius of gyration of what it carries, so a radian
costs about as much as the energy that it takes. While the robot stands, a small error counts several times over, up to
`posture_detent` more: that holds the trunk under an unknown load, and costs a wide swing little.
"""

from math import inf
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State

_LEAST_GYRATION = 0.04  # heights of the centre of mass; a lighter joint would be flung about for nothing
_COUPLED_GYRATION = 3.0  # likewise, for a joint that must not move on its own
_DETENT_STEEPNESS = 6.0  # times the spring's; a steeper one would need more damping


class Spring(NamedTuple):
    """A critically damped pull."""

    rate: float
    weight: float
    most_error: float
    """A larger one pulls no harder: righting a flung trunk all at once would take the pressure that a step needs."""
    detent: float = 0.0
    """A steep pull near the posture, which levels off at this much more error, rad."""


class PostureTask:
    """A row for each active joint."""

    def __init__(self, robot: Robot, state: State) -> None:
        model, scale, s = robot.model, robot.scale, robot.settings
        self.size = len(robot.active)
        gyration = np.sqrt(np.diag(pin.crba(model, model.createData(), robot.stance()))[6:] / scale.mass)
        self._levers = np.maximum(gyration, _LEAST_GYRATION * scale.com_height)
        for foot in robot.feet:  # the soles and the root already decide where a leg is
            self._levers[foot.joints] = s.leg_posture_weight * scale.com_height
            self._levers[foot.stilled] = _COUPLED_GYRATION * scale.com_height
        self._standing = Spring(s.posture_rate, s.posture_weight / GRAVITY, inf, s.posture_detent)
        self._stepping = Spring(s.stepping_posture_rate, s.stepping_posture_weight / GRAVITY, s.righting_error)
        self._firm = Spring(s.firm_posture_rate, s.firm_posture_weight / GRAVITY, s.righting_error)

    def compute(self, state: State, rows: Rows) -> None:
        """Firmer while stepping, and firmer still for a joint that the user has."""
        k, plan, spring = state.kinematics, state.plan, self._stepping if state.stepping else self._standing
        _compute(k.q, k.v, plan.posture, plan.posture_speeds, plan.firmness, self._levers, spring, self._firm, rows)


@tick_kernel
def _compute(
    q: Array, v: Array, posture: Array, speeds: Array, firmness: Array, levers: Array, usual: Spring,
    firm: Spring, rows: Rows,
) -> None:  # fmt: skip
    for joint in range(len(posture)):
        spring = usual
        if firmness[joint] > 0:
            rate, weight = firmness[joint] * (firm.rate - spring.rate), firmness[joint] * (firm.weight - spring.weight)
            spring = Spring(spring.rate + rate, spring.weight + weight, firm.most_error, 0.0)
        error = posture[joint] - q[7 + joint]
        stretch = clamp(error, -spring.most_error, spring.most_error)
        stretch += clamp(_DETENT_STEEPNESS * error, -spring.detent, spring.detent)
        rows.A[joint, 6 + joint], rows.weight[joint] = 1.0, spring.weight * levers[joint]
        rows.b[joint] = 2 * spring.rate * (speeds[joint] - v[6 + joint]) + spring.rate**2 * stretch
