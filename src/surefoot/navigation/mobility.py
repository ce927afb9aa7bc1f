"""All that navigation needs to know of a body. It gives velocities, so it serves any planner."""

from typing import NamedTuple

import numpy as np

from surefoot.model.robot import Robot
from surefoot.walking.gait import Gait


class Mobility(NamedTuple):
    """In SI units."""

    forward_speed: float
    backward_speed: float
    side_speed: float
    turn_rate: float
    """Those at which it goes to a goal."""
    response_time: float
    """In which it takes up a new velocity."""
    half_width: float
    """Of the strip that its feet need."""
    radius: float
    """Kept free round a path."""
    standoff: float
    """From the middle of its feet to an edge before which it stops."""
    highest_step: float
    """Up or down."""
    least_tread: float
    """Two rises that are nearer to each other count as one."""
    stair_speed: float
    """The most near a step of over a quarter of the highest."""


def biped_mobility(robot: Robot) -> Mobility:
    """It goes to a goal at a stroll, which leaves its legs something in hand."""
    s, scale = robot.settings, robot.scale
    stroll = min(0.2 * scale.omega * scale.leg_length, 0.7 * s.top_speed)
    half_width = (scale.stance_width + scale.sole_width) / 2 + s.foot_gap
    return Mobility(
        stroll, 0.4 * s.top_back_speed, 0.5 * s.top_side_speed, 0.6 * s.top_turn_rate, 3.3 / scale.omega,
        half_width, half_width + 0.4 * scale.leg_length, scale.sole_length / 2 + 0.4 * scale.leg_length,
        Gait(robot).highest_step, 0.6 * scale.sole_length, s.stair_speed,
    )  # fmt: skip


def crawler_mobility(
    robot: Robot, forward: float, sideways: float, turning: float, highest_step: float, response_time: float
) -> Mobility:
    """For many legs, from their top speeds and what their planner says of itself."""
    length = robot.scale.leg_length
    half_length, half_width = np.abs([foot.stance_position[:2] for foot in robot.feet]).max(axis=0).tolist()
    return Mobility(
        0.6 * forward, 0.4 * forward, 0.6 * sideways, 0.6 * turning, response_time,
        half_width, half_width + length, half_length + length, highest_step, length / 2, 0.35 * forward,
    )  # fmt: skip
