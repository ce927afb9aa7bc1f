"""A seeded uneven floor."""

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions

CELLS = 600


def bump_field(robot: Robot, conditions: Conditions) -> tuple[Array, float]:
    """Heights (rows along y, columns along x) from 0 to `bump_height`, and half the side of the square they cover.

    The square is centred on the origin. Heights are independent, half a leg apart, and 0 under the feet in the stance.
    """
    spacing = robot.scale.leg_length / 2
    half_side = spacing * CELLS / 2
    heights = np.random.default_rng([conditions.seed, 1]).uniform(0.0, conditions.bump_height, (CELLS + 1, CELLS + 1))
    grid = np.linspace(-half_side, half_side, CELLS + 1)
    for foot in robot.feet:
        clear = spacing + foot.radius + np.linalg.norm(foot.polygon, axis=1).max()
        x, y = foot.stance_position[:2]
        heights[np.ix_(abs(grid - y) <= clear, abs(grid - x) <= clear)] = 0.0
    return heights, half_side
