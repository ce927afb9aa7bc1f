"""A foot, as the controller knows it."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Foot:
    """A foot and its leg. The sole frame sits at the centre of the underside, z up and x forward in the stance."""

    link: str
    frame: int
    """The sole frame's id in `Robot.model`. Its parent is the leg's last joint."""
    joints: Indices
    """The leg's own joints, hip first, as indices into `Robot.active`."""
    stilled: Indices
    """Those of them that are coupled to another joint, and so are kept at the stance."""
    polygon: Array
    """Corners x 2, counter-clockwise in the sole frame, m. A line foot has two and a point foot one."""
    half_size: Array
    """Half the length and width of a rectangle inside the polygon, centred on the sole frame, m."""
    turns: tuple[bool, bool, bool]
    """Whether the leg can roll, pitch and yaw the sole without moving it."""
    radius: float
    """Of a ball foot, whose centre lies this far above the sole frame, m. Otherwise 0."""
    stance_position: Array
    """The sole frame's origin in odom, in the stance, m."""
    hip_position: Array
    """The hip's centre in odom, in the stance, m."""
    ankle_position: Array
    """The ankle's centre in odom, in the stance, m."""
    reach: float
    """The largest distance from hip to ankle within the joint ranges, m."""

    @property
    def half_grip(self) -> Array:
        """The part of `half_size` that stays on the floor: without an ankle that rolls, a sole rocks like a line."""
        return self.half_size * [1.0, self.turns[0]]

    def pressure_patch(self, margin: float) -> Array:
        """Half the length and width within which a controller keeps the pressure, given the rim to leave free, m."""
        return np.maximum(self.half_grip - margin, 0.7 * self.half_grip)
