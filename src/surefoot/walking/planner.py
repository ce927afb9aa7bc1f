"""Decides when a biped stands, shifts its weight or steps, and with which foot."""

from math import sqrt

from surefoot.dynamics.algebra import clamp
from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors
from surefoot.walking.bracing import Bracing
from surefoot.walking.capture_steps import CaptureSteps
from surefoot.walking.gait import STILL, Gait, Motion, StepPlanner
from surefoot.walking.height import HeightPlanner
from surefoot.walking.pendulum_steps import LegSpring, PendulumSteps
from surefoot.walking.plan import Activity, Plan
from surefoot.walking.planar import Footprint, along, direction, midway, wrapped
from surefoot.walking.push import PushForecast
from surefoot.walking.stride import Stride
from surefoot.walking.walk_command import WalkCommand

LEFT, RIGHT = 0, 1
_SHIFT_GAIN = 2.0  # on the capture point while the weight moves onto one foot
_LONGEST_TICK = 0.05  # s


class BipedPlanner:
    """Plans once a `replan_period`, at each touchdown and as a push begins. Otherwise it follows its paths."""

    def __init__(self, robot: Robot, stepping: bool) -> None:
        self._robot, self._settings, self._stepping = robot, robot.settings, stepping
        s = robot.settings
        self._gait = gait = Gait(robot)
        self._capture_steps = CaptureSteps(gait), CaptureSteps(gait)
        self._pendulum_steps = PendulumSteps(gait) if s.step_strategy == "pendulum" else None
        self._command = WalkCommand(*gait.top_speeds, s.speed_up_time)
        self._height, self._push = HeightPlanner(robot, gait.strength.knee_load), PushForecast(robot)
        self.reset()
        feet = [Footprint(complex(*foot.stance_position[:2]), 0.0, 0.0) for foot in robot.feet]
        self._new_stride(LEFT, Motion(0j, 0j, robot.scale.omega, 0j, feet, 0j))  # compiles the kernels

    def reset(self) -> None:
        self._plan, self._started, self._planned_at = Plan(self._robot), False, 0.0
        self._stride: Stride | None = None
        self._spring: LegSpring | None = None
        self._next_foot: int | None = None
        """The foot to lift once the weight has left it."""
        self._yaw = 0.0
        """Where the last step was meant to point, so that slips do not add up."""
        self._command.reset()
        self._push.reset()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        if not self._stepping and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self._command.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        plan, time, stride = self._plan, sensors.time, self._stride
        dt = min(time - plan.time, _LONGEST_TICK) if self._started else 0.0
        plan.time = time
        landed = stride is not None and stride.has_landed(contacts.touching[stride.foot] > 0)
        due = not self._started or time - self._planned_at > self._settings.replan_period - dt / 2
        if landed or due or (stride is None and self._push.has_jumped(contacts.external_wrench)):
            kinematics.place(base)
            period = min(time - self._planned_at, _LONGEST_TICK) if self._started else 0.0
            self._planned_at = time
            self._replan(kinematics, base, contacts, period, landed)
        if self._stride is not None:
            self._stride.advance(dt, plan)
        self._height.advance(dt, plan)
        return plan

    def _replan(self, kinematics: Kinematics, base: BaseState, contacts: Contacts, dt: float, landed: bool) -> None:
        plan, com_z = self._plan, float(kinematics.com_position[2])
        self._push.update(complex(*contacts.external_wrench[:2].tolist()), dt)
        motion = self._measure(kinematics, base)
        if not self._started:
            self._start(motion, com_z)
        self._command.advance(dt, motion.com_velocity / direction(plan.heading[0]))
        if self._stride is not None and landed:
            self._land(self._stride, motion)
        if self._stride is None:
            self._on_both_feet(motion, dt)
        else:
            self._stride.replan(motion, self._command.current)

        stride, yaws, yaw_rate = self._stride, [foot.yaw for foot in motion.feet], 0.0
        if stride is None and self._next_foot is None:
            plan.activity[0] = Activity.STANDING
        else:
            plan.activity[0] = Activity.STEPPING if self._command.goal == STILL else Activity.WALKING
            plan.capture_point[:] = motion.capture_point.real, motion.capture_point.imag
        if stride is None:
            # Standing, a straight leg means a bent trunk, and lowering the body would only bend that further.
            footholds = [(foot, motion.feet[foot], 0j) for foot in (LEFT, RIGHT) if plan.activity[0]]
        else:
            footholds = stride.footholds(motion)
            for index, (position, yaw, time) in enumerate(stride.answer.steps):
                plan.footsteps[index] = (stride.foot + index) % 2, position.real, position.imag, yaw, time
            if stride.swing is not None:
                yaws[stride.foot], yaw_rate = stride.swing.yaw, stride.swing.yaw_rate / 2
        plan.heading[:] = midway(*yaws), yaw_rate
        ceiling = self._robot.scale.com_height if self._command.goal == STILL else self._height.walking
        if self._spring is not None:
            ceiling = min(ceiling, self._spring.height(motion.com))
        self._height.aim(base, com_z, footholds, ceiling)

    def _measure(self, kinematics: Kinematics, base: BaseState) -> Motion:
        (x, y, _), (vx, vy, _) = kinematics.com_position.tolist(), kinematics.com_velocity.tolist()
        roll, pitch, _ = kinematics.angular_momentum.tolist()
        com, velocity, height = complex(x, y), complex(vx, vy), self._height.height
        omega = sqrt(GRAVITY / height)
        spin = complex(pitch, -roll) / (self._robot.scale.mass * height)
        feet = [Footprint.of(sole) for sole in kinematics.soles_to_odom.tolist()]
        tilt = complex(*base.rotation.dot(self._robot.stance_rotation[2]).tolist()[:2])
        return Motion(com, velocity, omega, com + (velocity + spin) / omega + self._push.coming, feet, tilt)

    def _start(self, motion: Motion, com_z: float) -> None:
        (left, right), self._started = motion.feet, True
        self._height.reset(max(com_z - min(left.height, right.height), 0.5 * self._robot.scale.com_height))
        self._bracing = Bracing(self._gait, self._gait.support.nearest(motion.com, motion.feet), self._stepping)
        self._yaw = midway(left.yaw, right.yaw)

    def _on_both_feet(self, motion: Motion, dt: float) -> None:
        goal = self._command.goal
        if self._next_foot is None and goal != STILL:
            self._next_foot = RIGHT if (goal.linear.imag or goal.turning) < 0 else LEFT
        if self._spring is not None:
            self._absorb(self._spring, motion)
        elif self._next_foot is not None:
            self._shift_weight(self._next_foot, motion)
        elif self._stepping and self._bracing.is_failing(motion, dt):
            self._catch_fall(motion, self._pendulum_steps)
        else:
            # Between plans the balancer keeps up the feedback, on how far the capture point moves from this one.
            capture_point = motion.com + motion.com_velocity / self._robot.scale.omega
            self._plan.capture_point[:] = capture_point.real, capture_point.imag
            self._press(self._bracing.pressure_centre(motion, capture_point, self._push, dt))

    def _absorb(self, spring: LegSpring, motion: Motion) -> None:
        self._press(spring.pressure_centre(motion.com))
        if spring.is_spent(motion.com, motion.com_velocity):
            self._spring = None

    def _shift_weight(self, foot: int, motion: Motion) -> None:
        """Lifting a foot too soon would drop the body toward it: first bring the capture point to the other."""
        gait, stance = self._gait, motion.feet[1 - foot]
        offset = gait.launch_offset(self._command.current, 1 - 2 * foot, motion.omega) + gait.support.on_one_foot.centre
        error = motion.capture_point - stance.position - offset * direction(stance.yaw)
        span = stance.position - motion.feet[foot].position
        if -along(error, span) < abs(span) ** 2 * motion.omega * self._settings.unloading_time / 2:
            self._stride = self._new_stride(foot, motion)
        elif gait.support.beyond(motion.capture_point, motion.feet):
            self._catch_fall(motion)
        else:
            wanted = motion.capture_point + _SHIFT_GAIN * (error - 0.1 * span) + self._push.lean
            self._press(gait.support.nearest(wanted, motion.feet, self._settings.stepping_sole_share))

    def _press(self, pressure_centre: complex) -> None:
        self._plan.pressure_centre[:] = pressure_centre.real, pressure_centre.imag

    def _catch_fall(self, motion: Motion, planner: StepPlanner | None = None) -> None:
        strides = [self._new_stride(foot, motion, planner) for foot in (LEFT, RIGHT)]
        self._stride = min(strides, key=lambda stride: stride.answer.cost)

    def _new_stride(self, foot: int, motion: Motion, planner: StepPlanner | None = None) -> Stride:
        s, velocity, stance_yaw = self._settings, self._command.current, motion.feet[1 - foot].yaw
        turn, most = wrapped(self._yaw + velocity.turning * s.step_time - stance_yaw), self._gait.sharpest_turn
        landing_yaw = stance_yaw + clamp(turn, -most, most)
        return Stride(self._gait, planner or self._capture_steps[foot], foot, landing_yaw, motion, velocity)

    def _land(self, stride: Stride, motion: Motion) -> None:
        self._stride, self._next_foot, self._yaw = None, 1 - stride.foot, stride.answer.steps[0].yaw
        self._plan.support[:] = 1.0
        self._plan.footsteps[:, 0] = -1
        if self._command.goal == STILL and self._gait.can_stop(motion):
            self._next_foot, self._bracing = None, Bracing(self._gait, motion.capture_point, self._stepping)
            self._command.reset()
        elif stride.planner is self._pendulum_steps:
            pivot, foot = motion.feet[1 - stride.foot].position, motion.feet[stride.foot].position
            self._spring = LegSpring(self._gait, pivot, foot, motion.com, self._height.height)
