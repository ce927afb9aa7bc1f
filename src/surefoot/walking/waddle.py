"""A robot whose hips are weak sideways rolls its trunk over the stance leg as it walks, as people with such hips do.

That shortens the lever of the weight on the hip, and in mid-stance the trunk is falling back, as gravity would have it.
"""

from math import cos, pi, sin

from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Gait
from surefoot.walking.plan import Activity, Plan
from surefoot.walking.stride import Stride

_EASY, _HARD = 0.5, 0.75  # shares of a hip's effort at which the roll begins, and is whole
_ROLL = 0.05  # rad
_LEAD = 0.15  # of a step: the trunk follows late


class Waddle:
    """Writes the plan's lean."""

    def __init__(self, gait: Gait) -> None:
        self._gait = gait
        self._roll = _ROLL * clamp((gait.strength.hip_strain - _EASY) / (_HARD - _EASY), 0.0, 1.0)

    def write(self, stride: Stride | None, heading: complex, plan: Plan) -> None:
        """A step out of a push, or any hurried one, has no torque to spare for it."""
        plan.lean.fill(0.0)
        if self._roll and stride is not None and plan.activity.item() == Activity.WALKING:
            period = max(stride.period, self._gait.quickest_step_time)
            axis = self._roll * self._gait.leisure(period) ** 2 * (1 - 2 * stride.foot) * heading
            phase = pi * (stride.elapsed / period + _LEAD)
            turn, rate = axis * sin(phase), axis * cos(phase) * pi / period
            plan.lean[:, :2] = (turn.real, turn.imag), (rate.real, rate.imag)
