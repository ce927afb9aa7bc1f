"""Exact states of a robot, for testing one stage of the tick."""

import numpy as np
import pinocchio as pin

from surefoot import Sensors
from surefoot.dynamics.base_state import BaseState
from surefoot.dynamics.kinematics import Kinematics


def stance(robot):
    sensors, base = Sensors.at_rest(robot.standing_pose.copy()), BaseState()
    base.position[:], base.rotation[:] = robot.stance_position, robot.stance_rotation
    return sensors, base


def shaken(robot, seed, spread=0.1):
    """The stance with random offsets and velocities, at a random place and heading."""
    random, (sensors, base) = np.random.default_rng(seed), stance(robot)
    sensors.position[:] += random.normal(0, spread, len(robot.joint_names))
    sensors.velocity[:] = random.normal(0, 5 * spread, len(robot.joint_names))
    base.position[:2] += random.normal(0, 5, 2)
    base.rotation[:] = pin.rpy.rpyToMatrix(*random.normal(0, spread, 2), random.uniform(-3.14, 3.14)) @ base.rotation
    base.velocity[:], base.angular_velocity[:] = random.normal(0, 2 * spread, (2, 3))
    return sensors, base


def placed(robot, sensors, base):
    kinematics = Kinematics(robot)
    kinematics.update(sensors)
    kinematics.place(base)
    return kinematics


def sole_jacobians(robot, q):
    data = robot.model.createData()
    return np.array(
        [pin.computeFrameJacobian(robot.model, data, q, foot.frame, pin.LOCAL_WORLD_ALIGNED) for foot in robot.feet]
    )
