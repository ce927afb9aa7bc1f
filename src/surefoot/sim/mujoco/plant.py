"""The default plant: MuJoCo, with its usual soft contacts."""

import mujoco
import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.maker_model import load_maker_model
from surefoot.sim.mujoco.model import build_model
from surefoot.sim.mujoco.poses import transform_body_to_world
from surefoot.sim.plant import Truth, UnstableError
from surefoot.sim.pushes import pushed_body
from surefoot.sim.resting import link_frame, sole_mounts, wrench_in_link
from surefoot.sim.stepped_plant import SteppedPlant

_NEXT, _LAST = [1, 2, 0], [2, 0, 1]  # `np.cross` costs ten times these


class MujocoPlant(SteppedPlant):
    """Steps run as `mj_step2` then `mj_step1`, so poses and velocities are current and forces are the last step's."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        super().__init__(robot, conditions)
        build = load_maker_model if conditions.model_file else build_model
        self._parts = parts = build(robot, conditions, self.flaws)
        self.model = model = parts.model
        self.data = data = mujoco.MjData(model)
        self.drives.limit_efforts(parts.effort_limits)
        self._qpos, self._qvel, self._applied = data.qpos, data.qvel, data.qfrc_applied
        self._qpos[parts.positions] = robot.standing_pose
        mujoco.mj_forward(model, data)
        self._loaded = False
        self._watches_limbs = conditions.self_collision or bool(conditions.model_file)
        self._on_robot = model.geom_bodyid > 0
        self._pushed, self._root = parts.bodies[pushed_body(robot)], parts.bodies[1]
        self._com = data.subtree_com[self._root]
        self._com_during_step = self._com.copy()
        self._position, self._velocity = robot.standing_pose.copy(), np.zeros(len(robot.joint_names))
        imu = data.sensor("gyro").data, data.sensor("accel").data
        self._exact = Sensors(0.0, self._position, self._velocity, self.drives.asked, *imu)
        self._sole_sites = [model.site(f"sole {index}").id for index in range(len(robot.feet))]
        # Toes count as part of their foot.
        self._foot_bodies = np.zeros((len(robot.feet), model.nbody))
        for row, (joint, _) in zip(self._foot_bodies, sole_mounts(robot), strict=True):
            row[parts.bodies[joint]] = 1.0
            for body in range(parts.bodies[joint] + 1, model.nbody):
                row[body] = row[model.body_parentid[body]]

    def close(self) -> None:
        """MuJoCo starts nothing."""

    def _step(self, command: Command, push: Array | None) -> None:
        model, data = self.model, self.data
        torque = self.drives.torque(*self._joints())
        if self._loaded or push is not None or self.link_loads:
            self._apply_loads(push)
            self._applied[self._parts.velocities] += torque
        else:
            self._applied[self._parts.velocities] = torque
        self._com_during_step[:] = self._com
        before = data.time
        mujoco.mj_step2(model, data)
        mujoco.mj_step1(model, data)
        # MuJoCo answers a blow-up by starting again from time 0, which would pass for a recovery.
        if data.time <= before:
            raise UnstableError(f"the simulation became unstable at {self.time:.3f} s")

    def _joints(self) -> tuple[Array, Array]:
        self._qpos.take(self._parts.positions, out=self._position)
        return self._position, self._qvel.take(self._parts.velocities, out=self._velocity)

    def _apply_loads(self, push: Array | None) -> None:
        data = self.data
        data.qfrc_applied[:] = 0.0
        loads = [(force, *self.link_origin(link)) for link, force in self.link_loads.items()]
        if push is not None:
            loads.append((push, self._com, self._pushed))
        for force, point, body in loads:
            mujoco.mj_applyFT(self.model, data, force, np.zeros(3), point, body, data.qfrc_applied)
        self._loaded = bool(loads)

    def link_origin(self, link: str) -> tuple[Array, int]:
        """Where a link is in the world, and the MuJoCo body that carries it."""
        frame = self.robot.full_model.frames[link_frame(self.robot, link)]
        body = self._parts.bodies[frame.parentJoint]
        in_body = self._parts.transforms_joint_to_body[frame.parentJoint].act(frame.placement.translation)
        return transform_body_to_world(self.data, body).act(in_body), body

    def _foot_wrenches(self) -> Array:
        about_com = self._foot_bodies @ self.data.cfrc_ext
        forces, arms = about_com[:, 3:], self._com_during_step - self._soles()
        torques = about_com[:, :3] + arms[:, _NEXT] * forces[:, _LAST] - arms[:, _LAST] * forces[:, _NEXT]
        return np.hstack([forces, torques])

    def _soles(self) -> Array:
        return self.data.site_xpos[self._sole_sites]

    def _measure(self) -> Sensors:
        self._exact.time = self.time
        self._joints()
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
        rotation = data.xmat[self._root].reshape(3, 3).copy()
        return Truth(
            time=self.time,
            base_position=data.qpos[:3].copy(),
            base_rotation=rotation,
            base_velocity=data.qvel[:3].copy(),
            base_angular_velocity=rotation @ data.qvel[3:6],
            joint_positions=self._joints()[0].copy(),
            com_position=self._com.copy(),
            com_velocity=data.subtree_linvel[self._root].copy(),
            sole_positions=self._soles(),
            foot_wrenches=self._foot_wrenches(),
            push=push,
            limbs_touch=self._watches_limbs and bool(self._on_robot[data.contact.geom].all(axis=1).any()),
        )
