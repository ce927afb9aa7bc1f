"""Plans every joint of a centipede."""

from math import cos, sin

import numpy as np

from surefoot.centipede.footwork import Footwork
from surefoot.centipede.ground import settle
from surefoot.centipede.layout import Layout
from surefoot.centipede.leg_faults import LegFaults
from surefoot.centipede.legs import Legs
from surefoot.centipede.pace import Pace
from surefoot.centipede.spine import Spine
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.tree_kinematics import TreeKinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.walking.plan import Activity, Plan

_IN_STANCE = 0.05  # rad
_LONGEST_TICK = 0.01  # s. Through a gap in the readings the gait waits.


class CentipedePlanner:
    def __init__(self, robot: Robot, stepping: bool = True) -> None:
        self._robot, self._stepping = robot, stepping
        self._layout = layout = Layout(robot)
        self.pace, self.leg_faults = Pace(robot, layout), LegFaults(robot)
        self._spine = Spine(robot, layout)
        self._feet, self._legs = Footwork(robot, layout, self._spine), Legs(robot, layout)
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._q, self._v = np.zeros(robot.model.nq), np.zeros(robot.model.nv)
        self._plan = Plan(robot)
        self.reset()
        self.update(Sensors.at_rest(robot.standing_pose), TreeKinematics(robot), BaseState(), Contacts(0))  # compiles
        self.reset()

    def reset(self) -> None:
        self._started, self._risen_at = False, 0.0
        self.pace.reset()
        self.leg_faults.reset()
        self._spine.reset(self.pace.stride)
        self._feet.reset()
        self._q[7:], self._v[:] = self._robot.standing_pose[self._robot.active], 0.0

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        if not self._stepping and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self.pace.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        plan, pace, spine, feet, q, v = self._plan, self.pace, self._spine, self._feet, self._q, self._v
        dt = min(sensors.time - plan.time, _LONGEST_TICK) if self._started else 0.0
        if not self._started:
            # The supervisor eases the joints to the stance. Until then their errors tell of neither ground nor fault.
            furthest = float(abs(sensors.position - self._robot.standing_pose).max())
            self._risen_at = sensors.time + (furthest / self._robot.settings.stance_speed) * (furthest > _IN_STANCE)
        plan.time, self._started, risen = sensors.time, True, sensors.time >= self._risen_at
        plan.accelerations[:] = -v

        if not feet.started:
            spine.track.straighten(pace.stride)
        pace.advance(dt if risen else 0.0, spine.track.shortest_stride)
        spine.watch_heading(base.rotation, pace.speed, dt)
        spine.advance(pace, dt, q, v)
        feet.advance(pace.speed, dt, self.leg_faults.parked)
        self._legs.follow(feet, self.leg_faults.parked, kinematics.q[7:], dt, q, v)
        if risen:
            errors = self._legs.errors
            self.leg_faults.watch(errors, dt)
            settle(errors, feet.support, self._layout.homes, self._robot.scale.leg_length, dt, feet.positions)

        plan.activity[0] = Activity.WALKING if pace.speed else Activity.STANDING
        plan.posture[:], plan.posture_speeds[:], plan.support[:] = q[7:], v[6:], feet.support
        self.leg_faults.spare(kinematics.q[7:], plan.posture)
        plan.accelerations += v
        plan.accelerations *= 1.0 / dt if dt > 0 else 0.0
        self._place_in_odom(base)
        return plan

    def _place_in_odom(self, base: BaseState) -> None:
        """The soles' plan, and the leading feet's coming footholds."""
        plan, feet, heading = self._plan, self._feet, self._spine.headings[0]
        c, s = cos(heading), sin(heading)
        to_odom = (base.rotation @ self._robot.stance_rotation.T @ [[c, s, 0.0], [-s, c, 0.0], [0.0, 0.0, 1.0]]).T
        shift = base.position - self._q[:3] @ to_odom
        plan.foot_positions[:] = feet.positions @ to_odom + shift
        plan.foot_positions[:, 2] -= self._radii
        plan.foot_velocities[:] = feet.velocities @ to_odom
        plan.footsteps[:, 0] = -1
        for row, foot in enumerate((0, 1) if self.pace.speed >= 0 else (len(self._radii) - 2, len(self._radii) - 1)):
            if 0.0 < feet.progress[foot] < 1.0:
                x, y, _ = feet.ends[foot] @ to_odom + shift
                plan.footsteps[row] = foot, x, y, 0.0, (1.0 - feet.progress[foot]) / feet.swing_rates[foot]
