"""Adds reaching and the user's posture to a biped's plan. The wrapped planner alone decides how to keep balance."""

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
from surefoot.reaching.posture import Posture
from surefoot.reaching.targets import Goal, Targets
from surefoot.signals import Sensors
from surefoot.walking.plan import GAP_SLOTS, Activity, Plan, Planner
from surefoot.walking.planner import BipedPlanner

_UPSET = 0.25  # sole lengths between the capture point and its place
_FALLING = 0.65  # leg lengths between the capture point and the nearer foot: steps alone may not catch that
_SPENT = 0.07  # of its torque: a joint with less to spare on average is not held firmly, and one with twice that is
_CALM_TIME = 1.5  # toppling times in which the targets regain their weight
_LONGEST_TICK = 0.05  # s


class ReachPlanner:
    """A `Planner` round another."""

    _plan: Plan | None
    """None while there is nothing to add."""

    def __init__(self, robot: Robot, inner: BipedPlanner, stepping: bool = True) -> None:
        self._robot, self._inner, self._stepping = robot, inner, stepping
        self.posture = Posture(robot)
        self.parts = Parts(robot)
        self.targets = Targets(self.parts)
        hulls = body_hulls(robot)
        self._guide = Guide(robot, hulls)
        self._clearance, self._data = Clearance(robot, hulls, margin_share=0.5), robot.model.createData()
        self._standing_height = float(self._guide.data.com[0][2])
        self._rest()

    @property
    def shortfall(self) -> dict[str, float]:
        """Each link's distance from its target, m, as of the poser's last step."""
        wanted = {track.name for track in self.targets.tracks.values()}
        return {name: distance for name, distance in self._shortfall.items() if name in wanted}

    def reset(self) -> None:
        """Start again from the stance, with no targets."""
        self._inner.reset()
        self.targets.release(None)
        if self._plan is not None:
            self._rest()

    def follow_up(self) -> None:
        """Passed on to the wrapped planner."""
        self._inner.follow_up()

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Passed on to the wrapped planner."""
        self._inner.walk(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        """The wrapped planner's plan, with the targets and the posture added."""
        plan = self._inner.update(sensors, kinematics, base, contacts)
        if self._plan is None:
            if not (self.targets.tracks or self.posture.is_set):
                return plan
            self._plan, self._time = Plan(self._robot), sensors.time
        dt, self._time = min(sensors.time - self._time, _LONGEST_TICK), sensors.time
        self._attend(plan, kinematics, dt)

        # The work of one step of the poser is spread over three ticks.
        if self._guide.advance(dt, lambda: self._aim(sensors, kinematics, plan)):
            self._ticks_since_step = 0
            self._hold(sensors)
            if not self.targets.tracks and self._guide.at_home and self.posture.at_home:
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
        self._plan, self._inner.raised = None, 0.0
        self._shortfall: dict[str, float] = {}
        self._goals: list[Goal] = []
        self._gaps = np.zeros((GAP_SLOTS, 2 + len(self._robot.active)))
        self._stance_to_odom = pin.SE3.Identity()
        self._attention, self._ticks_since_step = 1.0, 0
        self._firmness, self._held_at = 1.0, -np.inf
        self._strain, self._spare = np.zeros(len(self._robot.joint_names)), np.ones(len(self._robot.joint_names))
        self._firm = np.zeros(len(self._robot.active), bool)
        self._guide.reset()
        self.posture.restart()

    def _attend(self, plan: Plan, kinematics: Kinematics, dt: float) -> None:
        """The targets lose all weight as soon as balance is in doubt, and regain it slowly."""
        scale = self._robot.scale
        drift = kinematics.com_position[:2] + kinematics.com_velocity[:2] / scale.omega - plan.capture_point
        upset = plan.activity[0] != Activity.STANDING or drift @ drift > (_UPSET * scale.sole_length) ** 2
        self._attention = 0.0 if upset else min(self._attention + dt * scale.omega / _CALM_TIME, 1.0)
        if self._firm.any():
            capture_point = kinematics.com_position[:2] + kinematics.com_velocity[:2] / scale.omega
            soles = kinematics.soles_to_odom[:, :2, 3]
            away = np.linalg.norm(np.vstack([soles, soles.mean(axis=0)]) - capture_point, axis=1).min()
            falling = away > (_FALLING * scale.leg_length if self._stepping else 0.4 * scale.sole_length)
            self._firmness = 0.0 if falling else min(self._firmness + dt * scale.omega / _CALM_TIME, 1.0)

    def _hold(self, sensors: Sensors) -> None:
        """Firm are the joints that were given an angle, and those that carry a link along while the feet move."""
        robot, dt, self._held_at = self._robot, min(sensors.time - self._held_at, _LONGEST_TICK), sensors.time
        if sensors.effort is not None:
            # To spare a firm joint that is at its limit, the QP would bend the rest of the body.
            self._strain += (np.abs(sensors.effort) / robot.effort_limits - self._strain) * dt * robot.scale.omega
            self._spare = np.clip((1 - self._strain) / _SPENT - 1, 0.0, 1.0)
            self.posture.relieve(dt, sensors.effort / robot.effort_limits)
        self.posture.advance(dt, self._guide.q[7:], sensors.position, self._firmness * self._spare)
        self._firm = self.posture.firm[robot.active]
        for goal in self._goals:
            if goal.moving and self._attention < 1:
                self._firm[[joint - 2 for joint in robot.model.supports[goal.part.carrier] if joint > 1]] = True
        for foot in robot.feet:
            self._firm[foot.joints] = False

    def _aim(self, sensors: Sensors, kinematics: Kinematics, plan: Plan) -> list[Goal]:
        """The poser's goals. While the feet move it keeps only those that move with the robot."""
        soles = kinematics.soles_to_odom
        self._stance_to_odom = pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, plan.heading[0]), soles[:, :3, 3].mean(axis=0))
        standing = plan.activity[0] == Activity.STANDING
        if not standing:  # the frame goes with the root link, so that the arms need not make up for each step
            self._stance_to_odom.translation = kinematics.q[:3] - self._stance_to_odom.rotation @ self._guide.q[:3]
        if self._attention == 1:
            self._guide.poser.soles = [self._stance_to_odom.actInv(pin.SE3(sole)) for sole in soles]

        def locate(part: Part) -> Array:
            return kinematics.tree.point_to_world(part.carrier, self.parts.offset_in_carrier(part, sensors.position))

        goals = self.targets.goals(sensors.time, self._stance_to_odom, locate, self._guide.lag)
        self._shortfall = {goal.name: float(np.linalg.norm(goal.due - locate(goal.part))) for goal in goals}
        goals = [goal for goal in goals if standing or goal.moving]
        active, posture = self._robot.active, self.posture
        self._guide.poser.pose(posture.wanted[active], posture.given[active], not standing if goals else posture.is_set)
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
        pin.computeJointJacobians(self._robot.model, self._data, kinematics.q)
        for row, (gap, gradient) in zip(self._gaps, self._clearance.between_limbs(self._data), strict=False):
            row[:] = 1.0, gap - gradient[6:] @ kinematics.q[7:], *gradient[6:]

    def _overlay(self, balancing: Plan, plan: Plan) -> Plan:
        guide, turn = self._guide, self._stance_to_odom.rotation
        plan.data[:] = balancing.data
        plan.posture += guide.q[7:] - self._robot.standing_pose[self._robot.active]
        plan.posture += (self.posture.lean + self.posture.trim)[self._robot.active]
        plan.held_offsets[:] = self.posture.path + self.posture.trim - self._robot.standing_pose
        plan.firmness[:] = self._firmness * self._spare[self._robot.active] * self._firm
        plan.posture_speeds += guide.v[6:]
        plan.height += guide.data.com[0][2] - self._standing_height, guide.data.vcom[0][2], guide.data.acom[0][2]
        self._inner.raised = max(float(guide.data.com[0][2]) - self._standing_height, 0.0)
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
        raise InputError("only a biped can reach for targets and play scores, or take a posture")
    return planner
