"""One step, from the moment that a foot starts to unload until it lands."""

from surefoot.dynamics.algebra import clamp
from surefoot.walking.felt_ground import FeltGround
from surefoot.walking.footholds import Footholds, onto
from surefoot.walking.gait import Gait, Motion, StepAnswer, StepPlanner, StepQuestion, Velocity
from surefoot.walking.plan import Plan
from surefoot.walking.planar import Footprint, along, direction
from surefoot.walking.step_model import BLIND, FootholdArray
from surefoot.walking.swing import Swing
from surefoot.walking.treads import Tread

_EARLY_TOUCH_PHASE = 0.55  # before this, a touch is the foot still leaving the ground
_LEAST_HANDOVER = 0.004  # s
_HASTEN, _DELAY = 0.7, 1.3  # how far one plan may change the time left, so that the swing stays smooth
_LEAST_FLIGHT = 0.02  # s; a shorter one is not worth leaving the ground for
_LATE_HORIZON = 0.04  # s: a foot that has not met the ground is always expected to within this
_NEAR_GROUND = 0.015  # leg lengths
_STALLED = 0.25  # of its path's speed
_MOST_STUMBLES = 2
_STAIR = 0.1  # leg lengths
_LINGERING = 1.6  # of the least time of a step that climbs
_DESCENT = 1.25  # likewise for one down a stair: on its toe a foot cannot drive the body on, so waiting gains nothing
_HEEL_UP = 0.1  # the slope of a sole that stands on its toe


