"""The delay and the torque readings' scale, from how the reported torques follow the commands.

A drive reports about `τ(t) = s [τ* + Kp (q* - q(t)) + Kd (v* - v(t))]`, with the command of time `t - d`. The changes
of both sides are correlated for each whole number of readings `d`. Only sums are kept, so a log may be of any length.
"""

import numpy as np

from surefoot.arrays import Array

LONGEST_DELAY = 0.08
_LEAST_FIT = 0.5
"""The share of a joint's changes of torque that the commands must explain."""


class ReportedDelay:
    """Give it consecutive blocks of readings."""

    def __init__(self, joints: int, period: float) -> None:
        self._period, self._lags = period, int(min(LONGEST_DELAY / period, 100)) + 2
        self._span = max(round(0.01 / period), 1)  # changes over this many readings outweigh their noise
        self._products, self._law_squares = np.zeros((2, self._lags, joints))
        self._effort_squares = np.zeros(joints)

    def add(self, position: Array, velocity: Array, effort: Array, commands: Array) -> None:
        """Each is readings x joints; `commands` is readings x 5 x joints. A joint with a gap is passed over."""
        first, span = self._lags, self._span
        if len(effort) <= first + span:
            return
        sound = np.isfinite(position + velocity + effort + commands.sum(axis=1)).all(axis=0)
        target, speed, feed_forward, stiffness, damping = np.where(sound, commands, 0.0).swapaxes(0, 1)
        position, velocity, effort = (np.where(sound, values, 0.0)[first:] for values in (position, velocity, effort))
        asked, change = feed_forward + stiffness * target + damping * speed, effort[span:] - effort[:-span]
        self._effort_squares += np.einsum("ij,ij->j", change, change)
        for lag in range(self._lags):
            then = slice(first - lag, len(asked) - lag)
            law = asked[then] - stiffness[then] * position - damping[then] * velocity
            law = law[span:] - law[:-span]
            self._products[lag] += np.einsum("ij,ij->j", law, change)
            self._law_squares[lag] += np.einsum("ij,ij->j", law, law)

    def delay(self) -> tuple[float, float] | None:
        """From a reading until its command acts, and its standard deviation, s; None if no joint shows it.

        A command first shows in the reading after the one at which it begins to act.
        """
        fits = self._products**2 / np.maximum(self._law_squares * self._effort_squares, 1e-300)
        lags = [
            _peak(fit) for fit in fits.T if fit.max() > max(_LEAST_FIT, 1.2 * fit.min()) and fit.argmax() < len(fit) - 1
        ]
        if len(lags) < 2:
            return None
        sigma = np.hypot(np.std(lags) / np.sqrt(len(lags)), 0.3)  # where in a period it acts cannot be seen
        return max(float(np.median(lags)) - 1.0, 0.0) * self._period, float(sigma) * self._period


def _peak(values: Array) -> float:
    """Where a parabola through the largest value and its neighbours has its top."""
    best = int(values.argmax())
    if not best:
        return 0.0
    before, top, after = values[best - 1 : best + 2]
    return best + float((after - before) / (2 * (2 * top - before - after) + 1e-300))
