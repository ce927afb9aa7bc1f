"""The plant with rigid contact: the same body and shapes as MuJoCo's, on a floor that does not give."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import Truth
from surefoot.sim.resting import link_frame, sole_mounts, wrench_in_link
from surefoot.sim.rigid.shapes import Shapes, primitive
from surefoot.sim.rigid.stepper import Load, Stepper, Surface
from surefoot.sim.solids import collision_solids
from surefoot.sim.stepped_plant import SteppedPlant

ROOT = 1


class RigidPlant(SteppedPlant):
    """Forces and accelerations are means over the last physics step, so an impact reads as one finite spike."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        if conditions.bump_height > 0:
            raise InputError("the rigid simulator's floor is level; use mujoco for a bump_height above 0")
        super().__init__(robot, conditions)
        self._model = model = self.flaws.true_model(robot)
        self._data = model.createData()
        solids = [(s.joint, s.placement, primitive(s.kind, s.half_size)) for s in collision_solids(robot)]
        shapes = Shapes.of(model, solids)
        surface = Surface(conditions.friction, conditions.friction, restitution=0.0)
        self.stepper = Stepper(model, shapes, conditions.physics_step, surface, conditions.ground)
        self.q, self.v = robot.full_stance(), np.zeros(model.nv)
        self._v_before, self._effort = self.v, np.zeros(model.nv - 6)
        self._imu = link_frame(robot, robot.imu_link)
        self._soles = sole_mounts(robot)
        # Toes count as part of their foot.
        self._foot_bodies = np.array(
            [np.isin(self.stepper.shapes.joints, list(model.subtrees[joint])) for joint, _ in self._soles]
        )
        # Compile now, so that the first step is as quick as the rest.
        Stepper(model, shapes, conditions.physics_step, surface, conditions.ground).step(self.q, self.v, self._effort)

    def close(self) -> None:
        """This plant starts nothing."""

    def _step(self, command: Command, push: Array | None) -> None:
        frames = [self._model.frames[link_frame(self.robot, link)] for link in self.link_loads]
        loads = [Load(f.parentJoint, f.placement, self.link_loads[f.name]) for f in frames]
        if push is not None:
            com = pin.centerOfMass(self._model, self._data, self.q)
            loads.append(Load(ROOT, pin.SE3(np.eye(3), self._data.oMi[ROOT].actInv(com)), push))
        # Forces act in the middle of a step. Taken at its start, the drives' stiffness would undo some damping.
        middle = self.q[7:] + self.stepper.dt / 2 * self.v[6:]
        self._v_before, self._effort = self.v, self.drives.torque(middle, self.v[6:])
        self.q, self.v = self.stepper.step(self.q, self.v, self._effort, loads)

    def _sole_positions(self) -> Array:
        return np.array([self._data.oMi[joint].act(placement.translation) for joint, placement in self._soles])

    def _foot_wrenches(self, soles: Array) -> Array:
        wrenches = self._foot_bodies @ self.stepper.floor_impulses / self.stepper.dt
        wrenches[:, 3:] -= np.cross(soles, wrenches[:, :3])
        return wrenches

    def _measure(self) -> Sensors:
        model, data = self._model, self._data
        pin.forwardKinematics(model, data, self.q, self.v, (self.v - self._v_before) / self.stepper.dt)
        upward = pin.updateFramePlacement(model, data, self._imu).rotation[2]
        gyro = pin.getFrameVelocity(model, data, self._imu).angular
        accel = pin.getFrameClassicalAcceleration(model, data, self._imu).linear + GRAVITY * upward
        exact = Sensors(self.time, self.q[7:], self.v[6:], self.drives.asked, gyro.copy(), accel)
        if self.conditions.foot_sensors:
            soles = self._sole_positions()
            links = [pin.updateFramePlacement(model, data, link_frame(self.robot, f.link)) for f in self.robot.feet]
            exact.foot_wrenches = np.array(
                [
                    wrench_in_link(wrench, sole, link.rotation, link.translation)
                    for wrench, sole, link in zip(self._foot_wrenches(soles), soles, links, strict=True)
                ]
            )
        return exact

    def _observe(self, push: Array) -> Truth:
        com = pin.centerOfMass(self._model, self._data, self.q, self.v)
        rotation, soles = self._data.oMi[ROOT].rotation.copy(), self._sole_positions()
        return Truth(
            time=self.time,
            base_position=self.q[:3].copy(),
            base_rotation=rotation,
            base_velocity=rotation @ self.v[:3],
            base_angular_velocity=rotation @ self.v[3:6],
            joint_positions=self.q[7:].copy(),
            com_position=com.copy(),
            com_velocity=self._data.vcom[0].copy(),
            sole_positions=soles,
            foot_wrenches=self._foot_wrenches(soles),
            push=push,
        )
