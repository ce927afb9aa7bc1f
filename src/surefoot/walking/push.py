"""What the estimated push does to the capture point, now and in the moments to come."""

from math import exp

from surefoot.arrays import Array
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot
from surefoot.walking.planar import shortened

_NOISE = 0.02  # of the weight: below this the estimate is mostly model error
_JUMP = 0.03  # of the weight
_LEAN_TIME = 1.0  # s


class PushForecast:
    def __init__(self, robot: Robot) -> None:
        self._scale, self._settings = robot.scale, robot.settings
        self.reset()

    def reset(self) -> None:
        self.shift = 0j
        """The move of the centre of pressure that would cancel the push, m."""
        self.lean = 0j
        """The part of `shift` that has lasted long enough to lean against."""
        self.coming = 0j
        """What the rest of the push will add to the capture point, taking it to last a little longer."""
        self._age, self._mean, self._force = 0.0, 0j, 0j

    def has_jumped(self, wrench: Array) -> bool:
        """Whether the estimate has changed too much since `update` to wait for the next."""
        return abs(complex(wrench[0], wrench[1]) - self._force) > _JUMP * self._scale.weight

    def update(self, force: complex, dt: float) -> None:
        scale, settings = self._scale, self._settings
        self._force, self.shift = force, force / scale.weight * scale.com_height
        self._mean += (self.shift - self._mean) * min(dt / _LEAN_TIME, 1.0)
        self.lean = shortened(self._mean, abs(self.shift))
        clear = self.shift - shortened(self.shift, _NOISE * scale.com_height)
        self._age = self._age + dt if clear else 0.0
        # A push that has outlasted a mere shove will probably go on.
        horizon = clamp(2 * (self._age - settings.shove_time), 0.0, settings.push_horizon)
        self.coming = clear * (1 - exp(-scale.omega * horizon))
