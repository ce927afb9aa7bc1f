"""The public cloth: a sheet that can also plan the motion of its pins."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from surefoot.cloth.lattice import Point
from surefoot.cloth.sheet import Sheet
from surefoot.cloth.steering import Motion, plan_motion


class Cloth(Sheet):
    """A rectangular sheet of cloth that can be pinned, moved, dropped and steered."""

    def plan_motion(
        self, goals: Mapping[Point, ArrayLike], duration: float, reach: float, settling: float = 0.0
    ) -> Motion:
        """Paths for the pins that bring these points to their goals. The cloth is not changed."""
        return plan_motion(self, goals, duration, reach, settling)
