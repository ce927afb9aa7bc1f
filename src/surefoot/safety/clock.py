"""Turns stamps that repeat, jump or count from 1970 into a time that the stages can integrate over."""

from math import isfinite
from statistics import median_low

USUAL_PERIOD = 0.002
SHORTEST_PERIOD = 0.0002
LONGEST_GAP = 0.05
"""A longer gap between stamps is taken for a jump of the clock, s."""
FIRST_GAPS = 9
"""The period starts as the median of so many, because drivers and controllers stall as they start."""


class ControlClock:
    """Counts from 0, follows the stamps where they are believable, and runs on by one period where they are not."""

    def __init__(self) -> None:
        self.time = 0.0
        self.period = USUAL_PERIOD
        self.stamp: float | None = None
        self._first_gaps: list[float] = []
        self._lead = 0.0  # how far `time` has run ahead of the stamps
        self.repeats = 0  # readings since the stamp last changed
        self.jumps = 0  # readings in a row whose stamps jumped

    def advance(self, stamp: float) -> float:
        """Take the next reading's stamp; returns the seconds by which `time` moved, which are always positive."""
        last = self.stamp
        if isfinite(stamp):
            self.stamp = stamp
        self.repeats += 1
        step = self.period
        if last is None or stamp == last or not isfinite(stamp):
            self._lead = 0.0 if last is None else self._lead + step
        elif 0.0 < (elapsed := stamp - last) <= LONGEST_GAP + self._lead:
            self._measure_period(elapsed / self.repeats)
            self.jumps = 0
            owed = elapsed - self._lead
            step = max(owed, 0.5 * self.period)
            self._lead = min(step - owed, self.period)
        else:
            self._lead = 0.0
            self.jumps += 1
        if self.stamp != last:
            self.repeats = 0
        self.time += step
        return step

    def _measure_period(self, sample: float) -> None:
        sample = max(sample, SHORTEST_PERIOD)
        if len(self._first_gaps) == FIRST_GAPS:
            self.period += 0.1 * min(sample - self.period, self.period)  # one gap must not stretch it
        else:
            self._first_gaps.append(sample)
            self.period = median_low(self._first_gaps)
