"""Walking as a state machine. Each phase writes its part of the plan, and returns the phase that follows.

Standing ──▶ ShiftingWeight ──▶ Stepping ──▶ Standing, ShiftingWeight or Absorbing
"""

from math import sqrt

from surefoot.dynamics.algebra import clamp
from surefoot.estimation.state import Contacts
from surefoot.estimation.terrain import SeenTerrain
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.bracing import Bracing
from surefoot.walking.capture_steps import CaptureSteps
from surefoot.walking.felt_ground import FeltGround
from surefoot.walking.footholds import Footholds
from surefoot.walking.gait import STILL, Gait, Motion, StepPlanner
from surefoot.walking.height import HeightPlanner
from surefoot.walking.pendulum_steps import LegSpring, PendulumSteps
from surefoot.walking.plan import Plan
from surefoot.walking.planar import along, direction, wrapped
from surefoot.walking.push import PushForecast
from surefoot.walking.stride import Stride
from surefoot.walking.swing import Swing
from surefoot.walking.walk_command import WalkCommand

LEFT, RIGHT = 0, 1
_SHIFT_GAIN = 2.0  # on the capture point while the weight moves onto one foot
_SHIFT_SHARE = 0.95  # of the soles, likewise


class Walker:
    """What the phases share."""

    plan: Plan
    contacts: Contacts

    def __init__(self, robot: Robot, may_step: bool, terrain: SeenTerrain | None = None) -> None:
        self.robot, self.settings, self.may_step = robot, robot.settings, may_step
        self.gait = gait = Gait(robot)
        self.capture_steps = CaptureSteps(gait), CaptureSteps(gait)
        self.pendulum_steps = PendulumSteps(gait) if robot.settings.step_strategy == "pendulum" else None
        self.command = WalkCommand(*gait.top_speeds, robot.settings.speed_up_time)
        self.height, self.push = HeightPlanner(robot), PushForecast(robot)
        self.ground, self.terrain = FeltGround(robot), terrain or SeenTerrain(robot.settings.terrain_timeout)
        self._footholds = Footholds(gait, self.terrain)
        self.yaw = 0.0
        """Where the last step was meant to point, so that slips do not add up."""

    def press(self, pressure_centre: complex) -> None:
        """Ask the ground to push here."""
        self.plan.pressure_centre[:] = pressure_centre.real, pressure_centre.imag

    def level(self, motion: Motion, height: float) -> None:
        """On both feet: head for this height above them, as far as the leg on the lower one reaches."""
        legs, (left, right) = self.gait.legs, motion.feet
        self.plan.ground_height[0] = middle = (left.height + right.height) / 2
        self.height.goal, self.height.acceleration = (
            min(middle, min(left.height, right.height) + 0.02 * legs.length) + height,
            None,
        )

    def reach_for(self, motion: Motion, foot: int, position: complex, height: float) -> None:
        """Lower the goal until this foot's leg can stand there."""
        legs = self.gait.legs
        hip = complex(legs.hip.real, (1 - 2 * foot) * legs.hip.imag) * direction(self.plan.heading[0])
        spread = abs(motion.com + motion.hip_shift + hip - position)
        highest = height + sqrt(max(legs.reach**2 - spread**2, 0.0)) - legs.hip_height - motion.hip_rise
        self.height.goal = min(self.height.goal, max(highest, height + legs.lowest))

    def new_stride(
        self, foot: int, motion: Motion, planner: StepPlanner | None = None, swing: Swing | None = None
    ) -> Stride:
        """A step of this foot, planned from now. `swing` is its path, if it is in the air already."""
        velocity, stance_yaw = self.command.current, motion.feet[1 - foot].yaw
        period = self.gait.pace(velocity, self.ground.friction).step_time
        turn, most = wrapped(self.yaw + velocity.turning * period - stance_yaw), self.gait.sharpest_turn
        landing_yaw = stance_yaw + clamp(turn, -most, most)
        planner = planner or self.capture_steps[foot]
        stride = Stride(self.gait, planner, self.ground, foot, landing_yaw, swing, self._footholds)
        stride.replan(motion, velocity, self.plan.delay[0])
        return stride

    def catch_fall(self, motion: Motion, planner: StepPlanner | None = None) -> "Stepping":
        """A step of whichever foot has the cheaper plan."""
        strides = [self.new_stride(foot, motion, planner) for foot in (LEFT, RIGHT)]
        return Stepping(self, min(strides, key=lambda stride: stride.answer.cost), motion)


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
        walker.level(motion, walker.robot.scale.com_height)
        # Between plans the balancer keeps up the feedback, on how far the capture point moves from this one.
        capture_point = motion.com - walker.push.lean + motion.com_velocity / walker.robot.scale.omega
        walker.plan.capture_point[:] = capture_point.real, capture_point.imag
        walker.press(self._bracing.pressure_centre(motion, capture_point, walker.push, dt))
        return self


