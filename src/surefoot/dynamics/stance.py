"""The body at rest in its stance."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.tree import Tree
from surefoot.model.robot import Robot

_MOST_DENSE_JOINTS = 80  # a `pinocchio.Data` grows with their cube, but needs no kernels


def link_rotations(robot: Robot, links: list[str]) -> Array:
    """Links x 3 x 3: from each link's frame to odom."""
    model = robot.model
    frames = [model.getFrameId(link, pin.FrameType.BODY) for link in links]
    if model.njoints > _MOST_DENSE_JOINTS:
        tree = Tree.in_stance(robot)
        return tree.to_world(tree.mounts_of(frames))[:, :3, :3].copy()
    data = model.createData()
    pin.framesForwardKinematics(model, data, robot.stance())
    return np.array([data.oMf[frame].rotation for frame in frames])


def hanging_efforts(robot: Robot) -> Array:
    """The torques that hold the stance when the robot hangs by its root link, N m."""
    model = robot.full_model
    if model.njoints > _MOST_DENSE_JOINTS:
        return Tree.in_stance(robot, every_joint=True).inverse_dynamics(np.zeros(model.nv))[6:]
    return np.array(pin.computeGeneralizedGravity(model, model.createData(), robot.full_stance())[6:])
