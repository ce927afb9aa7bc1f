"""Drives a centipede's joints along their plan, with the torques that its dynamics and its load call for."""

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.foot_vote import under_balls
from surefoot.centipede.forces import ForceDistribution
from surefoot.centipede.layout import Layout
from surefoot.centipede.rotors import RotorInertia
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, clamp, cross, rotate_back, subtract, take
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.spatial import add_to
from surefoot.dynamics.stance import hanging_efforts
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.walking.plan import Plan
from surefoot.wbc.gains import LEAST_ROTOR_INERTIA, unit_damping

_DRIVE_RATE, _SPRING_RATE = 700.0, 120.0  # 1/s: damping over the least inertia, and stiffness over damping
_STEADYING_RATE = 25.0  # 1/s at which heave, roll and pitch die away
_GEARED_ROTOR = 2.5e-5  # kg m² for each N m of the effort limit: a sixth of what the lightest legged drives have
_DAMPED_SPEED = 4.0  # rad/s: the least error of speed at which a drive gives its whole effort
_SPINE_ERROR, _LEG_ERROR = 0.06, 0.16  # rad: the least errors at which drives give their whole effort


class CentipedeBalancer:
    """The positions alone make the gait, so it serves servos that ignore the rest of a command."""

    def __init__(self, robot: Robot) -> None:
        self._active, self._viscosity = robot.active, np.array(robot.model.damping)
        self._radii, self._limits = np.array([foot.radius for foot in robot.feet]), robot.effort_limits
        self._distribution, self._rotors = ForceDistribution(robot), RotorInertia(robot)
        pose, self._efforts = robot.standing_pose, hanging_efforts(robot)
        self._command = Command(pose.copy(), np.zeros(len(pose)), self._efforts.copy(), *_drive_gains(robot))
        # With pitch joints, the root link's motion is not the body's, and braking it would shake the spine.
        self._steadying_rate = 0.0 if len(Layout(robot).pitches) else _STEADYING_RATE
        self._last_v, self.accelerations = np.zeros((2, robot.model.nv))  # nothing is predicted for a centipede
        self.reset()
        self.update(Sensors.at_rest(pose), Kinematics(robot), BaseState(), Contacts(0), Plan(robot))  # compiles
        self.reset()

    def reset(self) -> None:
        """Forget the ticks so far, but not the rotors."""
        self.failures = 0
        self._time: float | None = None

    @property
    def solver_iterations(self) -> int:
        """The force distribution's passes in the last tick."""
        return self._distribution.passes

    def update(
        self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts, plan: Plan
    ) -> Command:
        """The balancer's own, reused command for this tick."""
        kinematics.place(base)
        assert sensors.effort is not None
        tree, command = kinematics.tree, self._command
        if self._time is not None:
            dt = sensors.time - self._time
            acceleration = (kinematics.v - self._last_v) / dt
            unexplained = tree.inverse_dynamics(acceleration) + self._viscosity * kinematics.v
            unexplained[6:] -= sensors.effort[self._active]
            self._rotors.learn(unexplained, acceleration, plan.support == 0.0, dt)
        self._time, self._last_v[:] = sensors.time, kinematics.v

        wanted = plan.accelerations.copy()
        heave = self._steadying_rate * (plan.height[1] - kinematics.com_velocity[2])
        turning = self._steadying_rate * (plan.lean[1] - tree.twists[1, 3:])
        _steady(base.rotation, base.position, kinematics.com_position, heave, turning, wanted)
        needed = tree.inverse_dynamics(wanted) + self._rotors.inertias * wanted
        needed[6:] += self._viscosity[6:] * plan.posture_speeds
        points = under_balls(kinematics.soles_to_odom, self._radii)
        torques = self._distribution.solve(needed, kinematics.motion_axes, points, plan.support)[6:]
        command.position[self._active], command.velocity[self._active] = plan.posture, plan.posture_speeds
        if np.isfinite(torques.sum()):
            self._efforts[self._active], self.failures = torques, 0
        else:
            self.failures += 1
        _yield_to_feedback(
            self._efforts, self._limits, command.stiffness * (command.position - sensors.position),
            command.damping * (command.velocity - sensors.velocity), command.effort,
        )  # fmt: skip
        return command


def _drive_gains(robot: Robot) -> tuple[Array, Array]:
    """Stiffness and damping: as firm as is stable on the lightest load, and no firmer than the limits make useful."""
    limits, in_leg = robot.effort_limits, np.zeros(len(robot.joint_names), dtype=bool)
    in_leg[robot.active[np.concatenate([foot.joints for foot in robot.feet])]] = True
    # A hobby servo's gears outweigh its leg. Gains for the bare links would not overcome their friction.
    geared = np.minimum(LEAST_ROTOR_INERTIA * robot.scale.mass, _GEARED_ROTOR * limits) * in_leg
    inertias = np.maximum(unit_damping(robot) + robot.actuators.rotor_inertia, geared)
    damping = np.minimum(_DRIVE_RATE * inertias, limits / _DAMPED_SPEED)
    return np.minimum(_SPRING_RATE * damping, limits / np.where(in_leg, _LEG_ERROR, _SPINE_ERROR)), damping


@kernel
def _yield_to_feedback(wanted: Array, limits: Array, springs: Array, dampers: Array, efforts: Array) -> None:
    """Where the drive's whole torque would pass its limit, cut the effort.

    Else the command check would pull the target position in, and that is all that a position servo has to go by.
    """
    for joint, limit in enumerate(limits):
        feedback = springs[joint] + dampers[joint]
        efforts[joint] = clamp(clamp(wanted[joint], -0.999 * limit - feedback, 0.999 * limit - feedback), -limit, limit)


@kernel
def _steady(root_to_odom: Array, root: Array, com: Array, heave: float, braking: Array, accelerations: Array) -> None:
    """Brake the heave, roll and pitch that were not planned. Drives that are stable on a light leg are too weak to."""
    turning = braking[0], braking[1], 0.0
    linear = add((0.0, 0.0, heave), cross(turning, subtract(take(root, 0), take(com, 0))))
    add_to(accelerations, rotate_back(root_to_odom, linear), rotate_back(root_to_odom, turning))
