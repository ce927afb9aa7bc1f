"""Decides when a biped stands, shifts its weight or steps, and with which foot."""

from math import exp, sqrt

from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.planning.capture_steps import CaptureSteps
from surefoot.planning.floor import Footprint, along, clamp, direction, nearest_support, shortened, wrapped
from surefoot.planning.gait import Gait, StepPlanner
from surefoot.planning.height import HeightPlanner
from surefoot.planning.plan import Activity, Plan
from surefoot.planning.push import PushForecast
from surefoot.planning.stride import Motion, Stride
from surefoot.planning.walk_command import STILL, WalkCommand
from surefoot.signals import Sensors

LEFT, RIGHT = 0, 1
_SHIFT_GAIN = 2.0  # on the capture point while the weight moves onto one foot
_STANCE_TOLERANCE = 0.08  # leg lengths by which the feet may differ from the stance and stay put
_YAW_TOLERANCE = 0.15  # rad


class BipedPlanner:
    def __init__(self, robot: Robot, stepping: bool) -> None:
        self._robot, self._settings, self._stepping = robot, robot.settings, stepping
        s = robot.settings
        self._gait = Gait(robot)
        self._step_planners: list[StepPlanner] = [CaptureSteps(self._gait), CaptureSteps(self._gait)]
        self._command = WalkCommand(s.top_speed, s.top_back_speed, s.top_side_speed, s.top_turn_rate, s.speed_up_time)
        self._height, self._push = HeightPlanner(robot), PushForecast(robot)
        self.reset()

    def reset(self) -> None:
        self._plan, self._started = Plan(self._robot), False
        self._stride: Stride | None = None
        self._next_foot: int | None = None
        """The foot to lift once the weight has left it."""
        self._outside_time = self._since_aimed = 0.0
        self._command.reset()
        self._push.reset()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        if not self._stepping and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self._command.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        kinematics.place(base)
        plan = self._plan
        dt = min(sensors.time - plan.time, 0.05) if self._started else 0.0
        plan.time = sensors.time
        feet = [Footprint.of(kinematics.soles_to_odom[LEFT]), Footprint.of(kinematics.soles_to_odom[RIGHT])]
        (x, y, z), (vx, vy, _) = kinematics.com_position.tolist(), kinematics.com_velocity.tolist()
        com, com_velocity = complex(x, y), complex(vx, vy)
        if not self._started:
            self._started = True
            self._height.reset(max(z - min(feet[LEFT].height, feet[RIGHT].height), 0.5 * self._robot.scale.com_height))
            self._rest_point = nearest_support(com, *feet, self._gait.half_sole)
            self._yaw = feet[LEFT].yaw + wrapped(feet[RIGHT].yaw - feet[LEFT].yaw) / 2
        self._push.update(complex(*contacts.external_wrench[:2].tolist()), dt)
        omega = sqrt(GRAVITY / self._height.height)
        roll, pitch, _ = kinematics.angular_momentum.tolist()
        spin = complex(pitch, -roll) * self._settings.spin_share / (self._robot.scale.mass * self._height.height)
        motion = Motion(com, com_velocity, omega, com + (com_velocity + spin) / omega, self._push.coming, feet)

        self._command.advance(dt, com_velocity / direction(plan.heading[0]))
        if self._stride is not None and self._stride.has_landed(bool(contacts.touching[self._stride.foot])):
            self._land(self._stride, motion)
        if self._stride is None:
            self._on_both_feet(motion, dt)
        if self._stride is not None and self._stride.advance(motion, self._command.current, dt, plan):
            self._publish_steps(self._stride)
        if self._stride is not None or self._next_foot is not None:
            # The step planner closes the loop itself, so the balancer is to see no error of its own.
            capture_point = com + com_velocity / self._robot.scale.omega
            plan.capture_point[:] = capture_point.real, capture_point.imag
            plan.activity[0] = Activity.STEPPING if self._command.goal == STILL else Activity.WALKING
        self._face(feet)
        self._since_aimed += dt
        if self._since_aimed > self._settings.replan_period:
            self._since_aimed = 0.0
            self._height.aim(base, z, self._footholds(motion))
        self._height.advance(dt, plan)
        return plan

    def _on_both_feet(self, motion: Motion, dt: float) -> None:
        coming = motion.capture_point + motion.coming_push
        beyond = abs(coming - nearest_support(coming, *motion.feet, self._gait.half_sole))
        self._outside_time = self._outside_time + dt if beyond else 0.0
        if self._next_foot is None and self._command.goal != STILL:
            goal = self._command.goal
            self._next_foot = RIGHT if (goal.linear.imag or goal.turning) < 0 else LEFT
        if self._next_foot is not None:
            self._shift_weight(self._next_foot, motion, beyond > 0)
        elif self._stepping and beyond > self._bracing_room():
            self._start_best_stride(motion)
        else:
            self._stand(motion, dt)

    def _bracing_room(self) -> float:
        """How far past the soles the arms and hips can still bring the capture point back. They are soon spent."""
        spent = self._outside_time * self._robot.scale.omega / self._settings.brace_duration
        return self._settings.brace_reach * clamp(2 - 2 * spent, 0.0, 1.0)

    def _stand(self, motion: Motion, dt: float) -> None:
        middle = (motion.feet[LEFT].position + motion.feet[RIGHT].position) / 2
        pace = middle - self._push.lean - self._rest_point
        self._rest_point += pace * (1 - exp(-motion.omega * dt))
        pressure = self._rest_point - pace + self._push.shift
        capture_point = motion.com + motion.com_velocity / self._robot.scale.omega
        pressure += self._settings.capture_gain * (capture_point - self._rest_point)
        if self._stepping:  # a trunk that was flung too soon spoils the step that may follow
            half_sole = self._gait.half_sole
            beyond = abs(capture_point - nearest_support(capture_point, *motion.feet, 0.75 * half_sole))
            possible = nearest_support(pressure, *motion.feet, 0.95 * half_sole)
            pressure = possible + shortened(pressure - possible, self._settings.brace_gain * beyond)
        plan = self._plan
        plan.activity[0] = Activity.STANDING
        plan.capture_point[:] = capture_point.real, capture_point.imag
        plan.pressure_centre[:] = pressure.real, pressure.imag

    def _shift_weight(self, foot: int, motion: Motion, falling: bool) -> None:
        """Lifting a foot too soon would drop the body toward it: first bring the capture point to the other."""
        stance, leaving = motion.feet[1 - foot], motion.feet[foot]
        offset = self._gait.launch_offset(self._command.current, 1 - 2 * foot, motion.omega)
        launch = stance.position + offset * direction(stance.yaw)
        span = stance.position - leaving.position
        coming = motion.capture_point + motion.coming_push
        short = along(launch - coming, span / abs(span))
        if short < abs(span) * motion.omega * self._settings.unloading_time / 2:
            self._stride = self._new_stride(foot, motion)
        elif falling:
            self._start_best_stride(motion)
        else:
            wanted = coming + _SHIFT_GAIN * (coming - launch - 0.1 * span) + self._push.lean
            pressure = nearest_support(wanted, *motion.feet, self._gait.half_sole * self._settings.stepping_sole_share)
            self._plan.pressure_centre[:] = pressure.real, pressure.imag

    def _start_best_stride(self, motion: Motion) -> None:
        self._stride = min((self._new_stride(foot, motion) for foot in (LEFT, RIGHT)), key=lambda s: s.answer.cost)

    def _new_stride(self, foot: int, motion: Motion) -> Stride:
        s, stance_yaw = self._settings, motion.feet[1 - foot].yaw
        turn = wrapped(self._yaw + self._command.current.turning * s.step_time - stance_yaw)
        most = s.top_turn_rate * s.step_time
        landing_yaw = stance_yaw + clamp(turn, -most, most)
        return Stride(self._gait, self._step_planners[foot], foot, landing_yaw, motion, self._command.current)

    def _land(self, stride: Stride, motion: Motion) -> None:
        self._stride, self._next_foot, self._yaw = None, 1 - stride.foot, stride.answer.steps[0].yaw
        self._plan.support[:] = 1.0
        self._plan.footsteps[:, 0] = -1
        if self._command.goal == STILL and self._in_stance(motion):
            self._next_foot, self._rest_point, self._outside_time = None, motion.capture_point, 0.0
            self._command.reset()

    def _in_stance(self, motion: Motion) -> bool:
        (left, right), scale = motion.feet, self._robot.scale
        misplaced = abs((left.position - right.position) / direction(left.yaw) - 1j * self._gait.width(STILL))
        coming = motion.capture_point + motion.coming_push
        return (
            misplaced < _STANCE_TOLERANCE * scale.leg_length
            and abs(wrapped(left.yaw - right.yaw)) < _YAW_TOLERANCE
            and abs(coming - nearest_support(coming, left, right, 0.6 * self._gait.half_sole)) < 0.01 * scale.leg_length
        )

    def _face(self, feet: list[Footprint]) -> None:
        """The body faces midway between the feet."""
        yaws, rate = [feet[LEFT].yaw, feet[RIGHT].yaw], 0.0
        if self._stride is not None and (swing := self._stride.swing) is not None:
            yaws[swing.foot], rate = swing.yaw, swing.yaw_rate / 2
        self._plan.heading[:] = yaws[LEFT] + wrapped(yaws[RIGHT] - yaws[LEFT]) / 2, rate

    def _footholds(self, motion: Motion) -> list[tuple[int, Footprint, complex]]:
        stride = self._stride
        if stride is None:
            return [(foot, motion.feet[foot], 0j) for foot in (LEFT, RIGHT)]
        step, stance = stride.answer.steps[0], motion.feet[1 - stride.foot]

        def travel(time: float) -> complex:
            growth, pressure = exp(motion.omega * time), stride.answer.pressure_centre
            diverging = motion.capture_point + motion.coming_push - pressure
            converging = 2 * (motion.com - pressure) - diverging
            return pressure + (diverging * growth + converging / growth) / 2 - motion.com

        left = max(stride.time_left, 0.0)
        return [
            (stride.foot, Footprint(step.position, stance.height, step.yaw), travel(left)),
            (1 - stride.foot, stance, travel(left + stride.handover)),
        ]

    def _publish_steps(self, stride: Stride) -> None:
        self._plan.footsteps[:, 0] = -1
        for index, step in enumerate(stride.answer.steps):
            self._plan.footsteps[index] = (
                (stride.foot + index) % 2,
                step.position.real,
                step.position.imag,
                step.yaw,
                step.time,
            )
