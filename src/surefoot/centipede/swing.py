"""The path of a swinging foot: up to an apex, across, and down."""

from math import cos, pi, sin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp

_TRAVEL_START, _TRAVEL_END = 0.03, 0.93  # of a swing: the foot rises before it travels, and comes straight down
_STEEP_WAIT = 0.19  # what the steepest swing takes from the travel, at each end
_STEEP_PLATEAU = 0.2  # of the steepest swing is spent at the apex


@kernel
def swing(
    start: Array, end: Array, apex: float, steepness: float, brisk: bool, part: float, rate: float, position: Array,
    velocity: Array,
) -> float:  # fmt: skip
    """Fill in the foot's motion at this part of its swing, and give the share of the way that it has travelled.

    It travels on a cycloid, or if `brisk` on a cubic, whose peak speed is a quarter less.
    """
    first, last = _TRAVEL_START + _STEEP_WAIT * steepness, _TRAVEL_END - _STEEP_WAIT * steepness
    time = clamp((part - first) / (last - first), 0.0, 1.0)
    travel, slope = time - sin(2 * pi * time) / (2 * pi), 1.0 - cos(2 * pi * time)
    if brisk:
        travel, slope = time * time * (3.0 - 2.0 * time), 6.0 * time * (1.0 - time)
    for axis in range(2):
        position[axis] = start[axis] + (end[axis] - start[axis]) * travel
        velocity[axis] = (end[axis] - start[axis]) * slope * rate / (last - first)
    climb = (1.0 - _STEEP_PLATEAU * steepness) / 2
    base, sign = (start[2], 1.0) if part < 0.5 else (end[2], -1.0)
    angle = pi * min(min(part, 1.0 - part) / climb, 1.0)
    position[2] = base + (apex - base) * (1.0 - cos(angle)) / 2
    velocity[2] = sign * (apex - base) * sin(angle) * pi * rate / (2 * climb)
    return travel
