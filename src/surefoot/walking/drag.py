"""What holds a walking body back, or drives it on, beyond the step model: friction in the joints, heavy legs, impacts.

    ξ̇ = u + n g (c + b - p) / (ω h)        ξ = c + u / ω

`u` is the momentum about the ground, as a velocity, and `n` and `p` are the planned load and centre of pressure. An
observer of the capture point `ξ` finds the offset `b` of the centre of mass, along the way, that explains its motion.
"""

from surefoot.dynamics.algebra import clamp
from surefoot.model.settings import GRAVITY, Scale
from surefoot.walking.plan import Plan
from surefoot.walking.planar import along, shortened

_TRACKING = 6.0  # times ω
_LEARNING_TIME = 2.0  # over ω
_MOST_SURPRISE, _MOST = 0.05, 0.12  # heights of the centre of mass; a larger surprise is a push or a stumble


class Drag:
    """It fades with the asked speed, so a robot that stands has none. Level quantities are in odom, as x + iy."""

    def __init__(self, scale: Scale) -> None:
        self._omega, self._height = scale.omega, scale.com_height
        self.offset = 0j
        """To add to the centre of mass, m."""
        self._size = self._speed = 0.0
        self._expected = 0j

    def update(
        self, com: complex, height: float, velocity: complex, lean: complex, plan: Plan, asked: complex, dt: float
    ) -> None:
        """`lean` is the offset that is known already, and `plan` the one that has been in force for `dt`."""
        omega, speed, capture_point = self._omega, abs(asked), com + velocity / self._omega
        if not (speed and self._speed):
            self.offset, self._size, self._speed, self._expected = 0j, 0.0, speed, capture_point
            return
        lever = com + lean + self.offset - complex(*plan.pressure_centre.tolist())
        toppling = (GRAVITY + plan.height.item(2)) / max(height - plan.ground_height.item(), self._height / 2)
        self._expected += (velocity + toppling * lever / omega) * dt
        error, way = capture_point - self._expected, asked / speed
        self._expected += min(_TRACKING * omega * dt, 1.0) * error
        surprise = along(shortened(_TRACKING * error, _MOST_SURPRISE * self._height), way)
        size = (self._size + surprise * omega * dt / _LEARNING_TIME) * min(speed / self._speed, 1.0)
        self._size, self._speed = clamp(size, -_MOST * self._height, _MOST * self._height), speed
        self.offset = self._size * way
