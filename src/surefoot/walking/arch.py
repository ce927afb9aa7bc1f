"""When a swinging foot must rise, travel and come down to clear what the map shows."""

from math import asin, inf, sin, sqrt
from typing import NamedTuple

import numpy as np

from surefoot.compiled import kernel
from surefoot.estimation.height_map import HeightMap, height_at
from surefoot.walking.treads import Sole

_SAMPLES = 24
_IN_THE_WAY = 0.025  # m above the lower end of a swing
_BUSY_SHARE = 0.9  # of a swing, in which the foot rises or comes down
_LEAST_TRAVEL = 0.5  # of a swing


class Arch(NamedTuple):
    """The times are phases of the swing, from 0 at lift-off to 1 at touchdown."""

    apex: float
    """In odom, m."""
    risen: float
    falling: float
    """Between these two the foot is at the apex."""
    leaving: float
    arrived: float
    """Between these two it travels."""


@kernel
def arch_over(
    ground: HeightMap, start: tuple[complex, float], end: tuple[complex, float], heading: complex, sole: Sole,
    clearance: float,
) -> Arch:  # fmt: skip
    """For a straight path between two places, each with its height. The apex is infinite if the way is level.

    What lies behind the start or beyond the end is not in the way, though the map may blur it into the sole.
    """
    profile, way = np.full(_SAMPLES + 1, -inf), end[0] - start[0]
    for sample in range(_SAMPLES + 1):
        centre = start[0] + (end[0] - start[0]) * (sample / _SAMPLES)
        for i in range(-2, 3):
            for j in range(-1, 2):
                point = complex(i / 2 * (sole.half_length + sole.heel_room / 2), j * sole.half_width)
                height = height_at(ground, centre + point * heading)
                progress = ((centre + point * heading - start[0]) * way.conjugate()).real
                if height > profile[sample] and 0 <= progress <= abs(way) ** 2:
                    profile[sample] = height
    top = max(profile.max(), start[1], end[1])
    if top < min(start[1], end[1]) + _IN_THE_WAY:
        return Arch(inf, 0.5, 0.5, 0.0, 1.0)
    apex = min(top, max(start[1], end[1]) + sole.leeway / 2) + clearance
    up, down = apex - start[1], apex - end[1]
    rising = _BUSY_SHARE * sqrt(up) / (sqrt(up) + sqrt(down))
    sinking, early, late = _BUSY_SHARE - rising, 0.0, 0.0
    for _ in range(2):  # each wait shortens the travel that the other is reckoned with
        for sample in range(_SAMPLES + 1):
            share = sample / _SAMPLES
            if profile[sample] > start[1] + _IN_THE_WAY and share < 0.7:
                needed = rising * _phase_of_lift((profile[sample] + clearance / 3 - start[1]) / up)
                early = max(early, _wait(needed, share, late))
            if profile[sample] > end[1] + _IN_THE_WAY and share > 0.3:
                needed = sinking * _phase_of_lift((profile[sample] + clearance / 3 - end[1]) / down)
                late = max(late, _wait(needed, 1 - share, early))
    squeeze = min((1 - _LEAST_TRAVEL) / max(early + late, 1e-9), 1.0)
    return Arch(apex, rising, 1 - sinking, squeeze * early, 1 - squeeze * late)


@kernel
def _phase_of_lift(share: float) -> float:
    """The inverse of 3 t² - 2 t³."""
    return 0.5 - sin(asin(1 - 2 * min(max(share, 0.0), 1.0)) / 3)


@kernel
def _wait(phase: float, share: float, other_wait: float) -> float:
    """How long a foot must wait so as to have made no more than a share of its way by this phase."""
    travelled = _phase_of_lift(share)
    return (phase - travelled * (1 - other_wait)) / (1 - travelled)
