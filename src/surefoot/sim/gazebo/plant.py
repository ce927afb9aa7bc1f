"""Gazebo as a plant. The drives' law, delay and noise are those of every other plant; the physics is DART's."""

from contextlib import ExitStack

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.lockstep import Lockstep
from surefoot.sim.gazebo.messages import read_state, read_vector
from surefoot.sim.gazebo.model import ROOT, foot_pads
from surefoot.sim.gazebo.server import GazeboServer
from surefoot.sim.gazebo.world import world_text
from surefoot.sim.mujoco.viewer import has_screen
from surefoot.sim.plant import Truth
from surefoot.sim.pushes import pushed_body
from surefoot.sim.resting import link_frame, sole_mounts, wrench_in_link
from surefoot.sim.stepped_plant import SteppedPlant


class GazeboPlant(SteppedPlant):
    """Starts a Gazebo server of its own."""

    def __init__(self, robot: Robot, conditions: Conditions) -> None:
        super().__init__(robot, conditions)
        self._data = robot.full_model.createData()
        self._mounts, self._pads = sole_mounts(robot), foot_pads(robot)
        self._pushed = pushed_body(robot)
        self._configuration = self._previous = robot.full_stance()
        self._velocity, self._torque = np.zeros((2, len(robot.joint_names)))
        gazebo = find_gazebo()
        with ExitStack() as cleanup:
            self.server = GazeboServer(gazebo, world_text(robot, conditions))
            cleanup.callback(self.server.close)
            self._world = Lockstep(gazebo, self.server, len(self._torque), self._pads, conditions.physics_step)
            cleanup.callback(self._world.close)
            self._world.connect(np.asarray(self._resting_sensors.effort).tolist())
            self.server.forget_world()
            self._cleanup = cleanup.pop_all()

    def advance(self, command: Command | None) -> None:
        self.server.check()
        super().advance(command)

    def open_window(self) -> None:
        """Gazebo's own window, if there is a screen. Closing it ends nothing else."""
        if has_screen():
            self.server.open_window()

    def close(self) -> None:
        self._cleanup.close()

    def _step(self, command: Command, push: Array | None) -> None:
        if push is not None or self.link_loads:
            self._apply_loads(push)
        self._torque = self.drives.torque(self._configuration[7:], self._velocity)
        self._previous = self._configuration
        self._configuration, self._velocity = read_state(self._world.step(self._torque.tolist()), self.robot)
        if not np.isfinite(self._configuration).all():
            raise self.server.failure(f"became unstable at {self.time:.3f} s")

    def _apply_loads(self, push: Array | None) -> None:
        model = self.robot.full_model
        com = pin.centerOfMass(model, self._data, self._configuration)
        loads = [] if push is None else [(self._pushed, push, com)]
        for link, force in self.link_loads.items():
            frame = link_frame(self.robot, link)
            origin = pin.updateFramePlacement(model, self._data, frame).translation
            loads.append((model.frames[frame].parentJoint, force, origin))
        for joint, force, point in loads:
            self._world.load(joint, force, np.cross(point - self._data.oMi[joint].translation, force))

    def _feet(self) -> tuple[Array, Array]:
        """Each sole's origin, and the floor's wrench about it in world axes."""
        pin.forwardKinematics(self.robot.full_model, self._data, self._configuration)
        soles = np.array([(self._data.oMi[joint] * placement).translation for joint, placement in self._mounts])
        wrenches = np.zeros((len(soles), 6))
        for (joint, foot), sensed in zip(self._pads.items(), self._world.pad_wrenches(), strict=True):
            pad = self._data.oMi[joint]
            about_sole = pin.SE3(pad.rotation, pad.translation - soles[foot])
            wrenches[foot] += about_sole.act(pin.Force(read_vector(sensed.force), read_vector(sensed.torque))).vector
        return soles, wrenches

    def _measure(self) -> Sensors:
        imu = self._world.imu()
        gyro, accel = read_vector(imu.angular_velocity), read_vector(imu.linear_acceleration)
        sensors = Sensors(self.time, self._configuration[7:], self._velocity, self._torque, gyro, accel)
        if self.conditions.foot_sensors:
            soles, wrenches = self._feet()
            frames = [link_frame(self.robot, foot.link) for foot in self.robot.feet]
            links = [pin.updateFramePlacement(self.robot.full_model, self._data, frame) for frame in frames]
            sensors.foot_wrenches = np.array(
                [
                    wrench_in_link(wrench, sole, link.rotation, link.translation)
                    for wrench, sole, link in zip(wrenches, soles, links, strict=True)
                ]
            )
        return sensors

    def _observe(self, push: Array) -> Truth:
        model, data = self.robot.full_model, self._data
        soles, wrenches = self._feet()
        # Gazebo reports no velocity of the root. DART moves by the velocity at a step's end, so the poses give it.
        velocity = pin.difference(model, self._previous, self._configuration) / self.conditions.physics_step
        velocity[6:] = self._velocity
        pin.centerOfMass(model, data, self._configuration, velocity)
        rotation = data.oMi[ROOT].rotation.copy()
        return Truth(
            time=self.time,
            base_position=self._configuration[:3].copy(),
            base_rotation=rotation,
            base_velocity=rotation @ velocity[:3],
            base_angular_velocity=rotation @ velocity[3:6],
            joint_positions=self._configuration[7:].copy(),
            com_position=data.com[0].copy(),
            com_velocity=data.vcom[0].copy(),
            sole_positions=soles,
            foot_wrenches=wrenches,
            push=push,
        )