class Stride:
    """Follows the step planner's answers. In a flight the stance foot lifts too, and its swing outlasts this stride."""

    answer: StepAnswer

    def __init__(
        self, gait: Gait, planner: StepPlanner, ground: FeltGround, foot: int, landing_yaw: float, swing: Swing | None,
        footholds: Footholds,
    ) -> None:  # fmt: skip
        self._footholds, self._start = footholds, Footprint(0j, 0.0, 0.0)
        self.tread: Tread | None = None
        """Where the map lets the foot land, near an edge."""
        self._least_time = gait.quickest_step_time
        self._rows: FootholdArray = BLIND
        self._gait, self.planner, self._ground, self.foot, self._landing_yaw = gait, planner, ground, foot, landing_yaw
        self.swing, self._had_head_start = swing, swing is not None
        self.force = 0j
        """The level part of the estimated force on the swinging foot, N."""
        self.trailing: Swing | None = None
        self._load = 1.0 if swing is None else 0.0
        """What is left of the leaving foot's share."""
        self.elapsed = self._not_before = self.time_left = 0.0
        self._unloading_time = gait.settings.unloading_time
        self._planned, self._stumbles, self._foot_velocity, self._seen_at = False, 0, 0j, 0.0
        self._leaving = Footprint(0j, 0.0, 0.0)

    def has_landed(self, load: float) -> bool:
        """`load` is the estimated one on the swinging foot, in weights.

        Errors of the torques feign a load in a brisk swing, so it takes more to be believed well above the ground.
        """
        swing, s = self.swing, self._gait.settings
        if swing is None or swing.phase < _EARLY_TOUCH_PHASE:
            return False
        early = clamp((swing.height - self.expected_height) / (_NEAR_GROUND * self._gait.scale.leg_length), 0.0, 1.0)
        return load > s.landing_load + early * s.early_landing_load

    @property
    def period(self) -> float:
        """From the start until the planned touchdown, or until now if that has passed, s."""
        return self.elapsed + max(self.time_left, 0.0)

    @property
    def rise(self) -> float:
        """The most that a foot climbs in this step or the next, by the map, m."""
        if self.tread is None:
            return 0.0
        first, second = self._rows["height"][:2].tolist()
        return max(first - self._start.height, second - self.stance.height, 0.0)

    def replan(self, motion: Motion, velocity: Velocity, delay: float) -> None:
        """Ask the step planner again."""
        gait, s, swing, trailing = self._gait, self._gait.settings, self.swing, self.trailing
        leaving = motion.feet[self.foot]
        if self._planned and self.elapsed > self._seen_at:
            self._foot_velocity = (leaving.position - self._leaving.position) / (self.elapsed - self._seen_at)
        self._leaving, self._seen_at = leaving, self.elapsed
        if not self._planned:
            self._start = leaving
        if trailing is None:
            self.stance = motion.feet[1 - self.foot]
        stance, unloading = self.stance, self._load * self._unloading_time
        if swing is not None and self._planned:
            self._watch_for_stumble(swing)
            swing.wait_for(leaving.position, self._foot_velocity)
        late = swing is not None and swing.overdue > delay + s.replan_period
        earliest, latest = self._window(late)
        handover = max(self._unloading_time / 2, _LEAST_HANDOVER) + s.handover_delay_share * delay
        if swing is not None and swing.overdue and not late:
            handover = max(handover - swing.overdue, _LEAST_HANDOVER)
        borne = (stance.position - leaving.position) * motion.omega * self._load * unloading / 2 + motion.surge
        question = StepQuestion(
            motion.com, motion.com_velocity, motion.omega, motion.capture_point + borne, motion.height, motion.climb,
            stance, 1 - 2 * self.foot, velocity, gait.pace(velocity, self._ground.friction), self._landing_yaw,
            (swing.position, swing.velocity) if swing else (leaving.position, 0j),
            (trailing.position, trailing.velocity) if trailing else (stance.position, 0j),
            earliest, latest, self.elapsed, unloading, handover, trailing is None,
            slope=self._ground.slope, hip_shift=motion.hip_shift, hip_rise=motion.hip_rise,
        )  # fmt: skip
        if self._planned:
            question.target = self.answer.steps[0].position
            if swing is not None:
                question.leeway = s.retarget_share * gait.foot_acceleration * max(self.time_left, 0.0) ** 2 / 6
        if late and swing is not None and (run := swing.position - stance.position):
            lower = min(
                leaving.height - s.probing_speed * _LATE_HORIZON - stance.height - along(question.slope, run), 0.0
            )
            question.slope += lower * run / max(abs(run), gait.scale.sole_length) ** 2
        self._consult_map(question, late)
        self.answer, self._planned = self.planner.plan(question), True
        if self.tread is not None:
            self.answer.steps[0] = onto(self.tread, self.answer.steps[0])
        self._shape_swing()
        if not late:
            self.expected_height = self.answer.steps[0].height
        self.time_left, self._stance_time = self.answer.steps[0].time, self.answer.stance_time
        if swing is None:  # a hurried step spends less time on two feet
            self._unloading_time = s.unloading_time * max(gait.leisure(self.period), 0.2)

    def _consult_map(self, question: StepQuestion, late: bool) -> None:
        """A foot that finds no ground where the map has it goes on as if blind."""
        chosen = None if late else self._footholds.choose(question, self._start, self.tread)
        if chosen is None:
            if late and self.tread is not None:
                question.footholds = self._rows
                self._rows["height"][0] = (
                    min(self.tread.height, self._leaving.height) - self._gait.settings.probing_speed * _LATE_HORIZON
                )
            else:
                self.tread, self._least_time = None, self._gait.quickest_step_time
            return
        self.tread, self._rows = chosen
        question.footholds, self._least_time = self._rows, float(self._rows["least_time"][0])
        question.on_toe = along(question.slope - question.stance.slope, direction(question.stance.yaw)) > _HEEL_UP
        if not self._planned:
            question.earliest = min(max(question.earliest, self._least_time * (self.swing is None)), question.latest)

    def _shape_swing(self) -> None:
        """Over what the map shows in the way, until the foot has begun to come down."""
        swing, step = self.swing, self.answer.steps[0]
        if swing is None or (swing.arch is not None and swing.phase > swing.arch.falling):
            return
        if self.tread is not None and (
            arch := self._footholds.arch(self._start, Footprint(step.position, step.height, step.yaw))
        ):
            swing.arch = arch

    def _window(self, late: bool) -> tuple[float, float]:
        """The earliest and the latest touchdown that the swing can still make."""
        gait, s, swing, left = self._gait, self._gait.settings, self.swing, max(self.time_left, 0.0)
        earliest = max(self._least_time - self.elapsed, self._not_before - self.elapsed, 0.0)
        latest = max(gait.slowest_step_time, _LINGERING * self._least_time) - self.elapsed
        if self.tread is not None and self.stance.height - self.tread.height > _STAIR * gait.scale.leg_length:
            latest = _DESCENT * self._least_time - self.elapsed
        if swing is not None and swing.overdue:
            earliest = latest = _LATE_HORIZON * late
        elif swing is not None and not self._planned:  # it left the ground in the stride before
            earliest = max(gait.quickest_step_time * (1 - swing.phase), s.commit_time)
        elif swing is not None and left < s.commit_time and self._not_before < self.elapsed:
            earliest = latest = left
        elif swing is not None:
            earliest = max(
                earliest if not self._had_head_start else 0.0,
                _HASTEN * left,
                min(swing.least_time(self.answer.steps[0].height), left),
            )
            latest = min(latest, _DELAY * left)
        return earliest, max(latest, earliest)

    def _watch_for_stumble(self, swing: Swing) -> None:
        """A foot that something holds back is lifted over it."""
        gait, lag = self._gait, swing.position - self._leaving.position
        remaining = self.answer.steps[0].position - self._leaving.position
        blocked = abs(lag) > gait.settings.swing_lead and along(lag, remaining) > 0
        blocked = blocked and along(self._foot_velocity, swing.velocity) < _STALLED * abs(swing.velocity) ** 2
        blocked = blocked and -along(self.force, lag) > gait.settings.stumble_force * gait.scale.weight * abs(lag)
        if blocked and self._stumbles < _MOST_STUMBLES and abs(remaining) > gait.settings.stumble_distance:
            self._stumbles += 1
            self._ground.roughness = max(self._ground.roughness, self._leaving.height - self.stance.height)
            swing.lift_over(self._leaving, gait.settings.swing_height)
            self._not_before = self.elapsed + gait.quickest_step_time

    def advance(self, dt: float, plan: Plan) -> None:
        """Write the feet's references and the centre of pressure for the coming tick."""
        if self.swing is None:
            self._load = max(self._load - dt / self._unloading_time, 0.0)
            if self._load == 0:
                self.swing = Swing(self.foot, self._leaving, self._gait, self._lift)
                self._shape_swing()
        elif (
            self.trailing is None
            and self._stance_time < dt
            and self.time_left > _LEAST_FLIGHT
            and not self.swing.overdue
        ):
            self.trailing = Swing(1 - self.foot, self.stance, self._gait, self._lift)
            plan.support[1 - self.foot] = 0.0
        steps = self.answer.steps
        if self.swing is not None:
            self.swing.advance(steps[0], self.time_left, dt, plan)
        if self.trailing is not None:
            self.trailing.advance(steps[1], self.time_left + steps[1].time - steps[0].time, dt, plan)
        self.elapsed += dt
        self.time_left -= dt
        self._stance_time -= dt
        share, s = self._load, self._gait.settings
        if self.swing is not None and 0 < self.swing.overdue <= plan.delay[0] + s.replan_period:
            share = s.landing_share  # a touchdown is felt late, so the foot is pressed down in good faith
        plan.support[self.foot] = share
        share = share if self.trailing is None else 1.0
        pressure = self.answer.pressure_centre + share * (self._leaving.position - self.stance.position)
        plan.pressure_centre[0], plan.pressure_centre[1] = pressure.real, pressure.imag
        plan.ground_height[0] = self.stance.height + self._load * (self._leaving.height - self.stance.height)

    @property
    def _lift(self) -> float:
        s = self._gait.settings
        return s.swing_height + min(s.roughness_lift * self._ground.roughness, s.swing_height)
