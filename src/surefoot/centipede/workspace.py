"""How far and how fast every foot can move from its place in the stance."""

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.legs import Legs
from surefoot.model.robot import Robot

_PROBE, _FARTHEST = 0.015, 0.6  # of a leg's length
_MISS = 0.01  # of a leg's length: a foot further than this from its target has left the workspace


class Workspace:
    """Found by moving the feet along each axis until the inverse kinematics of some leg falls short."""

    def __init__(self, robot: Robot) -> None:
        legs, homes = Legs(robot), np.array([foot.ankle_position for foot in robot.feet])
        ahead, back, left, right, up, down = (
            _travel(robot, legs, homes, sign * axis) for axis in np.eye(3) for sign in (1.0, -1.0)
        )
        self.along, self.across = min(ahead, back), min(left, right)
        """Either way, m."""
        self.above = min(up, min(float(foot.hip_position[2] - foot.ankle_position[2]) for foot in robot.feet))
        """Up, m, and no higher than the hip."""
        self.below = 0.9 * down
        """Down, m, with some bend left in the knee."""
        _travel(robot, legs, homes, np.zeros(3), steps=1)
        self.slowness: Array = legs.turns().max(axis=(0, 1))
        """Along x, y and z: the time that a metre takes at the joints' speed limits, s/m."""


def _travel(robot: Robot, legs: Legs, homes: Array, direction: Array, steps: int = round(_FARTHEST / _PROBE)) -> float:
    q, v, still, length = robot.stance(), np.zeros(robot.model.nv), np.zeros(homes.shape), robot.scale.leg_length
    for step in range(1, steps + 1):
        targets = homes + step * _PROBE * length * direction
        for _ in range(3):
            legs.predict(0.0, q, v)
            legs.solve(targets, still, q, v)
        if abs(legs.feet - targets).max() > _MISS * length:
            break
    return max(step - 1, 2) * _PROBE * length
