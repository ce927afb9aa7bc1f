"""A Robot as an SDFormat model: one link, joint and drive for each joint of `Robot.full_model`.

Gazebo starts every joint at zero, so the model is drawn in the stance and its joints count from there.
Links and joints are numbered, because URDF allows names that SDFormat and Gazebo's topics do not.
"""

from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo import names
from surefoot.sim.gazebo.sdf import add, add_colour, add_friction, add_pose, add_shape, add_system
from surefoot.sim.resting import link_frame, sole_mounts
from surefoot.sim.solids import collision_solids, joint_shapes

ROOT = 1
GREY = (0.72, 0.75, 0.8, 1.0)
LEAST_MASS, LEAST_MOMENT = 1e-7, 1e-9
"""For each kg of robot. Links between two joint axes often have no mass, which Gazebo refuses."""


def foot_pads(robot: Robot) -> dict[int, int]:
    """The joints whose links can put a foot on the floor, toes included, each with the index of that foot."""
    touching = {solid.joint for solid in collision_solids(robot)}
    return {
        joint: foot
        for foot, (ankle, _) in enumerate(sole_mounts(robot))
        for joint in robot.full_model.subtrees[ankle]
        if joint in touching
    }


def build_model(robot: Robot, conditions: Conditions) -> Element:
    """The model element. Its frame is the root link's."""
    tree = robot.full_model
    data = tree.createData()
    pin.computeJointJacobians(tree, data, robot.full_stance())
    model = Element("model", name=names.MODEL, canonical_link=names.link(ROOT))
    add_pose(model, data.oMi[ROOT])
    solids = [(s.joint, Shape(s.kind, s.placement, 2 * s.half_size)) for s in collision_solids(robot)]
    visuals, pads = joint_shapes(robot, "visuals") or solids, foot_pads(robot)
    imu = tree.frames[link_frame(robot, robot.imu_link)]

    for joint in range(ROOT, tree.njoints):
        placement = data.oMi[ROOT].actInv(data.oMi[joint])
        inertia = tree.inertias[joint]
        moments = conditions.mass_scale * inertia.inertia
        if joint != ROOT:
            motion = pin.getJointJacobian(tree, data, joint, pin.LOCAL)[:, tree.idx_vs[joint]]
            _add_driven_joint(model, robot, joint, motion)
            # Gazebo has no rotor inertia. The nearest thing is more inertia of the link about the joint's axis.
            moments += conditions.rotor_inertia * robot.scale.mass * np.outer(motion[3:], motion[3:])
        link = add(model, "link", name=names.link(joint))
        add_pose(link, placement)
        _add_inertial(link, robot, conditions.mass_scale * inertia.mass, inertia.lever, moments)
        if joint == imu.parentJoint:
            add_pose(_add_sensor(link, "imu", names.IMU_TOPIC), imu.placement)
        carrier = _add_pad(model, robot, joint, placement) if joint in pads else link
        _add_collisions(carrier, [shape for owner, shape in solids if owner == joint], conditions.friction)
        _add_visuals(link, [shape for owner, shape in visuals if owner == joint])

    publisher = add_system(model, "JointStatePublisher")
    add(publisher, "topic", names.STATE_TOPIC)
    for index in range(len(robot.joint_names)):
        add(publisher, "joint_name", names.joint(index))
        add(add_system(model, "ApplyJointForce"), "joint_name", names.joint(index))
    return model


def _add_inertial(link: Element, robot: Robot, mass: float, centre: Array, inertia: Array) -> None:
    moments, axes = np.linalg.eigh(inertia)
    moments = moments.clip(LEAST_MOMENT * robot.scale.mass)
    # Gazebo refuses a body with one moment larger than the other two together.
    moments[:2] += max(0.0, 1.0001 * moments[2] - moments[:2].sum()) / 2
    inertia = axes * moments @ axes.T
    add(link, "inertial/pose", [*centre, 0.0, 0.0, 0.0])
    add(link, "inertial/mass", max(mass, LEAST_MASS * robot.scale.mass))
    for row, column in zip(*np.triu_indices(3), strict=True):
        add(link, f"inertial/inertia/i{'xyz'[row]}{'xyz'[column]}", inertia[row, column])


def _add_collisions(link: Element, shapes: list[Shape], friction: float) -> None:
    for index, shape in enumerate(shapes):
        collision = add(link, "collision", name=f"collision_{index}")
        add_shape(collision, shape)
        add_friction(collision, friction)


def _add_visuals(link: Element, shapes: list[Shape]) -> None:
    for index, shape in enumerate(shapes):
        visual = add(link, "visual", name=f"visual_{index}")
        add_shape(visual, shape)
        if shape.colour is not None or shape.mesh is None:  # a mesh may bring its own colours
            add_colour(visual, GREY if shape.colour is None else shape.colour)


def _add_driven_joint(model: Element, robot: Robot, joint: int, motion: Array) -> None:
    tree, index, turns = robot.full_model, joint - 2, bool(motion[3:].any())
    element = add(model, "joint", name=names.joint(index), type="revolute" if turns else "prismatic")
    add(element, "parent", names.link(tree.parents[joint]))
    add(element, "child", names.link(joint))
    add(element, "axis/xyz", motion[3:] if turns else motion[:3])
    add(element, "axis/dynamics/damping", tree.damping[6 + index])
    add(element, "axis/dynamics/friction", tree.friction[6 + index])
    low, high = robot.lower_limits[index], robot.upper_limits[index]
    if np.isfinite(high - low) and low < high:
        add(element, "axis/limit/lower", low - robot.standing_pose[index])
        add(element, "axis/limit/upper", high - robot.standing_pose[index])


def _add_pad(model: Element, robot: Robot, joint: int, placement: pin.SE3) -> Element:
    """A weightless link for a foot's shapes, so that the sensor in its mount reads the floor's wrench alone."""
    pad = add(model, "link", name=f"pad_{joint}")
    add_pose(pad, placement)
    _add_inertial(pad, robot, 0.0, np.zeros(3), np.zeros((3, 3)))
    mount = add(model, "joint", name=f"mount_{joint}", type="fixed")
    add(mount, "parent", names.link(joint))
    add(mount, "child", pad.attrib["name"])
    sensor = _add_sensor(mount, "force_torque", names.pad_topic(joint))
    add(sensor, "force_torque/frame", "sensor")
    add(sensor, "force_torque/measure_direction", "child_to_parent")
    return pad


def _add_sensor(parent: Element, kind: str, topic: str) -> Element:
    """Without an update rate it reports every physics step."""
    sensor = add(parent, "sensor", name=kind, type=kind)
    add(sensor, "always_on", "true")
    add(sensor, "topic", topic)
    return sensor
