"""What standing, stepping and walking ask of a biped's leg joints, against what the motors and the ranges give.

Each task is a few poses of a linear inverted pendulum: the centre of mass keeps its height, so the floor's force points
at it from the foot. A joint's torque is `M a + h - Jᵀ f`, plus its friction and damping.
"""

from dataclasses import dataclass
from math import inf, pi

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.foot import Foot
from surefoot.model.robot import Robot

STEP_TIME = 1.6
"""Of an unhurried step, in units of 1/ω."""
WALKING_SPEED = 0.12
"""Of a stroll, in units of √(g h)."""
SWING_HEIGHT = 0.05
"""In leg lengths."""
_SAMPLES = 9  # along a step
_LEAST_TRAVEL = 0.05  # rad; the other joints can make up for less
_IK_ROUNDS, _IK_DAMPING = 8, 1e-2


@dataclass(frozen=True)
class Demand:
    """What one task asks of one joint."""

    joint: str
    quantity: str
    """ "effort" or "speed", as the config names it; or "travel", from the stance toward one end of the range."""
    needed: float
    limit: float

    @property
    def margin(self) -> float:
        """The limit over what is needed. Under 1, the motor cannot do it."""
        return self.limit / self.needed if self.needed > 0 else inf


def weakest_joints(robot: Robot) -> dict[str, Demand]:
    """For "stand", "step" and "walk", the demand with the least margin. Each task includes those before it."""
    weakest: dict[str, Demand] = {}
    demands: list[Demand] = []
    legs = [_Leg(robot, foot) for foot in robot.feet]
    for task, speed in (("stand", None), ("step", 0.0), ("walk", stroll_speed(robot))):
        for leg in legs:
            demands += leg.standing() if speed is None else leg.stepping(speed)
        weakest[task] = min(demands, key=lambda demand: demand.margin)
    return weakest


def stroll_speed(robot: Robot) -> float:
    """The speed of the walk that is judged, m/s."""
    return WALKING_SPEED * robot.scale.omega * robot.scale.com_height


class _Leg:
    def __init__(self, robot: Robot, foot: Foot) -> None:
        self._robot, self._foot, self._model, self._data = robot, foot, robot.model, robot.model.createData()
        self._joints, self._columns = robot.active[foot.joints], 6 + foot.joints
        self._moving = 6 + np.setdiff1d(foot.joints, foot.stilled)
        self._stance = robot.stance()
        self._centre = pin.centerOfMass(self._model, self._data, self._stance).copy()
        self._still = np.zeros(self._model.nv)

    def standing(self) -> list[Demand]:
        """Half the weight on the sole's centre, under a body that does not move."""
        force = np.array([0.0, 0.0, self._robot.scale.weight / 2])
        return self._demands("effort", self._torques(self._stance, self._still, self._still, force, np.zeros(3)))

    def stepping(self, speed: float) -> list[Demand]:
        """One step on this leg and one swing of it, at this forward speed."""
        scale, duration = self._robot.scale, STEP_TIME / self._robot.scale.omega
        phases = np.linspace(0.0, 1.0, _SAMPLES)
        travel, lift = speed * duration, SWING_HEIGHT * scale.leg_length * np.sin(pi * phases) ** 2
        bearing = [np.array([travel * (0.5 - phase), 0.0, 0.0]) for phase in phases]
        # Against the hips, a swinging foot first falls behind, as it starts from rest on the floor.
        ahead = travel * (1.0 - np.cos(pi * phases) - phases - 0.5)
        swinging = [np.array([x, 0.0, z]) for x, z in zip(ahead, lift, strict=True)]
        demands = []
        for shifts in (bearing, swinging):
            poses = np.array([self._reach(shift) for shift in shifts])
            demands += self._travels(poses[:, 1 + self._columns])
            velocities = np.gradient(poses[:, 1:], duration * phases, axis=0)
            velocities[:, :6] = 0.0
            accelerations = np.gradient(velocities, duration * phases, axis=0)
            for shift, pose, velocity, acceleration in zip(shifts, poses, velocities, accelerations, strict=True):
                force, press = self._support(shift) if shifts is bearing else np.zeros((2, 3))
                acceleration[:3] = self._robot.stance_rotation.T @ (force * [1.0, 1.0, 0.0]) / scale.mass
                demands += self._demands("effort", self._torques(pose, velocity, acceleration, force, press))
                demands += self._demands("speed", np.abs(velocity[self._columns]))
        return demands

    def _support(self, shift: Array) -> tuple[Array, Array]:
        """The floor's force, and where on the sole it presses: under the ankle if it can, which spares the ankle."""
        foot = self._foot
        press = np.r_[np.clip((foot.ankle_position - foot.stance_position)[:2], -foot.half_size, foot.half_size), 0.0]
        toward_centre = self._centre - (foot.stance_position + shift + press)
        return self._robot.scale.weight * toward_centre / toward_centre[2], press

    def _reach(self, shift: Array) -> Array:
        """The configuration that moves the sole this far from the stance, level, as far as the leg reaches."""
        model, data, q = self._model, self._data, self._stance.copy()
        weights = np.repeat([1.0 / self._robot.scale.leg_length, 0.3], 3)
        for _ in range(_IK_ROUNDS):
            jacobian = weights[:, None] * self._jacobian(q)[:, self._moving]
            sole = pin.updateFramePlacement(model, data, self._foot.frame)
            error = weights * np.r_[self._foot.stance_position + shift - sole.translation, -pin.log3(sole.rotation)]
            # The damping keeps a leg that nears its full length from snapping straight.
            normal = jacobian.T @ jacobian + _IK_DAMPING * np.eye(len(self._moving))
            q[1 + self._moving] += np.linalg.solve(normal, jacobian.T @ error)
        return q

    def _travels(self, angles: Array) -> list[Demand]:
        robot, joints = self._robot, self._joints
        stance = robot.standing_pose[joints]
        rising = angles.max(axis=0) - stance, robot.upper_limits[joints] - stance
        falling = stance - angles.min(axis=0), stance - robot.lower_limits[joints]
        return [
            Demand(robot.joint_names[joint], "travel", float(need), float(room))
            for needs, rooms in (rising, falling)
            for joint, need, room in zip(joints, needs, rooms, strict=True)
            if need > _LEAST_TRAVEL
        ]

    def _jacobian(self, q: Array) -> Array:
        return pin.computeFrameJacobian(self._model, self._data, q, self._foot.frame, pin.LOCAL_WORLD_ALIGNED)

    def _torques(self, q: Array, velocity: Array, acceleration: Array, force: Array, press: Array) -> Array:
        actuators, joints, columns = self._robot.actuators, self._joints, self._columns
        torques = -self._jacobian(q).T @ np.r_[force, np.cross(press, force)]
        torques = (torques + pin.rnea(self._model, self._data, q, velocity, acceleration))[columns]
        torques += (
            actuators.rotor_inertia[joints] * acceleration[columns] + actuators.damping[joints] * velocity[columns]
        )
        return np.abs(torques) + actuators.friction[joints] * (np.abs(velocity[columns]) > 0.0)

    def _demands(self, quantity: str, needed: Array) -> list[Demand]:
        robot = self._robot
        limits = robot.effort_limits if quantity == "effort" else robot.speed_limits
        return [
            Demand(robot.joint_names[joint], quantity, float(need), float(limits[joint]))
            for joint, need in zip(self._joints, needed, strict=True)
        ]
