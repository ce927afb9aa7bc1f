"""Decides when a biped stands, shifts its weight or steps, and with which foot."""

import numpy as np

from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.estimation.terrain import SeenTerrain
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.walking.drag import Drag
from surefoot.walking.gait import STILL, Motion
from surefoot.walking.phases import LEFT, Phase, Standing, Stepping, Walker
from surefoot.walking.plan import Activity, Plan
from surefoot.walking.planar import Footprint, direction, midway
from surefoot.walking.stoop import Stoop
from surefoot.walking.waddle import Waddle

_LONGEST_TICK = 0.05  # s
_QUICK_TICK = 0.0015  # s; in a loop this fast, a plan that comes a tick later is still as fresh as at 500 Hz


class BipedPlanner:
    """Plans once a `replan_period`, at each touchdown and as a push begins. Otherwise it follows its paths."""

    def __init__(self, robot: Robot, stepping: bool, terrain: SeenTerrain | None = None) -> None:
        self._robot, self._settings, self._walker = robot, robot.settings, Walker(robot, stepping, terrain)
        self._command, self._height, self._push = self._walker.command, self._walker.height, self._walker.push
        self._waddle = Waddle(self._walker.gait)
        self.reset()
        feet = [Footprint(complex(*foot.stance_position[:2]), 0.0, 0.0) for foot in robot.feet]
        standing = Motion(0j, 0j, robot.scale.omega, 0j, feet, 0j, robot.scale.com_height, 0.0)
        self._walker.new_stride(LEFT, standing)  # compiles the kernels
        hips = np.mean([foot.hip_position for foot in robot.feet], axis=0)
        self._in_root = np.array([robot.stance_rotation[2], (hips - robot.stance_position) @ robot.stance_rotation]).T
        """Columns: what is upright in the stance, and the point between the hips."""
        x, y, z = (hips - self._walker.gait.stance_com).tolist()
        self._hip_offset, self._hip_height = complex(x, y), z

    def reset(self) -> None:
        self._plan, self._started, self._planned_at = Plan(self._robot), False, 0.0
        self._walker.plan, self._walker.yaw = self._plan, 0.0
        self._put_off: tuple[Kinematics, BaseState, Contacts] | None = None
        self._phase: Phase = Standing(self._walker, 0j)
        self.raised = 0.0
        """By which a posture lifts the centre of mass, m. The legs must not crouch to make up for it."""
        self._command.reset()
        self._push.reset()
        self._drag, self._stoop = Drag(self._robot.scale), Stoop(self._walker.gait)
        self._walker.ground.reset()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        if not self._walker.may_step and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self._command.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        plan, time = self._plan, sensors.time
        dt = min(time - plan.time, _LONGEST_TICK) if self._started else 0.0
        plan.time, plan.delay[0] = time, base.time - time
        due = not self._started or time - self._planned_at > self._settings.replan_period - dt / 2
        can_wait = self._started and dt < _QUICK_TICK and self._put_off is None
        self._put_off = None
        if self._phase.is_interrupted(contacts) or (due and not can_wait):
            self._replan(kinematics, base, contacts)
        elif due:
            self._put_off = kinematics, base, contacts
        self._phase.advance(dt)
        self._height.advance(dt, plan)
        return plan

    def follow_up(self) -> None:
        """A plan that is merely due takes as long as the rest of a tick, so a fast loop makes it after the command."""
        if self._put_off:
            state, self._put_off = self._put_off, None
            self._replan(*state)

    def _replan(self, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> None:
        kinematics.place(base)
        dt = min(self._plan.time - self._planned_at, _LONGEST_TICK) if self._started else 0.0
        self._planned_at = self._plan.time
        plan, walker, heading = self._plan, self._walker, direction(self._plan.heading[0])
        walker.contacts = contacts
        self._push.update(contacts.external_wrench, heading, dt)
        motion = self._measure(kinematics, base, heading, dt)
        if not self._started:
            self._start(motion)
        if not isinstance(self._phase, Standing):  # while the feet move, the planner itself is the height's feedback
            self._height.reset(motion.height, motion.climb)
        self._command.advance(dt, motion.com_velocity / heading)
        phase = self._phase = self._phase.update(motion, dt)

        yaws, yaw_rate = [foot.yaw for foot in motion.feet], 0.0
        if isinstance(phase, Standing):
            plan.activity[0] = Activity.STANDING
            self._stoop.prepare(0.0)
        else:
            plan.activity[0] = Activity.STEPPING if self._command.goal == STILL else Activity.WALKING
            plan.capture_point[:] = motion.capture_point.real, motion.capture_point.imag
        if isinstance(phase, Stepping):
            stride = phase.stride
            self._stoop.prepare(stride.rise)
            for index, (position, yaw, time, _) in enumerate(stride.answer.steps):
                plan.footsteps[index] = (stride.foot + index) % 2, position.real, position.imag, yaw, time
            if stride.swing is not None:
                yaws[stride.foot], yaw_rate = stride.swing.yaw, stride.swing.yaw_rate / 2
        self._waddle.write(phase.stride if isinstance(phase, Stepping) else None, heading, plan)
        self._stoop.write(heading, dt, plan)
        plan.heading[:] = midway(*yaws), yaw_rate
        left, right = walker.ground.foot_slopes
        plan.foot_slopes[:], plan.friction[0] = (
            ((left.real, left.imag), (right.real, right.imag)),
            walker.ground.friction,
        )

    def _measure(self, kinematics: Kinematics, base: BaseState, heading: complex, dt: float) -> Motion:
        (x, y, z), (vx, vy, vz) = kinematics.com_position.tolist(), kinematics.com_velocity.tolist()
        z -= self.raised
        roll, pitch, _ = kinematics.angular_momentum.tolist()
        scale, velocity = self._robot.scale, complex(vx, vy)
        spin = complex(pitch, -roll) / (scale.mass * scale.com_height)
        asked = self._command.ramped.linear * heading
        self._drag.update(complex(x, y), z, velocity + spin, self._push.lean, self._plan, asked, dt)
        com = complex(x, y) + self._push.lean + self._drag.offset
        capture_point = com + (velocity + spin) / scale.omega + self._push.coming
        feet = [Footprint.of(sole) for sole in kinematics.soles_to_odom.tolist()]
        (up_x, hip_x), (up_y, hip_y), (_, hip_z) = base.rotation.dot(self._in_root).tolist()
        root_x, root_y, root_z = base.position.tolist()
        hip_shift = complex(root_x + hip_x, root_y + hip_y) - com - self._hip_offset * heading
        hip_rise = root_z + hip_z - z - self._hip_height
        tilt, surge = complex(up_x, up_y), self._push.surge
        return Motion(com, velocity, scale.omega, capture_point, feet, tilt, z, vz, hip_shift, hip_rise, surge)

    def _start(self, motion: Motion) -> None:
        (left, right), walker, self._started = motion.feet, self._walker, True
        self._height.reset(max(motion.height, min(left.height, right.height) + 0.5 * self._robot.scale.com_height))
        self._phase = Standing(walker, walker.gait.support.nearest(motion.com, motion.feet))
        walker.yaw = midway(left.yaw, right.yaw)
