"""From what the system in the server reports to the sensors' exact readings and the true state."""

from functools import cached_property

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.sim.gazebo.model import ROOT
from surefoot.sim.plant import Truth
from surefoot.sim.resting import link_frame, sole_mounts, wrench_in_link

_STUCK = 1e-4  # rad/s: the friction of a slower joint may be anything within its bound
_AT_STOP = 1e-4  # rad
_TRUST = 1e-4  # of the weight: how well a row of the equation of motion is known at best, N or N m


class Readings:
    """All is in odom. `tree` has the masses that Gazebo has, and `gravity` is in the world's axes."""

    def __init__(
        self, robot: Robot, tree: pin.Model, transform_odom_to_world: pin.SE3, gravity: Array, step: float
    ) -> None:
        self._robot, self._tree, self._data, self._step = robot, tree, tree.createData(), step
        self._transform_world_to_odom = transform_odom_to_world.inverse()
        tree.gravity = pin.Motion(gravity @ transform_odom_to_world.rotation, np.zeros(3))
        self._gravity = tree.gravity.linear.copy()
        self._imu, self._mounts = link_frame(robot, robot.imu_link), sole_mounts(robot)
        self._friction, self._damping = tree.friction[6:].copy(), tree.damping[6:].copy()
        # How large each part of a foot's wrench can be: a sole bears torque in proportion to its size.
        sizes = [[1.0, 1.0, 1.0, *np.full(3, np.abs(foot.polygon).max() + 0.1 * foot.radius)] for foot in robot.feet]
        self._wrench_scale = robot.scale.weight * np.ravel(sizes)
        self.configuration = robot.full_stance()

    def take(self, numbers: list[float], gains: Array, loads: list[tuple[int, Array, Array]]) -> None:
        """A "state" message. `loads` acted in its last step: bodies, with forces and moments about their origins."""
        joints, values = len(gains), np.array(numbers)
        now, before = values[: 2 * (13 + joints)].reshape(2, -1)
        positions, self._asked = values[2 * (13 + joints) :].reshape(2, -1)
        root = pin.XYZQUATToSE3(now[:7])
        self.configuration = np.concatenate([pin.SE3ToXYZQUAT(self._transform_world_to_odom * root), positions])
        self._velocity = _generalised_velocity(now, root)
        # DART moves by the velocity at a step's end, so this is the acceleration of the last step.
        self._acceleration = (self._velocity - _generalised_velocity(before, pin.XYZQUATToSE3(before[:7]))) / self._step
        self._gains, self._loads = gains, loads
        self.finite = bool(np.isfinite(values).all())
        self.__dict__.pop("_feet", None)

    def sensors(self, time: float, foot_sensors: bool) -> Sensors:
        """Without noise."""
        tree, data = self._tree, self._data
        pin.forwardKinematics(tree, data, self.configuration, self._velocity, self._acceleration)
        imu = pin.updateFramePlacement(tree, data, self._imu)
        gyro = pin.getFrameVelocity(tree, data, self._imu, pin.LOCAL).angular
        accel = (
            pin.getFrameClassicalAcceleration(tree, data, self._imu, pin.LOCAL).linear - self._gravity @ imu.rotation
        )
        sensors = Sensors(time, self.configuration[7:], self._velocity[6:], self._asked, gyro, accel)
        if foot_sensors:
            links = [
                pin.updateFramePlacement(tree, data, link_frame(self._robot, foot.link)) for foot in self._robot.feet
            ]
            sensors.foot_wrenches = np.array(
                [
                    wrench_in_link(wrench, sole, link.rotation, link.translation)
                    for sole, wrench, link in zip(*self._feet, links, strict=True)
                ]
            )
        return sensors

    def truth(self, time: float, push: Array) -> Truth:
        """In new arrays."""
        soles, wrenches = self._feet
        data, velocity = self._data, self._velocity
        pin.centerOfMass(self._tree, data, self.configuration, velocity, False)
        rotation = data.oMi[ROOT].rotation.copy()
        return Truth(
            time=time,
            base_position=self.configuration[:3].copy(),
            base_rotation=rotation,
            base_velocity=rotation @ velocity[:3],
            base_angular_velocity=rotation @ velocity[3:6],
            joint_positions=self.configuration[7:].copy(),
            com_position=data.com[0].copy(),
            com_velocity=data.vcom[0].copy(),
            sole_positions=soles.copy(),
            foot_wrenches=wrenches.copy(),
            push=push,
        )

    def lever(self, body: int, link: str | None) -> Array:
        """From a body's origin to a link's, or else to the robot's centre of mass."""
        point = pin.centerOfMass(self._tree, self._data, self.configuration)
        if link is not None:
            point = pin.updateFramePlacement(self._tree, self._data, link_frame(self._robot, link)).translation
        return np.array(point - self._data.oMi[body].translation)

    @cached_property
    def _feet(self) -> tuple[Array, Array]:
        """Each sole's origin, and the floor's wrench about it.

        Gazebo's Python has no contact forces. They are what the equation of motion leaves over, Jᵀ f = M a + h - τ,
        by least squares in which a joint counts for less while it may be stuck, and for nothing at its stop.
        """
        tree, data, robot = self._tree, self._data, self._robot
        before = pin.integrate(tree, self.configuration, -self._step * self._velocity)
        speeds, positions = self._velocity[6:], before[7:]
        left = pin.rnea(tree, data, before, self._velocity - self._step * self._acceleration, self._acceleration).copy()
        moving = np.abs(speeds) > _STUCK
        left[6:] += self._damping * speeds + moving * self._friction * np.sign(speeds) - self._gains * self._asked
        pin.computeJointJacobians(tree, data, before)
        for body, force, moment in self._loads:
            left -= np.r_[force, moment] @ pin.getJointJacobian(tree, data, body, pin.LOCAL_WORLD_ALIGNED)
        rows = np.vstack([pin.getFrameJacobian(tree, data, *mount, pin.LOCAL_WORLD_ALIGNED) for mount in self._mounts])
        stopped = (positions < robot.lower_limits + _AT_STOP) | (positions > robot.upper_limits - _AT_STOP)
        doubt = np.full(tree.nv, _TRUST * robot.scale.weight)
        doubt[6:] += ~moving * self._friction + stopped * robot.scale.weight
        rows *= self._wrench_scale[:, None] / doubt
        shares = np.linalg.solve(rows @ rows.T + np.eye(len(rows)), rows @ (left / doubt))
        pin.forwardKinematics(tree, data, self.configuration)
        soles = np.array([data.oMi[joint].act(placement.translation) for joint, placement in self._mounts])
        return soles, (self._wrench_scale * shares).reshape(-1, 6)


def _generalised_velocity(motion: Array, root: pin.SE3) -> Array:
    return np.concatenate([(motion[7:13].reshape(2, 3) @ root.rotation).ravel(), motion[13:]])
