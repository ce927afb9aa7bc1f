"""Drives a centipede's joints along their plan, with the torques that its dynamics and its load call for."""

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.foot_vote import under_balls
from surefoot.centipede.forces import ForceDistribution
from surefoot.centipede.rotors import RotorInertia
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, cross, rotate_back, subtract, take
from surefoot.dynamics.kinematics import Kinematics, velocity_at
from surefoot.dynamics.stance import hanging_efforts
from surefoot.dynamics.tree import add_to
from surefoot.dynamics.tree_kinematics import TreeKinematics
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Plan
from surefoot.wbc.gains import unit_damping

_DRIVE_RATE, _SPRING_RATE = 700.0, 120.0  # 1/s: damping over the least inertia, and stiffness over damping
_STEADYING_RATE = 25.0  # 1/s at which heave, roll and pitch die away
_STIFFEST = 0.06  # rad of error at which a drive gives its whole effort


class CentipedeBalancer:
    def __init__(self, robot: Robot) -> None:
        self._active, self._viscosity = robot.active, np.array(robot.model.damping)
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._distribution, self._rotors = ForceDistribution(robot), RotorInertia(robot)
        damping = np.minimum(_DRIVE_RATE * unit_damping(robot), robot.effort_limits / (_STIFFEST * _SPRING_RATE))
        pose = robot.standing_pose
        self._command = Command(
            pose.copy(), np.zeros(len(pose)), hanging_efforts(robot), _SPRING_RATE * damping, damping
        )
        self._last_v = np.zeros(robot.model.nv)
        self.reset()
        self.update(Sensors.at_rest(pose), TreeKinematics(robot), BaseState(), Contacts(0), Plan(robot))  # compiles
        self.reset()

    def reset(self) -> None:
        self.failures = 0
        self._time: float | None = None

    @property
    def solver_iterations(self) -> int:
        return self._distribution.passes

    def update(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, plan: Plan
    ) -> Command:
        kinematics.place(base)
        assert isinstance(kinematics, TreeKinematics) and sensors.effort is not None
        tree, command = kinematics.tree, self._command
        if self._time is not None:
            dt = sensors.time - self._time
            acceleration = (kinematics.v - self._last_v) / dt
            unexplained = tree.inverse_dynamics(acceleration) + self._viscosity * kinematics.v
            unexplained[6:] -= sensors.effort[self._active]
            self._rotors.learn(unexplained, acceleration, plan.support == 0.0, dt)
        self._time, self._last_v[:] = sensors.time, kinematics.v

        wanted = plan.accelerations.copy()
        _steady(base.rotation, base.position, tree.twists[1], kinematics.com_position, wanted)
        needed = tree.inverse_dynamics(wanted) + self._rotors.inertias * wanted
        needed[6:] += self._viscosity[6:] * plan.posture_speeds
        points = under_balls(kinematics.soles_to_odom, self._radii)
        torques = self._distribution.solve(needed, kinematics.motion_axes, points, plan.support)[6:]
        command.position[self._active], command.velocity[self._active] = plan.posture, plan.posture_speeds
        if np.isfinite(torques.sum()):
            command.effort[self._active], self.failures = torques, 0
        else:
            self.failures += 1
        return command


@kernel
def _steady(root_to_odom: Array, root: Array, twist: Array, com: Array, accelerations: Array) -> None:
    """Brake the body's heave, roll and pitch. Drives that are stable on a light leg are too weak to."""
    turning = -_STEADYING_RATE * twist[3], -_STEADYING_RATE * twist[4], 0.0
    heave = 0.0, 0.0, -_STEADYING_RATE * velocity_at(twist, take(com, 0))[2]
    linear = add(heave, cross(turning, subtract(take(root, 0), take(com, 0))))
    add_to(accelerations, rotate_back(root_to_odom, linear), rotate_back(root_to_odom, turning))
