"""The ground as a camera has seen it: a square of heights round the robot, in odom."""

from math import floor, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.compiled import kernel

CELLS = 320
"""Along each side."""
HEIGHT_UNIT = 0.0005  # m
UNSEEN = -32768
BLOCK = 4
"""Cells along each side of a square of `HeightMap.steps`."""
Heights = NDArray[np.int16]


class HeightMap(NamedTuple):
    """Never changed once it is made, so a tick may read it while the next is being built."""

    heights: Heights
    """Indexed by x and then y: `HEIGHT_UNIT`s above `datum`, or `UNSEEN`."""
    steps: Heights
    """For each `BLOCK`, the difference between the highest and lowest cell in and just round it, in the same unit."""
    x: float
    y: float
    """The corner of the first cell, m."""
    cell: float
    datum: float

    @staticmethod
    def empty() -> "HeightMap":
        """Of which nothing is seen."""
        return HeightMap(np.full((BLOCK, BLOCK), UNSEEN, np.int16), np.zeros((1, 1), np.int16), 0.0, 0.0, 1.0, 0.0)

    def points(self, stride: int = 1) -> Array:
        """N x 3: the middle of every `stride`th cell that is seen."""
        heights = self.heights[::stride, ::stride]
        i, j = np.nonzero(heights != UNSEEN)
        x, y = self.x + (stride * i + 0.5) * self.cell, self.y + (stride * j + 0.5) * self.cell
        return np.column_stack([x, y, self.datum + HEIGHT_UNIT * heights[i, j]])


@kernel
def height_at(ground: HeightMap, point: complex) -> float:
    """At x + iy, m. NaN where nothing is seen."""
    i, j, cells = (point.real - ground.x) / ground.cell, (point.imag - ground.y) / ground.cell, len(ground.heights)
    if not (0 <= i < cells and 0 <= j < cells):
        return nan
    height = ground.heights[floor(i), floor(j)]
    return nan if height == UNSEEN else ground.datum + HEIGHT_UNIT * height
