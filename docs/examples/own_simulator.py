"""A backend of your own: the shipped humanoid in a plain MuJoCo world. Run it to see the robot walk 2 m."""

import mujoco
import numpy as np

import surefoot

PERIOD = 0.002  # s between readings, of two physics steps


class MujocoBackend(surefoot.Backend):
    """A driver for a real robot has the same two methods."""

    simulated_time = True

    def __init__(self, robot: surefoot.Robot, seconds: float) -> None:
        spec = mujoco.MjSpec.from_string(robot.urdf)
        spec.option.timestep, spec.compiler.fusestatic = PERIOD / 2, False
        spec.worldbody.bodies[0].add_freejoint()
        for geom in spec.geoms:
            geom.contype = 0  # links touch only the floor
        for joint in robot.joint_names:
            spec.joint(joint).armature = 0.01  # the motor's rotor
        spec.worldbody.add_geom(name="floor", type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1])
        spec.body(robot.imu_link).add_site(name="imu")
        for name, kind in ("gyro", mujoco.mjtSensor.mjSENS_GYRO), ("accel", mujoco.mjtSensor.mjSENS_ACCELEROMETER):
            spec.add_sensor(name=name, type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="imu")
        self.model, self._end = spec.compile(), seconds
        self.data = mujoco.MjData(self.model)
        self._q = [self.model.joint(name).qposadr[0] for name in robot.joint_names]
        self._v = [self.model.joint(name).dofadr[0] for name in robot.joint_names]

        # Start in the stance, with the soles on the floor.
        self.data.qpos[self._q] = robot.standing_pose
        mujoco.mj_forward(self.model, self.data)
        self.data.qpos[2] -= self.data.contact.dist.min()
        self._accel = np.array([0.0, 0.0, 9.81])

    def read(self) -> surefoot.Sensors:
        data = self.data
        if data.time > self._end:
            raise EOFError
        joints = data.qpos[self._q], data.qvel[self._v], data.qfrc_applied[self._v]
        return surefoot.Sensors(data.time, *joints, gyro=data.sensor("gyro").data.copy(), accel=self._accel)

    def write(self, command: surefoot.Command) -> None:
        data = self.data
        for _ in range(2):
            data.qfrc_applied[self._v] = command.torque(data.qpos[self._q], data.qvel[self._v])
            mujoco.mj_step(self.model, data)
        self._accel = data.sensor("accel").data.copy()


if __name__ == "__main__":
    robot = surefoot.Robot.load("humanoid")
    world, controller = MujocoBackend(robot, seconds=8.0), surefoot.Controller(robot)
    while world.data.time < 7.0:
        world.write(controller.step(world.read()))
        controller.walk(0.5 if controller.state.base_position[0] < 2.0 else 0.0)
    print(f"walked {world.data.qpos[0]:.2f} m, and estimates {controller.state.base_position[0]:.2f} m")
