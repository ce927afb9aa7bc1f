"""The centre of mass keeps its standing height, unless a leg would have to straighten for that.

A robot whose knees cannot carry it on one bent leg walks taller.
"""

from math import sqrt

import numpy as np

from surefoot.estimation.state import BaseState
from surefoot.model.robot import Robot
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint, direction

_LOWEST = 0.75  # of the standing height
_KNEE_SHARE = 0.7  # of a knee's effort that the weight may take


class HeightPlanner:
    def __init__(self, robot: Robot, knee_load: float) -> None:
        self._standing, self._settings = robot.scale.com_height, robot.settings
        self._hips_in_root = np.array([foot.hip_position - robot.stance_position for foot in robot.feet])
        self._hips_in_root = self._hips_in_root @ robot.stance_rotation
        ankles = [foot.ankle_position - foot.stance_position for foot in robot.feet]
        self._ankles = [(complex(x, y), float(z)) for x, y, z in ankles]
        self._reaches = [
            max(
                robot.settings.leg_extension * foot.reach,
                float(np.linalg.norm(foot.hip_position - foot.ankle_position)),
            )
            for foot in robot.feet
        ]
        # A knee's lever is half the leg's reach times the sine of half its bend.
        foot = robot.feet[0]
        extension = min(float(np.linalg.norm(foot.hip_position - foot.ankle_position)) / foot.reach, 1.0)
        easing = min(_KNEE_SHARE * knee_load / robot.scale.weight, 1.0)
        self.walking = self._standing + foot.reach * (sqrt(1 - easing**2 * (1 - extension**2)) - extension)
        self.reset(self._standing)

    def reset(self, height: float) -> None:
        self.height, self._speed, self._goal = height, 0.0, self._standing

    def aim(
        self, base: BaseState, com_z: float, footholds: list[tuple[int, Footprint, complex]], ceiling: float
    ) -> None:
        """Each foothold is a foot, where it stands, and how far the body will have moved while it must reach there."""
        hips = (self._hips_in_root.dot(base.rotation.T) + base.position).tolist() if footholds else []
        goal = ceiling
        for foot, footprint, travel in footholds:
            (x, y, z), (ankle, ankle_height) = hips[foot], self._ankles[foot]
            spread = abs(complex(x, y) + travel - footprint.position - ankle * direction(footprint.yaw))
            goal = min(goal, sqrt(max(self._reaches[foot] ** 2 - spread**2, 0.0)) + ankle_height + com_z - z)
        self._goal = max(goal, _LOWEST * self._standing)

    def advance(self, dt: float, plan: Plan) -> None:
        # Rising slowly keeps a walk level from one step to the next.
        rate = self._settings.crouch_rate if self._goal < self.height else self._settings.rise_rate
        acceleration = rate**2 * (self._goal - self.height) - 2 * self._settings.crouch_rate * self._speed
        self._speed += acceleration * dt
        self.height += self._speed * dt
        plan.height[:] = self.height, self._speed, acceleration
