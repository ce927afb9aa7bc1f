"""The stepping model of Kudoh and Ikeuchi, "Balance Maintenance for Human-Like Models with Whole-body Motion".

The body topples freely about the stance foot for a fixed time. The foot lands with its leg at a fixed multiple of the
body's angle from the vertical, and that leg then acts as a spring. The whole-body QP keeps the pressure in the soles.
The model has one step. Repeated, it would walk on for ever, so any further steps are planned on the capture point.
"""

from math import asin, sqrt, tan

from surefoot.dynamics.algebra import clamp
from surefoot.model.settings import GRAVITY
from surefoot.walking.gait import Footstep, Gait, StepAnswer, StepQuestion
from surefoot.walking.planar import along, direction, shortened

_SUBSTEPS = 10
_STEEPEST = 0.8  # sine of the lean at which the pendulum is no longer followed


def topple(offset: complex, velocity: complex, length: float, duration: float) -> complex:
    """Where a point mass on a rod will be over the floor, relative to its pivot."""
    dt = duration / _SUBSTEPS
    for _ in range(_SUBSTEPS):
        offset = shortened(offset + velocity * dt / 2, _STEEPEST * length)
        height = sqrt(length**2 - abs(offset) ** 2)
        speed_squared = abs(velocity) ** 2 + (along(velocity, offset) / height) ** 2
        velocity += offset * (GRAVITY * height - speed_squared) / length**2 * dt
        offset = shortened(offset + velocity * dt / 2, _STEEPEST * length)
    return offset


class PendulumSteps:
    def __init__(self, gait: Gait) -> None:
        self._gait, self._length = gait, gait.scale.com_height

    def plan(self, question: StepQuestion) -> StepAnswer:
        s, pivot = self._gait.settings, question.stance.position
        time = max(s.pendulum_swing_time - question.elapsed, 0.0)
        lean = topple(question.com - pivot, question.com_velocity, self._length, time)
        angle, height = asin(abs(lean) / self._length), sqrt(self._length**2 - abs(lean) ** 2)
        wanted = lean * (1 + height * tan(s.leg_angle_ratio * angle) / max(abs(lean), 1e-9))
        frame = direction(question.stance.yaw)
        step = shortened(self._gait.reachable(wanted / frame, question.side, 0.0), s.longest_step)
        target = pivot + step * frame
        if question.target is not None:
            target = question.target + shortened(target - question.target, question.leeway)
        landing = Footstep(
            target, question.landing_yaw, max(time, question.earliest * (time > 0)), question.stance.height
        )
        return StepAnswer([landing], pivot, abs(wanted - step * frame))


class LegSpring:
    """After touchdown the body goes on turning about the old foot, into the new leg."""

    def __init__(self, gait: Gait, pivot: complex, foot: complex, com: complex, height: float) -> None:
        self._stiffness, self._weight = gait.settings.leg_stiffness, gait.scale.weight
        self._pivot, self._foot = pivot, foot
        self._length = sqrt(abs(com - pivot) ** 2 + height**2)
        self._rest_length = sqrt(abs(com - foot) ** 2 + height**2)

    def height(self, com: complex) -> float:
        return sqrt(self._length**2 - abs(shortened(com - self._pivot, _STEEPEST * self._length)) ** 2)

    def load(self, com: complex) -> float:
        """The share of the weight that the spring carries."""
        height = self.height(com)
        length = sqrt(abs(com - self._foot) ** 2 + height**2)
        return self._stiffness * (self._rest_length - length) * height / length / self._weight

    def pressure_centre(self, com: complex) -> complex:
        return self._pivot + (self._foot - self._pivot) * clamp(self.load(com), 0.0, 1.0)

    def is_spent(self, com: complex, com_velocity: complex) -> bool:
        """Whether the body has stopped, rests on the new leg alone, or has passed over it."""
        step = self._foot - self._pivot
        return along(com_velocity, step) <= 0 or self.load(com) >= 1 or along(com - self._foot, step) >= 0
