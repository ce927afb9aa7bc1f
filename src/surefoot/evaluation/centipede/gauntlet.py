"""The gauntlet's levels and courses for a many-legged robot. Scaled by its low height, a biped's would be no test."""

from dataclasses import dataclass
from functools import lru_cache

from surefoot.centipede.layout import Layout
from surefoot.centipede.wave_gaits import make_pace
from surefoot.model.robot import Robot

_REFERENCE_LEG = 0.5  # m: a robot with such legs gets a biped's tiles and runs
_TOP_SHARE = 0.95  # of its top speed, at the highest level
_HIGHEST_STAIR = 1.2  # hip heights
_STEEPEST = 30.0  # degrees


@dataclass(frozen=True)
class ManyLeggedScale:
    """What takes the place of the factors from a biped's height."""

    size: float
    """The factor on a course's lengths."""
    overhang: float
    """How far the feet reach ahead of the centre of mass, and behind it, m."""
    hardest: dict[str, float]
    """The highest level of the families that are scaled anew: in m/s, degrees and m."""


@lru_cache(maxsize=4)
def many_legged_scale(robot: Robot) -> ManyLeggedScale:
    """Speeds rise to nearly its top speed, kerbs and rubble to the height of its hips, and slopes to 30°."""
    layout, hip_height = Layout(robot), float(robot.feet[0].hip_position[2])
    speed = _TOP_SHARE * make_pace(robot, layout).top_speed
    hardest = {"speed": speed, "slope": _STEEPEST, "kerb": hip_height, "rubble": hip_height}
    hardest["stairs"] = _HIGHEST_STAIR * hip_height
    return ManyLeggedScale(robot.scale.leg_length / _REFERENCE_LEG, layout.length / 2, hardest)
