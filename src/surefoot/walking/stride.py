"""One step, from the moment that a foot starts to unload until it lands."""

from math import exp

from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Gait, Motion, StepAnswer, StepPlanner, StepQuestion, Velocity
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint
from surefoot.walking.swing import Swing

_EARLY_TOUCH_PHASE = 0.6  # before this, a touch is the foot still leaving the floor
_LEAST_HANDOVER = 0.004  # s
_HASTEN, _DELAY = 0.7, 1.3  # how far one plan may change the time left, so that the swing stays smooth


class Stride:
    def __init__(
        self, gait: Gait, planner: StepPlanner, foot: int, landing_yaw: float, motion: Motion, velocity: Velocity
    ) -> None:
        self._gait, self.planner, self.foot, self._landing_yaw = gait, planner, foot, landing_yaw
        self.swing: Swing | None = None
        self._load = 1.0
        """What is left of the leaving foot's share."""
        self._elapsed = 0.0
        self._unloading_time = gait.settings.unloading_time
        self.answer: StepAnswer
        self.replan(motion, velocity, fresh=True)

    @property
    def _handover(self) -> float:
        return max(self._unloading_time / 2, _LEAST_HANDOVER)

    def has_landed(self, touching: bool) -> bool:
        return touching and self.swing is not None and self.swing.phase > _EARLY_TOUCH_PHASE

    def replan(self, motion: Motion, velocity: Velocity, fresh: bool = False) -> None:
        gait, s = self._gait, self._gait.settings
        self._stance, self._leaving = stance, leaving = motion.feet[1 - self.foot], motion.feet[self.foot]
        unloading = self._load * self._unloading_time
        target = None if fresh else self.answer.steps[0].position
        earliest = max(gait.quickest_step_time - self._elapsed, 0.0)
        latest, leeway = gait.slowest_step_time - self._elapsed, s.longest_step
        if target is not None:
            left = max(self.time_left, 0.0)
            path = self.swing or Swing(self.foot, leaving, gait)
            needed = unloading + path.least_time(target, abs(motion.com_velocity))
            earliest = max(earliest, min(needed, left + s.replan_period), _HASTEN * left)
            if self.swing is not None:
                leeway = s.retarget_share * gait.foot_acceleration * left**2 / 6
                earliest, latest = (left, left) if left < s.commit_time else (earliest, min(latest, _DELAY * left))
        trailing = (stance.position - leaving.position) * motion.omega * self._load * unloading / 2
        self.answer = self.planner.plan(
            StepQuestion(
                motion.com, motion.com_velocity, motion.omega, motion.capture_point + trailing,
                stance, 1 - 2 * self.foot, velocity, self._landing_yaw, self._elapsed,
                s.step_time - self._elapsed, earliest, max(latest, earliest), self._handover, target, leeway,
            )
        )  # fmt: skip
        self.time_left: float = self.answer.steps[0].time
        if self.swing is None:  # a hurried step spends less time on two feet
            leisure = (self._elapsed + self.time_left - gait.quickest_step_time) / gait.time_to_spare
            self._unloading_time = s.unloading_time * clamp(leisure, 0.2, 1.0)

    def advance(self, dt: float, plan: Plan) -> None:
        """Write the foot's references and the centre of pressure for the coming tick."""
        if self.swing is None:
            self._load = max(self._load - dt / self._unloading_time, 0.0)
            if self._load == 0:
                self.swing = Swing(self.foot, self._leaving, self._gait)
        if self.swing is not None:
            self.swing.advance(self.answer.steps[0], self.time_left, self._stance.height, dt, plan)
        self._elapsed += dt
        self.time_left -= dt
        plan.support[self.foot] = self._load
        pressure = self.answer.pressure_centre + self._load * (self._leaving.position - self._stance.position)
        plan.pressure_centre[0], plan.pressure_centre[1] = pressure.real, pressure.imag

    def footholds(self, motion: Motion) -> list[tuple[int, Footprint, complex]]:
        """Each foot, where it must reach, and how far the body will have moved by the time that is hardest."""
        step, pressure, left = self.answer.steps[0], self.answer.pressure_centre, max(self.time_left, 0.0)
        diverging = motion.capture_point - pressure
        converging = 2 * (motion.com - pressure) - diverging

        def travel(time: float) -> complex:
            growth = exp(motion.omega * time)
            return pressure + (diverging * growth + converging / growth) / 2 - motion.com

        return [
            (self.foot, Footprint(step.position, self._stance.height, step.yaw), travel(left)),
            (1 - self.foot, self._stance, travel(left + self._handover)),
        ]
