"""Cheap shapes with which a robot touches the floor."""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Foot, Robot
from surefoot.sim.resting import link_frame, sole_mounts, stance_configuration

MOST_CORNERS = 8


@dataclass(frozen=True)
class Solid:
    """A box, a sphere or a cylinder along z, carried by a joint of `Robot.full_model`."""

    joint: int
    placement: pin.SE3
    kind: str
    half_size: Array

    def lowest(self, transform_joint_to_world: pin.SE3) -> float:
        """The height of its lowest point."""
        transform = transform_joint_to_world * self.placement
        reach = np.abs(transform.rotation[2]) * self.half_size
        depths = {"box": reach.sum(), "sphere": self.half_size[0], "cylinder": np.hypot(*reach[:2]) + reach[2]}
        return float(transform.translation[2] - depths[self.kind])


def collision_solids(robot: Robot) -> list[Solid]:
    """The URDF's own primitives. A foot without any on the floor gets its found sole, another link a ball."""
    model = robot.full_model
    data = model.createData()
    pin.forwardKinematics(model, data, stance_configuration(robot))
    tolerance = 1e-3 * robot.scale.leg_length
    own = _primitives(robot)
    solids, in_feet = [], set()
    for foot, (joint, placement) in zip(robot.feet, sole_mounts(robot), strict=True):
        joints = set(model.subtrees[joint])
        in_feet |= joints
        shapes = [solid for solid in own if solid.joint in joints]
        lowest = min((solid.lowest(data.oMi[solid.joint]) for solid in shapes), default=np.inf)
        solids += shapes if abs(lowest) < tolerance else _sole(foot, joint, placement, 5 * tolerance)
    for joint in sorted(set(range(1, model.njoints)) - in_feet):
        shapes = [solid for solid in own if solid.joint == joint] or _ball(robot, joint)
        solids += [solid for solid in shapes if solid.lowest(data.oMi[joint]) > tolerance]
    return solids


def _sphere(joint: int, centre: Array, radius: float) -> Solid:
    return Solid(joint, pin.SE3(np.eye(3), centre), "sphere", np.full(3, radius))


def _sole(foot: Foot, joint: int, transform_sole_to_joint: pin.SE3, stud_radius: float) -> list[Solid]:
    """A stud at each corner, less the corners that add least area."""
    corners, radius = foot.polygon, foot.radius or stud_radius
    while len(corners) > MOST_CORNERS:
        before, after = np.roll(corners, 1, axis=0) - corners, np.roll(corners, -1, axis=0) - corners
        corners = np.delete(corners, np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]).argmin(), axis=0)
    return [_sphere(joint, transform_sole_to_joint.act(np.append(corner, radius)), radius) for corner in corners]


def _ball(robot: Robot, joint: int) -> list[Solid]:
    """For a link heavy enough to matter in a fall: a ball as wide as its smallest radius of gyration."""
    inertia = robot.full_model.inertias[joint]
    moment = np.linalg.eigvalsh(inertia.inertia)[0]
    if inertia.mass < 0.02 * robot.scale.mass or moment <= 0:
        return []
    return [_sphere(joint, inertia.lever, np.sqrt(moment / inertia.mass))]


def _numbers(element: ElementTree.Element | None, key: str) -> Array:
    return np.array(("0 0 0" if element is None else element.get(key, "0 0 0")).split(), dtype=float)


def _primitives(robot: Robot) -> list[Solid]:
    solids = []
    for link in ElementTree.fromstring(robot.clean_urdf).findall("link"):
        frame = robot.full_model.frames[link_frame(robot, link.attrib["name"])]
        for collision in link.findall("collision"):
            shape, origin = collision.find("geometry/*"), collision.find("origin")
            if shape is None or shape.tag not in ("box", "sphere", "cylinder"):
                continue
            half_size = _numbers(shape, "size") / 2 if shape.tag == "box" else _numbers(shape, "radius").repeat(3)
            if shape.tag == "cylinder":
                half_size[2] = _numbers(shape, "length")[0] / 2
            placement = frame.placement * pin.SE3(pin.rpy.rpyToMatrix(_numbers(origin, "rpy")), _numbers(origin, "xyz"))
            if half_size.min() > 0:
                solids.append(Solid(frame.parentJoint, placement, shape.tag, half_size))
    return solids
