"""Two elastic ropes, which hold a simulated humanoid by its shoulders."""

import numpy as np

from surefoot.model.settings import GRAVITY
from surefoot.sim.mujoco.plant import MujocoPlant

STRETCH = 0.02
"""Of the ropes under the robot's whole weight, m."""
LIFT, SLACK = 0.2, 0.25
"""How far above and below the stance the winch stops, in leg lengths."""
WINCH_SPEED = 0.1
"""Leg lengths a second."""
STEADYING_RATE = 4.0
"""At which taut ropes still a swing, as a helper's hand would, 1/s."""


class Crane:
    """Its trolley follows the robot, so slack ropes pull nowhere and catch it wherever it falls."""

    def __init__(self, plant: MujocoPlant, links: list[str]) -> None:
        self._plant, self._links, scale = plant, links, plant.robot.scale
        self._points = self._attachments()
        self._stance_heights = self._points[:, 2].copy()
        self._mass, self._leg_length = scale.mass / len(links), scale.leg_length
        self._height = 0.0
        self._slack = True
        self.lifting = True
        """Whether the winch runs up or down."""

    @property
    def at_rest(self) -> bool:
        """Whether the winch has reached its end."""
        return self._height == self._goal

    def pull(self, period: float) -> None:
        """Set the ropes' forces for the next period, s."""
        travel = WINCH_SPEED * self._leg_length * period
        gap = self._goal - self._height
        self._height = self._goal if abs(gap) <= travel else self._height + travel * np.sign(gap)
        before, self._points = self._points, self._attachments()
        stretch = self._stance_heights + self._height - self._points[:, 2]
        if self._slack and stretch.max() <= 0.0:
            return
        velocities = (self._points - before) / period
        rate = (GRAVITY / STRETCH) ** 0.5
        tensions = np.where(stretch > 0.0, rate**2 * stretch - rate * velocities[:, 2], 0.0).clip(0.0)
        for link, tension, velocity in zip(self._links, tensions, velocities, strict=True):
            drag = -STEADYING_RATE * min(tension / GRAVITY, 1.0) * velocity[:2]
            self._plant.load_link(link, self._mass * np.array([*drag, tension]))
        self._slack = stretch.max() <= 0.0

    @property
    def _goal(self) -> float:
        return (LIFT if self.lifting else -SLACK) * self._leg_length

    def _attachments(self) -> np.ndarray:
        return np.array([self._plant.link_origin(link)[0] for link in self._links])
