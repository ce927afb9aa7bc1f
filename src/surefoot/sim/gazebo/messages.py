"""Between Gazebo's messages and arrays."""

from typing import Any

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.sim.gazebo import names


def read_vector(message: Any) -> Array:
    return np.array([message.x, message.y, message.z])


def read_time(message: Any) -> float:
    """A message's stamp, s."""
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nsec)


def read_state(message: Any, robot: Robot) -> tuple[Array, Array]:
    """A configuration of `Robot.full_model` and the joints' velocities, from a `Model` message."""
    by_name = {joint.name: joint.axis1 for joint in message.joint}
    axes = [by_name[names.joint(index)] for index in range(len(robot.joint_names))]
    turn = message.pose.orientation
    root = [*read_vector(message.pose.position), turn.x, turn.y, turn.z, turn.w]
    positions = robot.standing_pose + [axis.position for axis in axes]
    return np.concatenate([root, positions]), np.array([axis.velocity for axis in axes])


def wrench_fields(joint: int, force: Array, torque: Array) -> dict[str, Any]:
    """The fields of an `EntityWrench` on the link that a joint of `Robot.full_model` carries."""
    vectors = {"force": force.tolist(), "torque": torque.tolist()}
    return {
        "entity": {"name": f"{names.MODEL}::{names.link(joint)}", "type": "LINK"},
        "wrench": {name: dict(zip("xyz", vector, strict=True)) for name, vector in vectors.items()},
    }
