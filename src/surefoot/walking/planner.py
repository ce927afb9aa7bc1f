"""Decides when a biped stands, shifts its weight or steps, and with which foot."""

from math import sqrt

from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors
from surefoot.walking.gait import STILL, Motion
from surefoot.walking.phases import LEFT, RIGHT, Absorbing, Phase, Standing, Stepping, Walker
from surefoot.walking.plan import Activity, Plan
from surefoot.walking.planar import Footprint, direction, midway

_LONGEST_TICK = 0.05  # s


class BipedPlanner:
    """Plans once a `replan_period`, at each touchdown and as a push begins. Otherwise it follows its paths."""

    def __init__(self, robot: Robot, stepping: bool) -> None:
        self._robot, self._settings, self._walker = robot, robot.settings, Walker(robot, stepping)
        self._command, self._height, self._push = self._walker.command, self._walker.height, self._walker.push
        self.reset()
        feet = [Footprint(complex(*foot.stance_position[:2]), 0.0, 0.0) for foot in robot.feet]
        self._walker.new_stride(LEFT, Motion(0j, 0j, robot.scale.omega, 0j, feet, 0j))  # compiles the kernels

    def reset(self) -> None:
        self._plan, self._started, self._planned_at = Plan(self._robot), False, 0.0
        self._walker.plan, self._walker.yaw = self._plan, 0.0
        self._phase: Phase = Standing(self._walker, 0j)
        self._command.reset()
        self._push.reset()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        if not self._walker.may_step and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self._command.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        plan, time = self._plan, sensors.time
        dt = min(time - plan.time, _LONGEST_TICK) if self._started else 0.0
        plan.time = time
        due = not self._started or time - self._planned_at > self._settings.replan_period - dt / 2
        if self._phase.is_interrupted(contacts) or due:
            kinematics.place(base)
            period = min(time - self._planned_at, _LONGEST_TICK) if self._started else 0.0
            self._planned_at = time
            self._replan(kinematics, base, contacts, period)
        self._phase.advance(dt)
        self._height.advance(dt, plan)
        return plan

    def _replan(self, kinematics: Kinematics, base: BaseState, contacts: Contacts, dt: float) -> None:
        plan, com_z = self._plan, float(kinematics.com_position[2])
        self._push.update(complex(*contacts.external_wrench[:2].tolist()), dt)
        motion = self._measure(kinematics, base)
        if not self._started:
            self._start(motion, com_z)
        self._command.advance(dt, motion.com_velocity / direction(plan.heading[0]))
        phase = self._phase = self._phase.update(motion, dt)

        stride = phase.stride if isinstance(phase, Stepping) else None
        yaws, yaw_rate = [foot.yaw for foot in motion.feet], 0.0
        if isinstance(phase, Standing):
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
        if isinstance(phase, Absorbing):
            ceiling = min(ceiling, phase.spring.height(motion.com))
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
        self._phase = Standing(self._walker, self._walker.gait.support.nearest(motion.com, motion.feet))
        self._walker.yaw = midway(left.yaw, right.yaw)
