"""The whole-body QP: the torques that best serve the tasks within every limit."""

from collections.abc import Callable
from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Activity, Plan
from surefoot.wbc.drives import DriveTargets
from surefoot.wbc.formulation import Formulation, Limit, Task
from surefoot.wbc.limits.clearance import ClearanceLimit
from surefoot.wbc.limits.contact import ContactLimit
from surefoot.wbc.limits.joints import JointLimit
from surefoot.wbc.limits.self_collision import SelfCollisionLimit
from surefoot.wbc.limits.torque import TorqueLimit
from surefoot.wbc.response import Response
from surefoot.wbc.solvers.choice import make_solver
from surefoot.wbc.solvers.problem import SOFT_PRICE
from surefoot.wbc.state import State
from surefoot.wbc.tasks.attitude import AttitudeTask
from surefoot.wbc.tasks.double_knee import DoubleKneeTask
from surefoot.wbc.tasks.edge import EdgeTask
from surefoot.wbc.tasks.load import LoadTask
from surefoot.wbc.tasks.momentum import MomentumTask
from surefoot.wbc.tasks.posture import PostureTask
from surefoot.wbc.tasks.reach import ReachTask
from surefoot.wbc.tasks.swing import SwingTask
from surefoot.wbc.toes import Toes

TASKS: tuple[Callable[[Robot, State], Task], ...] = (
    MomentumTask,
    AttitudeTask,
    PostureTask,
    DoubleKneeTask,
    SwingTask,
    EdgeTask,
    LoadTask,
    ReachTask,
)
LIMITS: tuple[Callable[[Robot, State], Limit], ...] = (
    ContactLimit,
    JointLimit,
    SelfCollisionLimit,
    ClearanceLimit,
)
# At the usual price, the QP would drop the body to keep a hip whose torque is spent from the end of its range.
_STEPPING_SOFT_PRICE = 30.0


class WholeBodyBalancer:
    """A biped's balancer."""

    def __init__(self, robot: Robot) -> None:
        kinematics = Kinematics(robot)
        state = self._state = State(robot, kinematics)
        self._response, self._torque_limit = Response(robot, state), TorqueLimit(robot)
        tasks, limits = [task(robot, state) for task in TASKS], [limit(robot, state) for limit in LIMITS]
        self._formulation = Formulation(state, tasks, limits, robot.effort_limits[robot.active])
        self._solver = make_solver(robot.settings.solver, self._formulation.problem)
        self._drives, self._toes = DriveTargets(robot), Toes(robot)
        self._load_time = robot.settings.load_filter_time
        self._torques, self._unknowns = np.zeros(len(robot.active)), np.zeros(state.unknowns)
        self._wrenches = self._unknowns[robot.model.nv :].reshape(-1, 6)
        self.accelerations = self._unknowns[: robot.model.nv]
        """That the last command is meant to give."""
        self._joint_accelerations = self.accelerations[6:]
        self.reset()

        # This compiles the kernels. Standing comes last, for torques to fall back on should the very first solve fail.
        sensors, base = Sensors.at_rest(robot.standing_pose), BaseState()
        base.position[:], base.rotation[:] = robot.stance_position, robot.stance_rotation
        kinematics.update(sensors)
        for activity in (Activity.STEPPING, Activity.STANDING):
            plan = Plan(robot)
            plan.activity[:] = activity
            self.update(sensors, kinematics, base, Contacts(len(robot.feet), len(robot.active)), plan)
        self.reset()

    def reset(self) -> None:
        self.failures = 0
        """Consecutive ticks on which the solver's answer was refused and the last good torques were sent."""
        self._time: float | None = None
        self._state.external_wrench[:], self._burdens = 0.0, np.zeros(len(self._state.contacts))
        self._solver.reset()
        self._drives.reset()

    @property
    def solver_iterations(self) -> int:
        return self._solver.iterations

    def update(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, plan: Plan
    ) -> Command:
        kinematics.place(base)
        self._bear(contacts.external_wrench, plan.support, sensors.time)
        was_posed = self._state.reaching
        self._state.update(kinematics, plan, contacts.actuators)
        if was_posed or self._state.reaching:
            self._drives.hold(plan.held_offsets)
        self._response.update(self._state)
        self._torque_limit.compute(self._state, self._formulation.torque_bounds)
        problem = self._formulation.build(self._state, self._response.matrix)
        problem.soft_price = _STEPPING_SOFT_PRICE if self._state.stepping else SOFT_PRICE
        answer = self._solver.solve(problem)
        if answer is None or not problem.acceptable(answer):
            self.failures += 1
            self._solver.reset()
            self.accelerations.fill(0.0)
        else:
            self.failures = 0
            self._formulation.expand(answer, self._response.matrix, self._torques, self._unknowns)
            if self._toes.hinges:
                self._toes.write(self._wrenches, self._state.contacts["rotation"], self._drives.command.effort)
        return self._drives.update(sensors, self._torques, self._joint_accelerations, contacts.actuators)

    def _bear(self, external_wrench: Array, support: Array, time: float) -> None:
        """A level push counts at once. The rest is mostly payload and model error, and is learnt slowly."""
        if self._time is not None:
            share = 1 - exp((self._time - time) / self._load_time)
            _blend(self._state.external_wrench, self._burdens, external_wrench, support, share)
        self._time = time


@tick_kernel
def _blend(borne: Array, burdens: Array, estimate: Array, support: Array, share: float) -> None:
    """The vertical force is learnt for each leg, as a weak knee motor looks like a payload on its leg alone."""
    for axis in (0, 1, 3, 4, 5):
        borne[axis] += (1.0 if axis < 2 else share) * (estimate[axis] - borne[axis])
    total = support.sum()
    if total > 0:
        error, borne[2] = estimate[2] - borne[2], 0.0
        for foot in range(len(support)):
            burdens[foot] += share * support[foot] * error
            borne[2] += support[foot] / total * burdens[foot]
