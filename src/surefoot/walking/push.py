"""What the estimated external wrench does to the capture point: for good, now, and in the moments to come."""

from math import exp

from surefoot.arrays import Array
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot
from surefoot.walking.planar import shortened

_NOISE = 0.04  # of the weight: below this the estimate is mostly model error
_JUMP = 0.1  # of the weight
_HARD = 0.2  # of the weight: a force beyond this is surely a push, and will not end in an instant
_FIRST_LEAN_TIME, _LEAN_TIME = 0.15, 1.0  # s: an offset that is there from the start is learnt at once


class PushForecast:
    """Level quantities are in odom, as x + iy."""

    def __init__(self, robot: Robot) -> None:
        self._scale, self._settings = robot.scale, robot.settings
        self.reset()

    def reset(self) -> None:
        """Nothing pushes."""
        self.shift = 0j
        """The move of the centre of pressure that would cancel the push's force, m."""
        self.lean = 0j
        """The lasting part of all that tips the body, as an offset of its centre of mass, m: a payload, a mass that
        the model has in the wrong place, a tilted IMU, or someone who leans on it."""
        self.coming = 0j
        """What the rest of the push will add to the capture point, taking it to last a little longer."""
        self.surge = 0j
        """More of the same for a hard push: enough to aim a step by, but too unsure to be the reason for one."""
        self._age = self._time = 0.0
        self._mean = self._recent = self._force = 0j

    def has_jumped(self, wrench: Array) -> bool:
        """Whether the estimate has changed too much since `update` to wait for the next."""
        return abs(complex(wrench.item(0), wrench.item(1)) - self._force) > _JUMP * self._scale.weight

    def update(self, wrench: Array, heading: complex, dt: float) -> None:
        """`heading` is the body's, as a unit vector. Lasting offsets turn with it."""
        scale, settings, (x, y, z, roll, pitch, _) = self._scale, self._settings, wrench.tolist()
        weight, noise = clamp(scale.weight - z, 0.8 * scale.weight, 1.5 * scale.weight), _NOISE * scale.com_height
        self._force = complex(x, y)
        self.shift = self._force / scale.weight * scale.com_height
        tipping = (self._force * scale.com_height + complex(pitch, -roll)) / weight / heading
        self._time += dt
        self._recent += (tipping - self._recent) * min(dt / _FIRST_LEAN_TIME, 1.0)
        share = dt / clamp(self._time / 2, _FIRST_LEAN_TIME, _LEAN_TIME)
        self._mean += shortened(tipping - self._mean, 2 * noise) * min(share, 1.0)
        self.lean = shortened(self._mean, abs(self._recent) + noise) * heading

        passing = tipping * heading - self.lean
        clear = passing - shortened(passing, noise)
        self._age = self._age + dt if clear else 0.0
        # A push that has outlasted a mere shove will probably go on.
        horizon = clamp(2 * (self._age - settings.shove_time), 0.0, settings.push_horizon)
        hard = passing - shortened(passing, _HARD * scale.com_height)
        self.coming = clear * (1 - exp(-scale.omega * horizon))
        self.surge = hard * scale.omega * max(settings.hard_push_horizon - horizon, 0.0)
