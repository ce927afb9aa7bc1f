"""How late the joints follow their plan: the loop's delay, and the lag of servos that take only positions."""

from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp

LONGEST_LAG = 0.15  # s
_INTERVAL = 0.004  # s between the samples of the plan
_RATE = 25.0  # 1/s at which the estimate converges
_OUTLIER = 0.01  # s; no joint's vote counts for more, so a blocked or limp leg is outvoted
_STILL = 0.3  # rad/s; slower joints tell nothing
_DOUBT_TIME = 0.15  # s


class ServoLag:
    """Compares the encoders with the plan of a moment ago, and finds that moment by least squares."""

    def __init__(self, pose: Array) -> None:
        self._history = np.zeros((round(LONGEST_LAG / _INTERVAL) + 3, len(pose)))
        self._times = np.zeros(len(self._history))
        self.errors = np.zeros(len(pose))
        """The measured angles less those planned `lag` ago, rad."""
        self.lag = 0.0
        self.doubt = _OUTLIER
        """How far `lag` may be off, s."""
        self.reset(pose)

    def reset(self, pose: Array) -> None:
        """Start from this pose, at rest. The lag is kept: it belongs to the robot."""
        self._history[:], self._times[:] = pose, _INTERVAL * np.arange(-len(self._times), 0)
        self._newest, self._time = len(self._times) - 1, 0.0

    def update(self, planned: Array, measured: Array, dt: float) -> None:
        """`planned` are the angles of the last tick, `dt` ago."""
        if self._time - self._times[self._newest - 1] < _INTERVAL:  # the newest sample is always the last tick's
            self._newest -= 1
        self._newest = (self._newest + 1) % len(self._times)
        self._history[self._newest], self._times[self._newest] = planned, self._time
        then = self._time - self.lag
        self._time += dt
        shortfall, trust = _compare(self._history, self._times, self._newest, then, measured, self.errors)
        self.lag = clamp(self.lag + min(_RATE * dt, 0.5) * trust * shortfall, 0.0, LONGEST_LAG)
        self.doubt += (1.0 - exp(-trust * dt / _DOUBT_TIME)) * (abs(shortfall) - self.doubt)


@kernel
def _compare(
    history: Array, times: Array, newest: int, then: float, measured: Array, errors: Array
) -> tuple[float, float]:
    """Fill the errors. Gives the further lag that explains them best, and from 0 to 1 how much the joints move."""
    later = newest
    for _ in range(len(times) - 2):
        if times[later - 1] <= then:
            break
        later = (later - 1) % len(times)
    votes = weight = 0.0
    for joint in range(len(measured)):
        speed = (history[later, joint] - history[later - 1, joint]) / (times[later] - times[later - 1] + 1e-12)
        errors[joint] = measured[joint] - history[later, joint] - speed * (then - times[later])
        votes -= clamp(errors[joint] * speed, -_OUTLIER * speed**2, _OUTLIER * speed**2)
        weight += speed**2
    return votes / (weight + 1e-12), weight / (weight + len(measured) * _STILL**2)
