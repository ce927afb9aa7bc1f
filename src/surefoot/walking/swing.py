"""The path of a foot in the air, toward a target whose place and time keep changing."""

from math import sqrt

from surefoot.walking.gait import Footstep, Gait
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint, wrapped

_LEAST_HORIZON = 0.02  # s; nearer than this the cubic's gains would grow without bound
_LANDING_SLOPE = 0.5  # of the lift against the phase at touchdown, in swing heights


class Swing:
    def __init__(self, foot: int, start: Footprint, gait: Gait) -> None:
        self.foot, self._gait, self._settings = foot, gait, gait.settings
        self.position, self._velocity = start.position, 0j
        self.yaw, self.yaw_rate = start.yaw, 0.0
        self._start_height = start.height
        self.phase = 0.0
        """From 0 at lift-off to 1 at the planned touchdown."""
        self._sunk = 0.0

    def least_time(self, target: complex, body_speed: float) -> float:
        """The soonest that the foot can stop at the target within its acceleration and speed."""
        gap, most = target - self.position, self._gait.foot_acceleration
        if abs(gap) < 1e-9:
            return 0.0
        closing = (self._velocity * gap.conjugate()).real / abs(gap)
        # A cubic's acceleration peaks at its start, (6 d - 4 v T) / T², or at its end, (6 d - 2 v T) / T².
        braking = (sqrt(closing**2 + 6 * most * abs(gap)) - closing) / most
        starting = (sqrt(4 * closing**2 + 6 * most * abs(gap)) - 2 * closing) / most
        return max(braking, starting, abs(gap) / (self._gait.foot_speed + body_speed))

    def advance(self, step: Footstep, time_left: float, floor: float, dt: float, plan: Plan) -> None:
        """Move on by `dt`, with touchdown `time_left` from now, and write the foot's references."""
        horizon = max(time_left, _LEAST_HORIZON, 2 * dt)
        acceleration = (6 * (step.position - self.position) / horizon - 4 * self._velocity) / horizon
        self.position += (self._velocity + acceleration * dt / 2) * dt
        self._velocity += acceleration * dt
        self.yaw_rate += (6 * wrapped(step.yaw - self.yaw) / horizon - 4 * self.yaw_rate) / horizon * dt
        self.yaw += self.yaw_rate * dt

        if time_left > dt:
            rate = (1 - self.phase) / time_left
            s = self.phase = self.phase + rate * dt
            lift, drop = self._settings.swing_height, self._start_height - floor
            k = _LANDING_SLOPE
            height = floor + lift * (16 * s**2 * (1 - s) ** 2 + k * s**2 * (1 - s)) + drop * (1 - 3 * s**2 + 2 * s**3)
            slope = lift * (32 * s * (1 - s) * (1 - 2 * s) + k * s * (2 - 3 * s)) - drop * 6 * s * (1 - s)
            bend = lift * (32 * (1 - 6 * s + 6 * s**2) + k * (2 - 6 * s)) - drop * (6 - 12 * s)
            climb, climb_rate = slope * rate, bend * rate**2
        else:  # late: feel for the floor
            self.phase, climb, climb_rate = 1.0, -self._settings.probing_speed, 0.0
            self._sunk = min(self._sunk - climb * dt, 2 * self._settings.swing_height)
            height = floor - self._sunk

        plan.foot_positions[self.foot] = self.position.real, self.position.imag, height
        plan.foot_velocities[self.foot] = self._velocity.real, self._velocity.imag, climb
        plan.foot_accelerations[self.foot] = acceleration.real, acceleration.imag, climb_rate
        plan.foot_headings[self.foot] = self.yaw, self.yaw_rate
