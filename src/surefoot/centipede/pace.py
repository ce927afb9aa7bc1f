"""How fast, how sharply and in what manner a centipede walks."""

import logging
from math import exp
from numbers import Real

from surefoot.centipede.layout import Layout
from surefoot.dynamics.algebra import clamp
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.walking.walk_command import check_velocity

logger = logging.getLogger(__name__)

TOP_UNDULATION = 0.8
"""By default undulation grows in proportion to the speed, to this at the top speed."""
_SHORT_BODY = 16  # feet. A longer body undulates less: on a soft floor the creep of its feet adds up along it.
_SHORTEST = 0.2  # of the longest stride
_NEGLIGIBLE = 0.005  # of the top speed
_RAMP_TIME = 0.6  # s from rest to the top speed
_SMOOTHING_TIME = 0.06  # s
_WAVE_TIME = 0.15  # s in which the body wave follows the speed


class Pace:
    """Walking and undulation each give that share of the longest stride. The cadence then follows from the speed."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self._layout, self._top_cadence = layout, robot.settings.top_cadence
        # Turning through ± this angle, a segment sweeps its feet through half the longest stride.
        self._full_amplitude = min(layout.longest_stride / (4 * layout.half_width), 0.3 * layout.spine_range)
        self._top_undulation = TOP_UNDULATION * min(1.0, _SHORT_BODY / len(robot.feet))
        self.reset()
        self.set_gait(None, None)

    def reset(self) -> None:
        self._asked = 0.0, 0.0, 0.0
        self._limited = False
        self.goal_speed = self._goal_curvature = self._ramped = 0.0
        self.speed = self.curvature = 0.0
        self.amplitude = self._coming_amplitude = 0.0
        """Of each segment's yaw about the path, rad."""

    def set_gait(self, walking: float | None, undulation: float | None) -> None:
        for name, value in (("walking", walking), ("undulation", undulation)):
            number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (number and 0 <= value <= 1):
                raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")
        if undulation is None and walking is not None:
            undulation = 1.0 - walking
        total = 1.0 if walking is None or undulation is None else walking + undulation
        # A longer stride would bring a foot to a foothold that is still taken.
        self._undulation = None if undulation is None else undulation / max(total, 1.0)
        self.stride = self._layout.steady_stride(clamp(total, _SHORTEST, 1.0) * self._layout.longest_stride)
        self.top_speed = min(self._top_cadence * self.stride, self._layout.top_leg_speed) if total > 0 else 0.0
        self.ask(*self._asked)

    def ask(self, vx: float, vy: float, yaw_rate: float) -> None:
        check_velocity(vx, vy, yaw_rate)
        self._asked = vx, vy, yaw_rate
        speed, most = clamp(vx, -self.top_speed, self.top_speed), self._layout.top_curvature
        if abs(speed) <= _NEGLIGIBLE * self.top_speed:
            self.goal_speed = turning = 0.0
        else:
            self.goal_speed, self._goal_curvature = speed, clamp(yaw_rate / speed, -most, most)
            turning = speed * self._goal_curvature
        limited = speed != vx or abs(vy) > _NEGLIGIBLE * self.top_speed or abs(turning - yaw_rate) > 1e-3
        if limited and not self._limited:
            logger.warning(
                "velocity (%.3g, %.3g, %.3g) is beyond this robot's reach: limited to (%.3g, 0, %.3g). It walks at up "
                "to %.3g m/s, never sideways, on a radius of %.3g m or more",
                vx, vy, yaw_rate, self.goal_speed, turning, self.top_speed, 1 / most,
            )  # fmt: skip
        self._limited = limited

    def advance(self, dt: float, shortest_stride: float) -> None:
        """After a change of gait, short strides that are still under the body hold the speed down."""
        fastest = self._top_cadence * self._layout.longest_stride
        most = fastest * dt / _RAMP_TIME
        allowed = self._top_cadence * shortest_stride
        self._ramped += clamp(clamp(self.goal_speed, -allowed, allowed) - self._ramped, -most, most)
        blend = 1.0 - exp(-dt / _SMOOTHING_TIME)
        self.speed += blend * (self._ramped - self.speed)
        if self._ramped == 0.0 and abs(self.speed) < 1e-4 * fastest:
            self.speed = 0.0
        self.curvature += blend * (self._goal_curvature - self.curvature)

        undulation = self._top_undulation * abs(self.speed) / fastest if self._undulation is None else self._undulation
        wanted = undulation * self._full_amplitude if self.goal_speed else 0.0
        blend = 1.0 - exp(-dt / _WAVE_TIME)
        self._coming_amplitude += blend * (wanted - self._coming_amplitude)
        self.amplitude += blend * (self._coming_amplitude - self.amplitude)
