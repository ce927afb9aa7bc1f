"""Swings a hanging towel so that it lands flat on a marked place, most of which is beyond the hands' reach."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.checks import number_within
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import hang, play, top_corners
from surefoot.cloth.steering import Motion

REACH = 0.5
"""How far the hands may travel from their start along x and y, m."""
CLEARANCE = 0.1
"""Of the hem above the floor at the start, m."""
DURATION = 1.6
SETTLING = 0.2
RESTING = 0.5
"""How long the towel lies released before it is measured, s."""


@dataclass(frozen=True)
class Swing:
    """The planned throw, and how the towel flew."""

    motion: Motion
    frames: Array
    """Frames x rows x columns x 3, `motion.dt` apart."""
    marks: Array
    """2 x 2 x 3: where the corners should land."""

    @property
    def corner_errors(self) -> Array:
        """2 x 2: how far each corner ends from its mark, m."""
        return np.linalg.norm(self.frames[-1][np.ix_([0, -1], [0, -1])] - self.marks, axis=2)

    @property
    def highest_point(self) -> float:
        """Of the towel at the end, m."""
        return max(0.0, float(self.frames[-1, ..., 2].max()))


def swing_towel(points: int = 24, ahead: float = 0.15, aside: float = 0.0) -> Swing:
    """The default towel hangs across x. Its held edge is to land `ahead` along y and `aside` along x (m)."""
    ahead = number_within("ahead", ahead, -REACH, REACH, "m")
    aside = number_within("aside", aside, -REACH, REACH, "m")
    cloth = Cloth(points, points, floor=0.0)
    marks = cloth.positions[np.ix_([0, -1], [0, -1])] + (aside, ahead, 0.0)
    top = cloth.lattice.height + CLEARANCE
    hang(cloth, np.array([0.0, 0.0, top]), np.array([cloth.lattice.width, 0.0, top]))
    corners = top_corners(cloth) + [(points - 1, 0), (points - 1, points - 1)]
    motion = cloth.plan_motion(dict(zip(corners, marks.reshape(4, 3), strict=True)), DURATION, REACH, SETTLING)
    swung = play(cloth, motion.paths, round((DURATION + SETTLING) / motion.dt), motion.dt)
    cloth.release()
    rested = play(cloth, {}, round(RESTING / motion.dt), motion.dt)
    return Swing(motion, np.concatenate([swung, rested[1:]]), marks)
