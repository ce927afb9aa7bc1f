"""The asked velocity: checked, limited to the robot's reach, and approached smoothly."""

import logging
from math import hypot, isfinite

from surefoot.dynamics.algebra import clamp
from surefoot.errors import InputError
from surefoot.walking.gait import STILL, Velocity
from surefoot.walking.planar import shortened

logger = logging.getLogger(__name__)

_NEGLIGIBLE = 0.01  # of the top speeds: a joystick at rest should not make the robot mark time
_RESPONSE = 0.25  # of the ramp's time: the body follows a step or two late, which is no error to be trimmed
_BRAKING = 3.0  # times the acceleration


class WalkCommand:
    def __init__(self, forward: float, backward: float, sideways: float, turning: float, ramp_time: float) -> None:
        """The top speeds, m/s and rad/s, and the time in which they are reached."""
        self._forward, self._backward, self._sideways, self._turning = forward, backward, sideways, turning
        self._ramp_time = ramp_time
        self.reset()

    def reset(self) -> None:
        self.goal = self.ramped = self.current = STILL
        """As asked; on the way there; and trimmed to what the steps should aim for."""
        self._trim = self._expected = 0j
        self._limited = False

    def ask(self, vx: float, vy: float, yaw_rate: float) -> None:
        check_velocity(vx, vy, yaw_rate)
        x, y = clamp(vx, -self._backward, self._forward), clamp(vy, -self._sideways, self._sideways)
        turning = clamp(yaw_rate, -self._turning, self._turning)
        # The legs cannot give every top speed at once.
        share = hypot(
            _share(x, self._forward if x > 0 else self._backward),
            _share(y, self._sideways),
            _share(turning, self._turning),
        )
        shrink = 1 / max(share, 1.0)
        self.goal = Velocity(complex(x, y) * shrink, turning * shrink) if share > _NEGLIGIBLE else STILL
        limited = share > 1 or (x, y, turning) != (vx, vy, yaw_rate)
        if limited and not self._limited:
            logger.warning(
                "velocity (%.3g, %.3g, %.3g) is beyond this robot's reach: limited to (%.3g, %.3g, %.3g)",
                vx, vy, yaw_rate, self.goal.linear.real, self.goal.linear.imag, self.goal.turning,
            )  # fmt: skip
        self._limited = limited

    def advance(self, dt: float, measured: complex) -> None:
        """`measured` is the body's velocity in the heading's frame."""
        if self.ramped == self.goal == STILL:
            self.current, self._trim, self._expected = STILL, 0j, 0j
            return
        linear, turning = self.ramped
        share = dt / self._ramp_time * (_BRAKING if self.goal == STILL else 1.0)
        gap, most = self.goal.linear - linear, share * self._forward
        turn_gap, most_turn = self.goal.turning - turning, 2 * share * self._turning
        linear, turning = self.ramped = Velocity(
            self.goal.linear if abs(gap) <= most else linear + shortened(gap, most),
            self.goal.turning if abs(turn_gap) <= most_turn else turning + clamp(turn_gap, -most_turn, most_turn),
        )
        # A pendulum is not the whole body, so steps come out a little long or short: integrate that away.
        self._expected += (linear - self._expected) * min(dt / (_RESPONSE * self._ramp_time), 1.0)
        room = min(0.7 * abs(linear) + 0.03 * self._forward, 0.2 * self._forward)
        self._trim = shortened(self._trim + (self._expected - measured) * dt / self._ramp_time, room)
        self.current = Velocity(linear + self._trim, turning)


def check_velocity(vx: float, vy: float, yaw_rate: float) -> None:
    try:
        finite = all(map(isfinite, (vx, vy, yaw_rate)))
    except (TypeError, OverflowError):
        finite = False
    if not finite:
        raise InputError(f"a velocity must be three finite numbers, not ({vx!r}, {vy!r}, {yaw_rate!r})")


def _share(value: float, top: float) -> float:
    return value / top if top > 0 else 0.0
