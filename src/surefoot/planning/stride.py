"""One step, from the moment that a foot starts to unload until it lands."""

from dataclasses import dataclass

from surefoot.planning.floor import Footprint, clamp
from surefoot.planning.gait import Gait, StepAnswer, StepPlanner, StepQuestion, Velocity
from surefoot.planning.plan import Plan
from surefoot.planning.swing import Swing

_EARLY_TOUCH_PHASE = 0.6  # before this, a touch is the foot still leaving the floor
_LEAST_HANDOVER = 0.004  # s


@dataclass(slots=True)
class Motion:
    """The body as a pendulum, in odom."""

    com: complex
    com_velocity: complex
    omega: float
    capture_point: complex
    coming_push: complex
    """What the rest of the push will add to the capture point."""
    feet: list[Footprint]


class Stride:
    def __init__(
        self, gait: Gait, planner: StepPlanner, foot: int, landing_yaw: float, motion: Motion, velocity: Velocity
    ) -> None:
        self._gait, self._planner, self.foot, self._landing_yaw = gait, planner, foot, landing_yaw
        self.swing: Swing | None = None
        self.load = 1.0
        """What is left of the leaving foot's share."""
        self._elapsed = self._since_planned = self._airborne = 0.0
        self._unloading_time = gait.settings.unloading_time
        self.answer: StepAnswer
        self.replan(motion, velocity, fresh=True)

    @property
    def time_left(self) -> float:
        return self.answer.steps[0].time - self._since_planned

    @property
    def handover(self) -> float:
        return max(self._unloading_time / 2, _LEAST_HANDOVER)

    def has_landed(self, touching: bool) -> bool:
        return touching and self.swing is not None and self.swing.phase > _EARLY_TOUCH_PHASE

    def replan(self, motion: Motion, velocity: Velocity, fresh: bool = False) -> None:
        s = self._gait.settings
        stance, leaving = motion.feet[1 - self.foot], motion.feet[self.foot]
        unloading = self.load * self._unloading_time
        target = None if fresh else self.answer.steps[0].position
        earliest = max(s.quickest_step_time - self._elapsed, 0.0)
        latest, leeway = 1.5 * s.step_time - self._elapsed, s.longest_step
        if target is not None:
            path = self.swing or Swing(self.foot, leaving, self._gait)
            needed = unloading + path.least_time(target, abs(motion.com_velocity))
            earliest = max(earliest, min(needed, self.time_left + s.replan_period), 0.7 * self.time_left)
            if self.swing is not None:
                left = max(self.time_left, 0.0)
                leeway = s.retarget_share * self._gait.foot_acceleration * left**2 / 6
                latest = min(latest, 1.3 * left)
                if left < s.commit_time:
                    earliest = latest = left
        trailing = (stance.position - leaving.position) * motion.omega * self.load * unloading / 2
        self.answer = self._planner.plan(
            StepQuestion(
                motion.com, motion.com_velocity, motion.omega, motion.capture_point + motion.coming_push + trailing,
                stance, 1 - 2 * self.foot, velocity, self._landing_yaw,
                s.step_time - self._elapsed, earliest, max(latest, earliest), self.handover, target, leeway,
            )
        )  # fmt: skip
        self._since_planned = 0.0
        if self.swing is None:  # a hurried step spends less time on two feet
            leisure = (self._elapsed + self.time_left - s.quickest_step_time) / (s.step_time - s.quickest_step_time)
            self._unloading_time = s.unloading_time * clamp(leisure, 0.2, 1.0)

    def advance(self, motion: Motion, velocity: Velocity, dt: float, plan: Plan) -> bool:
        """Write the feet's references and the centre of pressure. True if the steps were planned anew."""
        s = self._gait.settings
        self._elapsed += dt
        self._since_planned += dt
        due = self._since_planned > s.replan_period - dt / 2
        if due:
            self.replan(motion, velocity)
        leaving = motion.feet[self.foot]
        if self.swing is None:
            self.load = max(self.load - dt / self._unloading_time, 0.0)
            if self.load == 0:
                self.swing = Swing(self.foot, leaving, self._gait)
        if self.swing is not None:
            step = self.answer.steps[0]._replace(time=self.time_left)
            self.swing.advance(step, motion.feet[1 - self.foot].height, dt, plan)
        plan.support[self.foot] = self.load * 0.999
        pressure = self.answer.pressure_centre + self.load * (leaving.position - motion.feet[1 - self.foot].position)
        plan.pressure_centre[:] = pressure.real, pressure.imag
        return due
