"""A robot at rest in its stance: what every plant reports while it holds the robot."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.placements import Placements
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.plant import Truth


def link_frame(robot: Robot, link: str) -> int:
    """A link's frame id in `Robot.full_model`, where a joint may share its name."""
    return int(robot.full_model.getFrameId(link, pin.FrameType.BODY))


def sole_mounts(robot: Robot) -> list[tuple[int, pin.SE3]]:
    """For each foot, the joint of `Robot.full_model` that carries it, and the transform from sole to joint."""
    frames = [robot.model.frames[foot.frame] for foot in robot.feet]
    return [(robot.full_model.getJointId(robot.model.names[f.parentJoint]), f.placement) for f in frames]


def wrench_in_link(wrench: Array, sole_position: Array, link_rotation: Array, link_position: Array) -> Array:
    """A world wrench about a sole's origin, as a sensor in the foot's link reads it."""
    torque = wrench[3:] + np.cross(sole_position - link_position, wrench[:3])
    return np.concatenate([wrench[:3] @ link_rotation, torque @ link_rotation])


def at_rest(robot: Robot, conditions: Conditions) -> tuple[Sensors, Truth]:
    """The exact readings and the true state at time 0, with the floor and the joints carrying the weight."""
    flaws = draw_flaws(robot, conditions)
    stance, mounts = Placements(flaws.true_model(robot), robot.full_stance()), sole_mounts(robot)
    com, loads = stance.centre_of_mass(), stance.weights()
    soles = np.array([(stance.joints[joint] * placement).translation for joint, placement in mounts])
    to_origin = np.array([pin.SE3(np.eye(3), sole).toDualActionMatrix() for sole in soles])

    # The least wrenches that carry the weight, where a sole bears torque in proportion to its size.
    ease = np.concatenate([[0.1, 0.1, 1.0, *foot.half_size[::-1], 0.0] for foot in robot.feet])
    wrenches = (ease * np.linalg.lstsq(np.hstack(list(to_origin)) * ease, -loads.sum(axis=0), rcond=None)[0]).reshape(
        -1, 6
    )
    np.add.at(loads, [joint for joint, _ in mounts], np.einsum("fij,fj->fi", to_origin, wrenches))
    effort = stance.efforts_against(loads)[6:] / flaws.gains

    links = [stance.frame(link_frame(robot, foot.link)) for foot in robot.feet]
    sensed = [
        wrench_in_link(wrench, sole, link.rotation, link.translation)
        for wrench, sole, link in zip(wrenches, soles, links, strict=True)
    ]
    accel = GRAVITY * stance.frame(link_frame(robot, robot.imu_link)).rotation[2]
    pose, zero = robot.standing_pose.copy(), np.zeros(3)
    sensors = Sensors(0.0, pose, np.zeros_like(pose), effort, zero, accel, np.array(sensed))
    root = robot.stance_position.copy(), robot.stance_rotation.copy()
    return sensors, Truth(0.0, *root, zero, zero, pose, com, zero, soles, wrenches, zero)
