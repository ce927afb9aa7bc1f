"""What the feet tell of ground that the robot cannot see: its slope, its roughness and its grip."""

from math import exp

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.walking.planar import Footprint, along, shortened, wrapped

_FIRM_LOAD = 0.4  # of the weight: a sole that bears this lies on the ground
_SETTLING_TIME = 0.04  # s after touchdown
_LEVEL = 0.035  # the slope that a tilted IMU and the encoders' zeros can feign
_STEEPEST = 0.5
_SMOOTHING_STEPS = 12.0  # steps in which a surprise is forgotten
_SLIP = 0.025  # leg lengths that a loaded sole must slide to be believed
_LEAST_FRICTION = 0.12
_PROOF_SHARE, _PROOF_TIME = 0.8, 1.5  # a shear that a sole has held speaks for the grip, for this many seconds
_REGAIN_TIME = 10.0  # s in which a slippery floor is forgotten


class FeltGround:
    """Follows the stance foot, and learns from each touchdown."""

    def __init__(self, robot: Robot) -> None:
        self._scale, self._settings = robot.scale, robot.settings
        self.reset()

    def reset(self) -> None:
        """Level, smooth and with the settings' grip."""
        self.slope = 0j
        """The gradient that is expected under the next steps."""
        self.foot_slopes = [0j, 0j]
        self.roughness = 0.0
        """The largest of the recent surprises in the ground's height, m."""
        self.friction = self._settings.friction
        self._anchor_yaw = 0.0
        self._stride, self._rise, self._tilt, self._last_tilt = 0j, 0.0, 0j, 0j
        self._age, self._anchor, self._shear, self._proven = 0.0, 0j, 0.0, 0.0

    def touch_down(self, foot: int, landed: Footprint, other: Footprint, expected_height: float) -> None:
        """Take in a new foothold."""
        self._stride, self._rise = landed.position - other.position, landed.height - other.height
        self.roughness = max(self.roughness * (1 - 1 / _SMOOTHING_STEPS), abs(landed.height - expected_height))
        self.foot_slopes[foot] = self.slope
        self._age, self._last_tilt = 0.0, self._tilt

    def stand_on(self, foot: int, sole: Footprint, wrench: Array, dt: float) -> None:
        """Follow the foot that carries the robot. `wrench` is the ground's on it."""
        x, y, load = wrench[:3].tolist()
        self._proven *= 1 - dt / _PROOF_TIME
        self.friction += (self._settings.friction - self.friction) * dt / _REGAIN_TIME
        shear = abs(complex(x, y) + self.slope * load) / max(load, _FIRM_LOAD * self._scale.weight)
        if load < _FIRM_LOAD * self._scale.weight or self._age < _SETTLING_TIME:
            self._age += dt * (load > 0.5 * _FIRM_LOAD * self._scale.weight)
            self._anchor, self._anchor_yaw, self._shear = sole.position, sole.yaw, shear
            return
        self._age += dt
        if self._age < 4 * _SETTLING_TIME:  # later the heel may lift
            self._feel_slope(foot, sole)
        self._shear += (shear - self._shear) * (1 - exp(-dt / _SETTLING_TIME))
        self._anchor += (sole.position - self._anchor) * dt / (3 * _SETTLING_TIME)
        turned = wrapped(sole.yaw - self._anchor_yaw)
        self._anchor_yaw += turned * dt / (3 * _SETTLING_TIME)
        # A sole that only pivots on its toe or heel does not slide.
        if (
            abs(sole.position - self._anchor) - abs(turned) * self._scale.sole_length / 2
            > _SLIP * self._scale.leg_length
        ):
            self.friction = max(min(self.friction, max(self._shear, self._proven)), _LEAST_FRICTION)
        elif self._age > 3 * _SETTLING_TIME:
            self._proven = max(self._proven, _PROOF_SHARE * self._shear)

    def _feel_slope(self, foot: int, sole: Footprint) -> None:
        """A sole also tilts on a stone or a kerb's edge. It is a slope as far as the step rose with it, too."""
        tilt = shortened(sole.slope, _STEEPEST)
        tilt *= min(max(abs(tilt) / _LEVEL - 1, 0.0), 1.0)
        expected = along(tilt, self._stride)
        agreement = (
            min(max(2 * self._rise / expected, 0.0), 1.0) if abs(expected) > 1e-3 * self._scale.leg_length else 0.5
        )
        self._tilt = tilt
        confirmed = min(max(along(tilt, self._last_tilt) / max(abs(tilt) ** 2, 1e-9), 0.0), 1.0)
        self.slope = self.foot_slopes[foot] = tilt * agreement * (1 + confirmed) / 2
