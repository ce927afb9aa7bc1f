"""The one place to ask about the ground, whether it is assumed, felt or seen."""

from math import inf, isnan
from typing import NamedTuple, Protocol

from surefoot.estimation.height_map import HeightMap, height_at

_SLOPE_CELLS = 4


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


class SeenTerrain:
    """The newest height map, for as long as it is fresh. Where it shows nothing, the `felt` ground stands in."""

    def __init__(self, timeout: float) -> None:
        self.felt = FeltTerrain()
        self.map: HeightMap | None = None
        """None while the robot is blind. It changes only in `refresh`, so a tick sees one map."""
        self.stale = False
        """Whether it is blind because the frames have stopped."""
        self._timeout, self._taken_at = timeout, -inf
        self._offered: HeightMap | None = None
        self._taken: HeightMap | None = None
        height_at(HeightMap.empty(), 0j)  # compiles the kernel

    def offer(self, ground: HeightMap | None) -> None:
        """From any thread. None makes the robot blind."""
        self._offered = ground

    def refresh(self, time: float) -> None:
        """At the start of a tick's planning."""
        if (offered := self._offered) is not self._taken:
            self._taken, self._taken_at = offered, time
        self.stale = offered is not None and abs(time - self._taken_at) > self._timeout
        self.map = None if self.stale else offered

    def surface(self, x: float, y: float) -> Surface:
        """The ground at a point of odom. The slope is that of the gentler side, so an edge does not count as one."""
        ground, point = self.map, complex(x, y)
        if ground is None or isnan(height := height_at(ground, point)):
            return self.felt.surface(x, y)
        slope, run = 0j, _SLOPE_CELLS * ground.cell
        for axis in (1, 1j):
            sides = [(height_at(ground, point + way * run * axis) - height) / (way * run) for way in (1, -1)]
            slope += axis * min((side for side in sides if not isnan(side)), key=abs, default=0.0)
        return Surface(height, slope, True)
