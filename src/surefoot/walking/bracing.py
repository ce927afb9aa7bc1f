"""Standing on both feet: where the floor should push, and whether that can still succeed."""

from math import exp

from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Gait, Motion
from surefoot.walking.planar import along, direction, midway, shortened
from surefoot.walking.push import PushForecast

_CALM_SHARE = 0.75  # of the sole: a capture point within it needs no swing of the trunk
_AGILE_ACCELERATION, _AGILE_SPEED = 45.0, 5.0  # of a foot, m/s² and m/s
_SIDEWAYS_HASTE = 2.5  # a capture point that is past the soles sideways counts for this much more
_TOPPLING_SHARE = 0.25  # of a push turns even a stiff body, and would otherwise leave the sole unused


class Bracing:
    def __init__(self, gait: Gait, start: complex, can_step: bool) -> None:
        self._gait, self._can_step = gait, can_step
        self._rest_point, self._time_outside = start, 0.0
        self._tilt_inside = 0j
        quickness = min(
            gait.foot_acceleration / gait.legs.side_effort / _AGILE_ACCELERATION, gait.foot_speed / _AGILE_SPEED
        )
        self._agility = min(quickness, 1.0) ** 2
        """A robot whose feet are slow cannot afford to try bracing first."""

    def is_failing(self, motion: Motion, dt: float) -> bool:
        """Arms and hips bring the capture point back from a little past the soles, but they are soon spent."""
        s, support, (left, right) = self._gait.settings, self._gait.support, motion.feet
        # Little can be done sideways once the weight is on the foot that has to step, so that is decided early.
        leftward = 1j * direction(midway(left.yaw, right.yaw))
        point = motion.capture_point + leftward * along(motion.surge, leftward) * (1 - self._agility)
        outside = (point - support.nearest(point, motion.feet)) / leftward
        beyond = abs(complex(_SIDEWAYS_HASTE * outside.real, outside.imag))
        self._time_outside = self._time_outside + dt if beyond else 0.0
        self._tilt_inside = self._tilt_inside if beyond else motion.tilt
        spent = max(2 * self._time_outside / s.brace_time - 1, abs(motion.tilt - self._tilt_inside) / s.brace_tilt)
        return beyond > s.brace_reach * self._agility * clamp(1 - spent, 0.0, 1.0)

    def pressure_centre(self, motion: Motion, capture_point: complex, push: PushForecast, dt: float) -> complex:
        """Feedback on the capture point of the centre of mass. Past the soles, it asks the body for a swing."""
        gait, (left, right) = self._gait, motion.feet
        centre = gait.support.on_both_feet.centre * direction(midway(left.yaw, right.yaw))
        pace = (left.position + right.position) / 2 + centre - push.lean - self._rest_point
        self._rest_point += pace * (1 - exp(-motion.omega * dt))
        error = capture_point - self._rest_point
        wanted = self._rest_point - pace + push.shift + gait.settings.capture_gain * error
        if not self._can_step:
            return wanted
        # A trunk that is flung too soon spoils the step that may follow.
        possible = gait.support.nearest(wanted, motion.feet, 0.95)
        if possible == wanted:
            return wanted
        urgency = gait.support.beyond(capture_point, motion.feet, _CALM_SHARE)
        swing = gait.settings.brace_gain * urgency + _TOPPLING_SHARE * abs(push.shift)
        return possible + shortened(wanted - possible, swing)
