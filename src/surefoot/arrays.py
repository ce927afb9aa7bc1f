"""Array types, and records that live in one flat array."""

from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


class Packed:
    """A record whose fields are views of `data`, so it is copied or sent as one block.

    `data[0]` is the time in seconds. Fill fields in place; rebinding one would detach it.
    """

    def __init__(self, **shapes: tuple[int, ...]) -> None:
        self.shapes = shapes
        self.data: Array = np.zeros(1 + sum(prod(shape) for shape in shapes.values()))
        self._cells = self.data.data.cast("B").cast("d")  # gives a float sooner than NumPy does
        start = 1
        for name, shape in shapes.items():
            setattr(self, name, self.data[start : start + prod(shape)].reshape(shape))
            start += prod(shape)

    @property
    def time(self) -> float:
        return self._cells[0]

    @time.setter
    def time(self, seconds: float) -> None:
        self._cells[0] = seconds

    def __getstate__(self) -> tuple[dict[str, tuple[int, ...]], Array]:
        return self.shapes, self.data

    def __setstate__(self, state: Any) -> None:
        Packed.__init__(self, **state[0])
        self.data[:] = state[1]
