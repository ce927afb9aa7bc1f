"""How rough the ground has lately been. All legs share it, so a stumble of one makes the rest step higher."""

from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot

_STUMBLE = 0.5  # what one adds to the level
_SMOOTH, _ROUGH = 0.5, 1.2  # the greatest unevenness of the feet at the levels 0 and 1, in lifts
_MEMORY = 1.5, 6.0  # the way over which the level fades, in body lengths and in leg lengths: whichever is longer
_TOUCHES = 0.012, 0.04  # of a leg's length: the least and the greatest error that counts as a touch
_TOUCH_MARGIN, _NOISE_TIME = 6.0, 0.8  # between those, it is this many times a swing's mean error over so many s
_BLOCKED, _BLOCKED_TIME = 0.4, 0.15  # the planted feet's mean lag behind their plan, in touches, and over s
_STEADY, _ROCKING = 0.05, 0.11  # rad by which the body's tilt is off its plan, at the levels 0 and 1
_MOST_RAISE = 0.65  # of the legs' spare reach
_RAISE_TIME = 0.3  # s


class Roughness:
    """Its level sets the lift of the feet, the height of the body, and the cadence."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self._lift, self._length = robot.settings.leg_lift, robot.scale.leg_length
        self._below = layout.workspace.below
        self._memory = max(_MEMORY[0] * layout.length, _MEMORY[1] * self._length)
        self._noise = _TOUCHES[1] * self._length / _TOUCH_MARGIN
        self.reset()

    def reset(self) -> None:
        """Expect a level floor."""
        self.level = 0.0
        """From 0 on a floor to 1."""
        self.raised = 0.0
        """How much higher than in the stance the body is carried, m."""
        self._resistance = 0.0

    @property
    def blocked(self) -> bool:
        """Whether something holds the body back while the feet push."""
        return self._resistance > _BLOCKED * self.touch

    @property
    def touch(self) -> float:
        """How far from its plan a swinging foot must be to have hit something, m. Stiff servos give way little."""
        return clamp(_TOUCH_MARGIN * self._noise, _TOUCHES[0] * self._length, _TOUCHES[1] * self._length)

    def foresee(self, relief: float) -> None:
        """The map shows a step of this height near the body, m."""
        self.level = clamp((relief / self._lift - _SMOOTH) / (_ROUGH - _SMOOTH), self.level, 1.0)

    def stumble(self) -> None:
        """A swinging foot has hit something."""
        self.level = min(self.level + _STUMBLE, 1.0)

    def update(self, heights: Array, errors: Array, support: Array, way: Array, rocking: float, dt: float) -> None:
        """`heights` are the feet's over their common surface, `errors` their own, `way` is the body's step, and
        `rocking` the tilt that was not planned."""
        if len(swinging := errors[support == 0.0]):
            median = sorted((swinging**2).sum(axis=1).tolist())[(len(swinging) - 1) // 2] ** 0.5
            self._noise += dt / _NOISE_TIME * (min(median, 1.5 * self._noise) - self._noise)  # a hit is no noise
        planted, distance = heights * support, float(np.sqrt(way @ way))
        lowest, highest = float(planted.min()), float(planted.max())
        lags = (errors @ way).clip(-0.05 * self._length * distance, 0.05 * self._length * distance)
        resistance = float(lags @ support) / (distance * float(support.sum()) + 1e-12)
        self._resistance += (1.0 - exp(-dt / _BLOCKED_TIME)) * (resistance - self._resistance)
        felt = 1.0 if self.blocked else (max(highest, -lowest) / self._lift - _SMOOTH) / (_ROUGH - _SMOOTH)
        rocked = (rocking - _STEADY) / (_ROCKING - _STEADY) if distance else 0.0
        self.level = clamp(max(self.level - distance / self._memory, felt, rocked), 0.0, 1.0)
        # As high as leaves the lowest foot some reach.
        wanted = min(2 * self.level, 1.0) * clamp(0.85 * self._below + lowest, 0.0, _MOST_RAISE * self._below)
        self.raised += (1.0 - exp(-dt / _RAISE_TIME)) * (wanted - self.raised)