class ShiftingWeight(Phase):
    """Lifting a foot too soon would drop the body toward it: first bring the capture point to the other."""

    def __init__(self, walker: Walker, foot: int, leeway: float = 0.0) -> None:
        """`leeway` is the share of the way between the feet that the steps themselves may make up for."""
        super().__init__(walker)
        self._foot, self._leeway, self._waited = foot, leeway, 0.0

    def update(self, motion: Motion, dt: float) -> Phase:
        walker, foot = self.walker, self._foot
        gait, stance = walker.gait, motion.feet[1 - foot]
        pace = gait.pace(walker.command.current, walker.ground.friction)
        offset = gait.launch_offset(walker.command.current, pace, 1 - 2 * foot, motion.omega) + gait.legs.sole_centre
        error = motion.capture_point - stance.position - offset * direction(stance.yaw)
        span = stance.position - motion.feet[foot].position
        falling = gait.support.beyond(motion.capture_point, motion.feet) > 0
        if -along(error, span) < abs(span) ** 2 * (motion.omega * walker.settings.unloading_time / 2 + self._leeway):
            stride = walker.new_stride(foot, motion)
            # Two legs bear more than one, so a hard step waits for as long as they can hold the body.
            if falling or stride.answer.cost < walker.settings.hard_step_cost or self._waited > gait.slowest_step_time:
                return Stepping(walker, stride, motion)
            self._waited += dt
        elif falling:
            return walker.catch_fall(motion)
        walker.level(motion, pace.height)
        for either, sole in enumerate(motion.feet):
            walker.reach_for(motion, either, sole.position, sole.height)
        wanted = motion.capture_point + _SHIFT_GAIN * (error - 0.1 * span)
        walker.press(gait.support.nearest(wanted, motion.feet, _SHIFT_SHARE))
        return self


class Stepping(Phase):
    """One foot unloads, swings and lands."""

    def __init__(self, walker: Walker, stride: Stride, motion: Motion) -> None:
        super().__init__(walker)
        self.stride, self._landed = stride, False
        self._bear(motion)

    def is_interrupted(self, contacts: Contacts) -> bool:
        self._landed = self.stride.has_landed(contacts.wrenches[self.stride.foot, 2] / self.walker.robot.scale.weight)
        return self._landed

    def update(self, motion: Motion, dt: float) -> Phase:
        walker, stride, wrenches = self.walker, self.stride, self.walker.contacts.wrenches
        if self._landed:
            return self._land(motion, dt)
        if stride.trailing is None:
            walker.ground.stand_on(1 - stride.foot, motion.feet[1 - stride.foot], wrenches[1 - stride.foot], dt)
        stride.force = complex(*wrenches[stride.foot, :2].tolist())
        stride.replan(motion, walker.command.current, walker.plan.delay[0])
        self._bear(motion)
        return self

    def _bear(self, motion: Motion) -> None:
        walker, stride, (step, *_) = self.walker, self.stride, self.stride.answer.steps
        walker.ground.foot_slopes[stride.foot] = walker.ground.slope if stride.tread is None else stride.tread.slope
        if stride.answer.load is not None:
            walker.height.acceleration = (stride.answer.load - 1) * GRAVITY
            return
        walker.level(motion, walker.robot.scale.com_height)
        travel, stance = motion.com_velocity * max(stride.time_left, 0.0), motion.feet[1 - stride.foot]
        walker.reach_for(motion, stride.foot, step.position - travel, step.height)
        walker.reach_for(motion, 1 - stride.foot, stance.position - travel, stance.height)

    def _land(self, motion: Motion, dt: float) -> Phase:
        walker, stride, (step, *_) = self.walker, self.stride, self.stride.answer.steps
        foot, other = motion.feet[stride.foot], motion.feet[1 - stride.foot]
        walker.ground.touch_down(stride.foot, foot, stride.stance, stride.expected_height)
        walker.terrain.felt.touch(foot.position, foot.height, walker.ground.slope)
        walker.yaw = step.yaw
        walker.plan.support[stride.foot] = 1.0
        walker.plan.footsteps[:, 0] = -1
        if stride.trailing is not None:
            return Stepping(walker, walker.new_stride(1 - stride.foot, motion, swing=stride.trailing), motion)
        following: Phase = ShiftingWeight(walker, 1 - stride.foot, walker.settings.stride_leeway)
        if walker.command.goal == STILL and walker.gait.can_stop(motion):
            following = Standing(walker, motion.capture_point - walker.push.lean)
            walker.command.reset()
        elif stride.planner is walker.pendulum_steps:
            spring = LegSpring(walker.gait, other.position, foot.position, motion.com, motion.height - other.height)
            following = Absorbing(walker, spring, following)
        return following.update(motion, dt)

    def advance(self, dt: float) -> None:
        self.stride.advance(dt, self.walker.plan)


class Absorbing(Phase):
    """In the pendulum strategy, the leg that has landed acts as a spring."""

    def __init__(self, walker: Walker, spring: LegSpring, following: Phase) -> None:
        super().__init__(walker)
        self.spring, self._following = spring, following

    def update(self, motion: Motion, dt: float) -> Phase:
        walker = self.walker
        walker.press(self.spring.pressure_centre(motion.com))
        walker.level(motion, min(self.spring.height(motion.com), walker.robot.scale.com_height))
        for foot, sole in enumerate(motion.feet):
            walker.reach_for(motion, foot, sole.position, sole.height)
        return self._following if self.spring.is_spent(motion.com, motion.com_velocity) else self
