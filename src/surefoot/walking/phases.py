"""Walking as a state machine. Each phase writes its part of the plan, and returns the phase that follows.

Standing ──▶ ShiftingWeight ──▶ Stepping ──▶ Standing, ShiftingWeight or Absorbing
"""

from surefoot.dynamics.algebra import clamp
from surefoot.estimation.state import Contacts
from surefoot.model.robot import Robot
from surefoot.walking.bracing import Bracing
from surefoot.walking.capture_steps import CaptureSteps
from surefoot.walking.gait import STILL, Gait, Motion, StepPlanner
from surefoot.walking.height import HeightPlanner
from surefoot.walking.pendulum_steps import LegSpring, PendulumSteps
from surefoot.walking.plan import Plan
from surefoot.walking.planar import along, direction, wrapped
from surefoot.walking.push import PushForecast
from surefoot.walking.stride import Stride
from surefoot.walking.walk_command import WalkCommand

LEFT, RIGHT = 0, 1
_SHIFT_GAIN = 2.0  # on the capture point while the weight moves onto one foot


class Walker:
    """What the phases share."""

    plan: Plan

    def __init__(self, robot: Robot, may_step: bool) -> None:
        self.robot, self.settings, self.may_step = robot, robot.settings, may_step
        self.gait = gait = Gait(robot)
        self.capture_steps = CaptureSteps(gait), CaptureSteps(gait)
        self.pendulum_steps = PendulumSteps(gait) if robot.settings.step_strategy == "pendulum" else None
        self.command = WalkCommand(*gait.top_speeds, robot.settings.speed_up_time)
        self.height, self.push = HeightPlanner(robot, gait.strength.knee_load), PushForecast(robot)
        self.yaw = 0.0
        """Where the last step was meant to point, so that slips do not add up."""

    def press(self, pressure_centre: complex) -> None:
        """Ask the ground to push here."""
        self.plan.pressure_centre[:] = pressure_centre.real, pressure_centre.imag

    def new_stride(self, foot: int, motion: Motion, planner: StepPlanner | None = None) -> Stride:
        """A step of this foot, planned from now."""
        s, velocity, stance_yaw = self.settings, self.command.current, motion.feet[1 - foot].yaw
        turn, most = wrapped(self.yaw + velocity.turning * s.step_time - stance_yaw), self.gait.sharpest_turn
        landing_yaw = stance_yaw + clamp(turn, -most, most)
        return Stride(self.gait, planner or self.capture_steps[foot], foot, landing_yaw, motion, velocity)

    def catch_fall(self, motion: Motion, planner: StepPlanner | None = None) -> "Stepping":
        """A step of whichever foot has the cheaper plan."""
        strides = [self.new_stride(foot, motion, planner) for foot in (LEFT, RIGHT)]
        return Stepping(self, min(strides, key=lambda stride: stride.answer.cost))


class Phase:
    """`update` runs once a `replan_period`, and `advance` in every tick."""

    def __init__(self, walker: Walker) -> None:
        self.walker = walker

    def is_interrupted(self, contacts: Contacts) -> bool:
        """Whether something has happened that cannot wait for the next update."""
        return self.walker.push.has_jumped(contacts.external_wrench)

    def update(self, motion: Motion, dt: float) -> "Phase":
        """Plan from this motion. Returns itself, or the next phase."""
        raise NotImplementedError

    def advance(self, dt: float) -> None:
        """Move along the planned paths."""


class Standing(Phase):
    """On both feet, bracing against any push."""

    def __init__(self, walker: Walker, rest_point: complex) -> None:
        super().__init__(walker)
        self._bracing = Bracing(walker.gait, rest_point, walker.may_step)

    def update(self, motion: Motion, dt: float) -> Phase:
        walker, goal = self.walker, self.walker.command.goal
        if goal != STILL:
            return ShiftingWeight(walker, RIGHT if (goal.linear.imag or goal.turning) < 0 else LEFT).update(motion, dt)
        if walker.may_step and self._bracing.is_failing(motion, dt):
            return walker.catch_fall(motion, walker.pendulum_steps)
        # Between plans the balancer keeps up the feedback, on how far the capture point moves from this one.
        capture_point = motion.com + motion.com_velocity / walker.robot.scale.omega
        walker.plan.capture_point[:] = capture_point.real, capture_point.imag
        walker.press(self._bracing.pressure_centre(motion, capture_point, walker.push, dt))
        return self


class ShiftingWeight(Phase):
    """Lifting a foot too soon would drop the body toward it: first bring the capture point to the other."""

    def __init__(self, walker: Walker, foot: int) -> None:
        super().__init__(walker)
        self._foot = foot

    def update(self, motion: Motion, dt: float) -> Phase:
        walker, foot = self.walker, self._foot
        gait, stance = walker.gait, motion.feet[1 - foot]
        offset = (
            gait.launch_offset(walker.command.current, 1 - 2 * foot, motion.omega) + gait.support.on_one_foot.centre
        )
        error = motion.capture_point - stance.position - offset * direction(stance.yaw)
        span = stance.position - motion.feet[foot].position
        if -along(error, span) < abs(span) ** 2 * motion.omega * walker.settings.unloading_time / 2:
            return Stepping(walker, walker.new_stride(foot, motion))
        if gait.support.beyond(motion.capture_point, motion.feet):
            return walker.catch_fall(motion)
        wanted = motion.capture_point + _SHIFT_GAIN * (error - 0.1 * span) + walker.push.lean
        walker.press(gait.support.nearest(wanted, motion.feet, walker.settings.stepping_sole_share))
        return self


class Stepping(Phase):
    """One foot unloads, swings and lands."""

    def __init__(self, walker: Walker, stride: Stride) -> None:
        super().__init__(walker)
        self.stride, self._landed = stride, False

    def is_interrupted(self, contacts: Contacts) -> bool:
        self._landed = self.stride.has_landed(contacts.touching[self.stride.foot] > 0)
        return self._landed

    def update(self, motion: Motion, dt: float) -> Phase:
        walker, stride = self.walker, self.stride
        if not self._landed:
            stride.replan(motion, walker.command.current)
            return self
        walker.yaw = stride.answer.steps[0].yaw
        walker.plan.support[:] = 1.0
        walker.plan.footsteps[:, 0] = -1
        following: Phase = ShiftingWeight(walker, 1 - stride.foot)
        if walker.command.goal == STILL and walker.gait.can_stop(motion):
            following = Standing(walker, motion.capture_point)
            walker.command.reset()
        elif stride.planner is walker.pendulum_steps:
            pivot, foot = motion.feet[1 - stride.foot].position, motion.feet[stride.foot].position
            following = Absorbing(
                walker, LegSpring(walker.gait, pivot, foot, motion.com, walker.height.height), following
            )
        return following.update(motion, dt)

    def advance(self, dt: float) -> None:
        self.stride.advance(dt, self.walker.plan)


class Absorbing(Phase):
    """In the pendulum strategy, the leg that has landed acts as a spring."""

    def __init__(self, walker: Walker, spring: LegSpring, following: Phase) -> None:
        super().__init__(walker)
        self.spring, self._following = spring, following

    def update(self, motion: Motion, dt: float) -> Phase:
        self.walker.press(self.spring.pressure_centre(motion.com))
        return self._following if self.spring.is_spent(motion.com, motion.com_velocity) else self
