"""The default plant: MuJoCo, with its usual soft contacts."""

import mujoco
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import SurefootError
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.mujoco.model import build_model
from surefoot.sim.plant import Conditions, Truth
from surefoot.sim.pushes import pushed_body
from surefoot.sim.resting import link_frame, sole_mounts, wrench_in_link
from surefoot.sim.stepped_plant import SteppedPlant

ROOT = 1
"""The root link's body. Body ids equal the joint ids of `Robot.full_model`."""


class MujocoPlant(SteppedPlant):
    """Steps run as `mj_step2` then `mj_step1`, so poses and velocities are current and forces are the last step's."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        super().__init__(robot, conditions)
        self.model = build_model(robot, conditions)
        self.data = data = mujoco.MjData(self.model)
        data.qpos[7:] = robot.standing_pose
        mujoco.mj_forward(self.model, data)
        self._applied: Command | None = None
        self._loaded = False
        self._pushed = pushed_body(robot)
        self._com = data.subtree_com[ROOT]
        self._com_during_step = self._com.copy()
        self._exact = Sensors(
            0.0, data.qpos[7:], data.qvel[6:], data.actuator_force, data.sensor("gyro").data, data.sensor("accel").data
        )
        # Toes count as part of their foot.
        self._foot_bodies = np.zeros((len(robot.feet), self.model.nbody))
        for row, (joint, _) in zip(self._foot_bodies, sole_mounts(robot), strict=True):
            row[list(robot.full_model.subtrees[joint])] = 1.0

    def close(self) -> None:
        """MuJoCo starts nothing."""

    def _step(self, command: Command, push: Array | None) -> None:
        model, data = self.model, self.data
        if command is not self._applied:
            # The actuators evaluate the drive's law: force = ctrl - stiffness q - damping dq, clipped.
            data.ctrl[:] = command.effort + command.stiffness * command.position + command.damping * command.velocity
            model.actuator_biasprm[:, 1] = -command.stiffness
            model.actuator_biasprm[:, 2] = -command.damping
            self._applied = command
        if self._loaded or push is not None or self.link_loads:
            self._apply_loads(push)
        self._com_during_step[:] = self._com
        before = data.time
        mujoco.mj_step2(model, data)
        mujoco.mj_step1(model, data)
        # MuJoCo answers a blow-up by starting again from time 0, which would pass for a recovery.
        if data.time <= before:
            raise SurefootError(f"the simulation became unstable at {self.time:.3f} s")

    def _apply_loads(self, push: Array | None) -> None:
        data = self.data
        data.qfrc_applied[:] = 0.0
        loads = [(force, *self._link_origin(link)) for link, force in self.link_loads.items()]
        if push is not None:
            loads.append((push, self._com, self._pushed))
        for force, point, body in loads:
            mujoco.mj_applyFT(self.model, data, force, np.zeros(3), point, body, data.qfrc_applied)
        self._loaded = bool(loads)

    def _link_origin(self, link: str) -> tuple[Array, int]:
        frame = self.robot.full_model.frames[link_frame(self.robot, link)]
        body = frame.parentJoint
        return self.data.xpos[body] + self.data.xmat[body].reshape(3, 3) @ frame.placement.translation, body

    def _foot_wrenches(self) -> Array:
        about_com = self._foot_bodies @ self.data.cfrc_ext
        forces, arms = about_com[:, 3:], self._com_during_step - self._soles()
        torques = about_com[:, :3] + [pin.skew(arm) @ force for arm, force in zip(arms, forces, strict=True)]
        return np.hstack([forces, torques])

    def _soles(self) -> Array:
        return self.data.site_xpos[[self.model.site(f"sole {index}").id for index in range(len(self.robot.feet))]]

    def _measure(self) -> Sensors:
        self._exact.time = self.time
        if self.conditions.foot_sensors:
            links = [self.data.site(f"foot {index}") for index in range(len(self.robot.feet))]
            self._exact.foot_wrenches = np.array(
                [
                    wrench_in_link(wrench, sole, link.xmat.reshape(3, 3), link.xpos)
                    for wrench, sole, link in zip(self._foot_wrenches(), self._soles(), links, strict=True)
                ]
            )
        return self._exact

    def _observe(self, push: Array) -> Truth:
        data = self.data
        mujoco.mj_subtreeVel(self.model, data)
        rotation = data.xmat[ROOT].reshape(3, 3).copy()
        return Truth(
            time=self.time,
            base_position=data.qpos[:3].copy(),
            base_rotation=rotation,
            base_velocity=data.qvel[:3].copy(),
            base_angular_velocity=rotation @ data.qvel[3:6],
            joint_positions=data.qpos[7:].copy(),
            com_position=self._com.copy(),
            com_velocity=data.subtree_linvel[ROOT].copy(),
            sole_positions=self._soles(),
            foot_wrenches=self._foot_wrenches(),
            push=push,
        )
