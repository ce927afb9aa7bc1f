"""A robot whose knees are weak for a stair leans forward as it climbs, as people do.

That moves the hips back, so the weight passes nearer to the knee, and the hip takes more of the lift.
"""

from math import sqrt

from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Gait
from surefoot.walking.plan import Plan

_EASY, _HARD = 0.6, 1.0  # shares of a knee's planned torque at which the lean begins, and is whole
_PITCH = 0.25  # rad
_RATE = 1.5  # times ω
_LEAST_RISE = 0.05  # leg lengths


class Stoop:
    """Adds to the plan's lean."""

    def __init__(self, gait: Gait) -> None:
        self._legs = gait.legs
        self._goal = self._pitch = self._rate = 0.0

    def prepare(self, rise: float) -> None:
        """For a stair of this height, or for none with 0."""
        legs = self._legs
        bend = sqrt(max(1 - ((legs.reach - rise) / legs.longest_leg) ** 2, 0.0))
        need = clamp((bend / legs.knee_strength - _EASY) / (_HARD - _EASY), 0.0, 1.0)
        self._goal = _PITCH * need * clamp(rise / (_LEAST_RISE * legs.length) - 1, 0.0, 1.0)

    def write(self, heading: complex, dt: float, plan: Plan) -> None:
        """Move on by `dt`."""
        if not (self._goal or abs(self._pitch) > 1e-4):
            return
        rate = _RATE * self._legs.omega
        self._rate += (rate**2 * (self._goal - self._pitch) - 2 * rate * self._rate) * dt
        self._pitch += self._rate * dt
        turn, turning = 1j * heading * self._pitch, 1j * heading * self._rate
        plan.lean[:, :2] += (turn.real, turn.imag), (turning.real, turning.imag)
