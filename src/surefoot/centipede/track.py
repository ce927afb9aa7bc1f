"""The path under the body. Whichever end leads lays it, and every other segment finds it there."""

from math import ceil

import numpy as np

from surefoot.arrays import Array

HEADING, PHASE, CURVATURE, STRIDE = range(4)
"""Rad, leg cycles, 1/m and m."""


class Track:
    """Evenly spaced samples along the body. A place on it is an x of the stance, so the head has the highest."""

    def __init__(self, rear: float, front: float, interval: float) -> None:
        self._interval = interval
        self._grid = rear + interval * np.arange(ceil((front - rear) / interval) + 2)
        self._samples = np.zeros((4, len(self._grid)))
        self._shift = 0.0

    def straighten(self, stride: float) -> None:
        """Lay a straight track with this stride under the whole body."""
        self._shift = 0.0
        self._samples[:] = 0.0
        self._samples[PHASE], self._samples[STRIDE] = self._grid / stride, stride

    def advance(self, distance: float, curvature: float, stride: float) -> None:
        """Move the body along, laying what is new with this curvature and stride."""
        samples, self._shift = self._samples, self._shift + distance
        while not 0.0 <= self._shift <= self._interval:
            if self._shift > 0.0:
                samples[:, :-1], end, step = samples[:, 1:], -1, self._interval
            else:
                samples[:, 1:], end, step = samples[:, :-1], 0, -self._interval
            samples[:CURVATURE, end] += curvature * step, step / stride
            samples[CURVATURE:, end] = curvature, stride
            self._shift -= step

    @property
    def shortest_stride(self) -> float:
        """Of those under the body, m."""
        return float(self._samples[STRIDE].min())

    def at(self, channel: int, places: Array) -> Array:
        """One channel's values at these places."""
        return np.interp(places + self._shift, self._grid, self._samples[channel])
