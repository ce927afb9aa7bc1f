"""Where the centre of pressure can be: on the soles, and no farther from the ankles than their torque allows."""

from typing import NamedTuple

import numpy as np

from surefoot.model.leg_strength import LegStrength
from surefoot.model.robot import Robot
from surefoot.walking.planar import Footprint, nearest_support


class Patch(NamedTuple):
    """A box in the sole frame, the same for both feet, m."""

    centre: complex
    half_size: complex


class Support:
    def __init__(self, robot: Robot, strength: LegStrength) -> None:
        self.on_one_foot = _patch(robot, strength, robot.scale.weight)
        self.on_both_feet = _patch(robot, strength, robot.scale.weight / 2)

    def nearest(self, point: complex, feet: list[Footprint], share: float = 1.0) -> complex:
        """The nearest point that both feet can press on, with their patches shrunk to a share of their size."""
        return nearest_support(point, feet[0], feet[1], self.on_both_feet.centre, share * self.on_both_feet.half_size)

    def beyond(self, point: complex, feet: list[Footprint], share: float = 1.0) -> float:
        return abs(point - self.nearest(point, feet, share))


def _patch(robot: Robot, strength: LegStrength, load: float) -> Patch:
    """The part of the sole on which a foot can bear this load. Sideways it is centred, as the feet are mirrored."""
    left, right = robot.feet
    half_length, half_width = (left.half_grip + right.half_grip) / 2
    ankle, lever = left.ankle_position[0] - left.stance_position[0], strength.ankle_pitch / load
    back, front = np.clip([ankle - lever, ankle + lever], -half_length, half_length)
    return Patch(complex((back + front) / 2), complex((front - back) / 2, min(half_width, strength.ankle_roll / load)))
