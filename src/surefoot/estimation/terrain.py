"""The one place to ask about the ground, whether it is assumed, felt or seen."""

from typing import NamedTuple, Protocol


class Surface(NamedTuple):
    """The ground at one point, in odom."""

    height: float
    slope: complex = 0j
    """The height's gradient, x + iy. The normal is along (-x, -y, 1)."""
    seen: bool = False
    """Whether it was measured at this very point, and is not a guess from the ground under the feet."""


class Terrain(Protocol):
    """What is believed of the ground."""

    def surface(self, x: float, y: float) -> Surface:
        """The ground at a point of odom."""


class FeltTerrain:
    """A plane through the last foothold: all that a blind robot knows."""

    def __init__(self) -> None:
        self._point, self._surface = 0j, Surface(0.0)

    def touch(self, point: complex, height: float, slope: complex = 0j) -> None:
        """Take in a foothold, and the slope that is expected from there on."""
        self._point, self._surface = point, Surface(height, slope)

    def surface(self, x: float, y: float) -> Surface:
        """The plane at a point of odom."""
        (height, slope, _), offset = self._surface, complex(x, y) - self._point
        return Surface(height + slope.real * offset.real + slope.imag * offset.imag, slope)
