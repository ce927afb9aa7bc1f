"""What the search for legs and a stance yields, for any kind of body."""

from dataclasses import dataclass, field

from surefoot.arrays import Array
from surefoot.model.anatomy.legs import Leg
from surefoot.model.anatomy.soles import Sole


@dataclass(frozen=True, eq=False)
class Stance:
    """The standing pose, and the parts that were found on the way to it."""

    pose: Array
    axes: Array
    """Rows forward, left and up, in the root link's frame: the rotation from the root link to odom."""
    legs: list[Leg]
    """Left before right, front pairs first."""
    soles: list[Sole]
    held: set[int]
    """Joints that must not be moved on their own."""
    arms: list[list[int]] = field(default_factory=list)
    """The joints of each arm, as far as its elbow."""
