"""Adds reaching to a biped's plan. The wrapped planner still decides alone how to keep balance."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.collision import body_hulls
from surefoot.model.robot import Robot
from surefoot.reaching.clearance import Clearance
from surefoot.reaching.guide import Guide
from surefoot.reaching.parts import Part, Parts
from surefoot.reaching.targets import Goal, Targets
from surefoot.signals import Sensors
from surefoot.walking.plan import GAP_SLOTS, Activity, Plan, Planner

_UPSET = 0.25  # sole lengths between the capture point and its place
_CALM_TIME = 1.5  # toppling times in which the targets regain their weight
_LONGEST_TICK = 0.05  # s


class ReachPlanner:
    _plan: Plan | None
    """None while there is nothing to add."""

    def __init__(self, robot: Robot, inner: Planner) -> None:
        self._robot, self._inner = robot, inner
        self.parts = Parts(robot)
        self.targets = Targets(self.parts)
        hulls = body_hulls(robot)
        self._guide = Guide(robot, hulls)
        self._clearance = Clearance(robot, hulls, margin_share=0.5)
        self._standing_height = float(self._guide.data.com[0][2])
        self._rest()

    @property
    def shortfall(self) -> dict[str, float]:
        """Each link's distance from its target, m, as of the poser's last step."""
        wanted = {track.name for track in self.targets.tracks.values()}
        return {name: distance for name, distance in self._shortfall.items() if name in wanted}

    def reset(self) -> None:
        self._inner.reset()
        self.targets.release(None)
        if self._plan is not None:
            self._rest()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        self._inner.walk(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        plan = self._inner.update(sensors, kinematics, base, contacts)
        if self._plan is None:
            if not self.targets.tracks:
                return plan
            self._plan, self._time = Plan(self._robot), sensors.time
        dt, self._time = min(sensors.time - self._time, _LONGEST_TICK), sensors.time
        self._attend(plan, kinematics, dt)

        # The work of one step of the poser is spread over three ticks.
        if self._guide.advance(dt, lambda: self._aim(sensors, kinematics, plan)):
            self._ticks_since_step = 0
            if not self.targets.tracks and self._guide.at_home:
                self._rest()
                return plan
        else:
            self._ticks_since_step += 1
        if self._ticks_since_step == 2:
            self._guide.poser.survey()
        elif self._ticks_since_step == 1 or self._guide.time_in_hand <= dt:
            self._measure_gaps(kinematics)
        return self._overlay(plan, self._plan)

    def _rest(self) -> None:
        self._plan = None
        self._shortfall: dict[str, float] = {}
        self._goals: list[Goal] = []
        self._gaps = np.zeros((GAP_SLOTS, 2 + len(self._robot.active)))
        self._stance_to_odom = pin.SE3.Identity()
        self._attention, self._ticks_since_step = 1.0, 0
        self._guide.reset()

    def _attend(self, plan: Plan, kinematics: Kinematics, dt: float) -> None:
        """The targets lose all weight as soon as balance is in doubt, and regain it slowly."""
        scale = self._robot.scale
        drift = kinematics.com_position[:2] + kinematics.com_velocity[:2] / scale.omega - plan.capture_point
        upset = plan.activity[0] != Activity.STANDING or drift @ drift > (_UPSET * scale.sole_length) ** 2
        self._attention = 0.0 if upset else min(self._attention + dt * scale.omega / _CALM_TIME, 1.0)

    def _aim(self, sensors: Sensors, kinematics: Kinematics, plan: Plan) -> list[Goal]:
        """The poser's goals. While the feet move it has none, and returns to the stance."""
        soles = kinematics.soles_to_odom
        self._stance_to_odom = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, plan.heading[0]), soles[:, :3, 3].mean(axis=0))
        if self._attention == 1:
            self._guide.poser.soles = [self._stance_to_odom.actInv(pin.SE3(sole)) for sole in soles]

        def locate(part: Part) -> Array:
            return kinematics.data.oMi[part.carrier].act(self.parts.offset_in_carrier(part, sensors.position))

        goals = self.targets.goals(sensors.time, self._stance_to_odom, locate, self._guide.lag)
        self._shortfall = {goal.name: float(np.linalg.norm(goal.due - locate(goal.part))) for goal in goals}
        if plan.activity[0] != Activity.STANDING:
            goals = []
        self._goals = [
            replace(
                goal,
                position=self._stance_to_odom.actInv(goal.position),
                velocity=goal.velocity @ self._stance_to_odom.rotation,
                offset=self.parts.offset_in_carrier(goal.part, sensors.position),
            )
            for goal in goals
        ]
        return self._goals

    def _measure_gaps(self, kinematics: Kinematics) -> None:
        self._gaps[:] = 0.0
        for row, (gap, gradient) in zip(self._gaps, self._clearance.between_limbs(kinematics.data), strict=False):
            row[:] = 1.0, gap - gradient[6:] @ kinematics.q[7:], *gradient[6:]

    def _overlay(self, balancing: Plan, plan: Plan) -> Plan:
        guide, turn = self._guide, self._stance_to_odom.rotation
        plan.data[:] = balancing.data
        plan.posture += guide.q[7:] - self._robot.standing_pose[self._robot.active]
        plan.posture_speeds += guide.v[6:]
        plan.height += guide.data.com[0][2] - self._standing_height, guide.data.vcom[0][2], guide.data.acom[0][2]
        root = guide.data.oMi[1].rotation
        plan.lean[:] = turn @ pin.log3(root @ self._robot.stance_rotation.T), turn @ root @ guide.v[3:6]
        plan.gaps[:], plan.posed[0] = self._gaps, 1.0
        for row, goal in zip(plan.reach, self._goals, strict=False):
            row[0], row[1], row[2:5] = self._attention, goal.part.carrier, goal.offset
            row[5:] = (np.array(guide.point(goal)) @ turn.T).ravel()
            row[5:8] += self._stance_to_odom.translation
        return plan


def reach_planner(planner: Planner) -> ReachPlanner:
    """The planner itself, if it can reach."""
    if not isinstance(planner, ReachPlanner):
        raise InputError("only a biped can reach for targets and play scores")
    return planner
