"""The path of a foot in the air, toward a target whose place and time keep changing.

The path is planned anew in every tick, from where it is. Across the ground it speeds up and then brakes evenly, which
takes two thirds of a cubic's torque. In height, one cubic runs to an apex and another to the ground.
"""

from math import hypot, sqrt

from surefoot.dynamics.algebra import clamp
from surefoot.walking.arch import Arch
from surefoot.walking.gait import Footstep, Gait
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint, shortened, wrapped

_LEAST_HORIZON = 0.025  # s; nearer than this the cubic's gains would grow without bound
_LEAD_RATE = 7.0  # times ω: the path's lead in velocity over its lead in place
_STEEPNESS = 6.0  # of the change from speeding up to braking; 3 would give a cubic
_ARRIVAL_HORIZON = 0.07  # s: likewise, for a foot that holds its place or its height in the air
_SLACK = 1.1  # of the least acceleration that would do
_HEADROOM = 1.4  # of the planned acceleration of a foot


class Swing:
    """One foot, from lift-off until it is felt to have landed."""

    def __init__(self, foot: int, start: Footprint, gait: Gait, lift: float) -> None:
        self.foot, self._gait, self._settings = foot, gait, gait.settings
        self.position, self.velocity = start.position, 0j
        self.height, self._climb = start.height, 0.0
        self.yaw, self.yaw_rate = start.yaw, 0.0
        self._start_height, self._lift = start.height, lift
        self.arch: Arch | None = None
        """Takes the place of the usual lift, where the map shows something in the way."""
        self.phase = 0.0
        """From 0 at lift-off to 1 at the planned touchdown."""
        self.overdue = 0.0
        """Since the planned touchdown, s."""

    def least_time(self, ground: float) -> float:
        """The soonest that the foot can come down to this height."""
        return sqrt(3 * max(self.height - ground, 0.0) / self._gait.foot_acceleration)

    def wait_for(self, position: complex, velocity: complex) -> None:
        """Hold the path back to the foot, so that a weak hip makes the step late and does not make the body bow."""
        scale, lead = self._gait.scale, self._settings.swing_lead
        self.position = position + shortened(self.position - position, lead)
        self.velocity = velocity + shortened(self.velocity - velocity, _LEAD_RATE * scale.omega * lead)

    def lift_over(self, foot: Footprint, lift: float) -> None:
        """Begin again from where the foot was stopped, and rise higher."""
        self.position, self.velocity, self.height = foot.position, 0j, foot.height
        self._climb, self._start_height, self._lift = max(self._climb, 0.0), foot.height, lift
        self.phase = self.overdue = 0.0

    def advance(self, step: Footstep, time_left: float, dt: float, plan: Plan) -> None:
        """Move on by `dt`, with touchdown `time_left` from now, and write the foot's references."""
        s, most = self._settings, _HEADROOM * self._gait.foot_acceleration
        arch, landing = self.arch, max(time_left, _LEAST_HORIZON, 2 * dt)
        horizon, target = landing, step.position
        if arch is not None and self.phase < 1:
            horizon = max(time_left * (arch.arrived - self.phase) / (1 - self.phase), min(_ARRIVAL_HORIZON, landing))
            target = target if self.phase >= arch.leaving else self.position
        surplus, speed = 2 * (target - self.position) / horizon - self.velocity, abs(self.velocity)
        least = (abs(surplus) + hypot(abs(surplus), speed)) / horizon
        acceleration = shortened((_STEEPNESS * surplus - self.velocity) / horizon, min(_SLACK * least, most))
        self.position += (self.velocity + acceleration * dt / 2) * dt
        self.velocity += acceleration * dt
        self.yaw_rate += (6 * wrapped(step.yaw - self.yaw) / horizon - 4 * self.yaw_rate) / horizon * dt
        self.yaw += self.yaw_rate * dt

        if time_left > dt and not self.overdue:
            rate = (1 - self.phase) / time_left
            if arch is not None and self.phase < arch.falling:
                to_apex = max((arch.risen - self.phase) / rate, _ARRIVAL_HORIZON)
                rise = (6 * (arch.apex - self.height) / to_apex - 4 * self._climb) / to_apex
            elif arch is None and self.phase < s.apex_phase:
                to_apex = max((s.apex_phase - self.phase) / rate, _LEAST_HORIZON)
                lift = min(self._lift, self._gait.foot_acceleration * (s.apex_phase / rate) ** 2 / 6)
                lift = min(lift, self._gait.lift_speed * s.apex_phase / rate)
                apex = max(self._start_height, step.height) + lift
                rise = (6 * (apex - self.height) / to_apex - 4 * self._climb) / to_apex
            else:
                lower = step.height - s.landing_speed * (landing - time_left)
                rise = (6 * (lower - self.height) / landing - 4 * self._climb + 2 * s.landing_speed) / landing
            self.phase += rate * dt
        else:  # late: reach down for the ground
            self.phase, self.overdue = 1.0, self.overdue + dt
            felt_by_now = self.overdue > plan.delay[0] + s.replan_period
            rise = ((-s.probing_speed if felt_by_now else -s.landing_speed) - self._climb) / _LEAST_HORIZON
        rise = clamp(rise, -most, most)
        self.height += (self._climb + rise * dt / 2) * dt
        self._climb += rise * dt

        plan.foot_positions[self.foot] = self.position.real, self.position.imag, self.height
        plan.foot_velocities[self.foot] = self.velocity.real, self.velocity.imag, self._climb
        plan.foot_accelerations[self.foot] = acceleration.real, acceleration.imag, rise
        plan.foot_headings[self.foot] = self.yaw, self.yaw_rate
