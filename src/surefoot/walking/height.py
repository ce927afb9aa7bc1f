"""The height of the centre of mass, whenever the step planner does not choose it."""

from math import acos, asin, cos, sin

import numpy as np

from surefoot.model.leg_strength import LegStrength
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import Plan

_SHIN_LEAN = 0.25  # rad by which a shin leans forward in a stride
_LEAST_BEND = 0.2  # rad
_KNEE_SHARE = 0.6  # of a knee's effort that the weight may take
_RISES = -0.6 * GRAVITY, 0.5 * GRAVITY


def lowest_walk(robot: Robot, strength: LegStrength) -> float:
    """The least height at which a knee carries the body, and the ankle has room for a stride."""
    foot, scale = robot.feet[0], robot.scale
    bend = acos(min(float(np.linalg.norm(foot.hip_position - foot.ankle_position)) / foot.reach, 1.0))
    # A knee's lever is half the leg's reach times the sine of this, which is half its bend.
    bearable = asin(min(_KNEE_SHARE * strength.knee_load / scale.weight * sin(bend), 1.0))
    deepest = max(min(bearable, bend + strength.ankle_room - _SHIN_LEAN), min(bend, _LEAST_BEND))
    return scale.com_height + foot.reach * (cos(deepest) - cos(bend))


class HeightPlanner:
    """A smooth path to a goal. Heights are in odom."""

    def __init__(self, robot: Robot) -> None:
        self._settings = robot.settings
        self.reset(robot.scale.com_height)

    def reset(self, height: float, climb: float = 0.0) -> None:
        """Start the path from here, and stay."""
        self._height, self._climb, self.goal = height, climb, height
        self.acceleration: float | None = None
        """Takes the place of the goal, m/s²."""

    def advance(self, dt: float, plan: Plan) -> None:
        """Write the plan's height."""
        acceleration = self.acceleration
        if acceleration is None:
            rate = self._settings.crouch_rate if self.goal < self._height else self._settings.rise_rate
            acceleration = rate**2 * (self.goal - self._height) - 2 * self._settings.crouch_rate * self._climb
            acceleration = min(max(acceleration, _RISES[0]), _RISES[1])
        self._climb += acceleration * dt
        self._height += self._climb * dt
        plan.height[0], plan.height[1], plan.height[2] = self._height, self._climb, acceleration
