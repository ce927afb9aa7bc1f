"""Cheap shapes with which a robot touches the floor."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.placements import Placements
from surefoot.model.foot import Foot
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.reader import read_urdf
from surefoot.model.urdf.xml_files import parse_xml
from surefoot.sim.resting import link_frame, sole_mounts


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
    placements = Placements(model, robot.full_stance()).joints
    tolerance = 1e-3 * robot.scale.leg_length
    own = [Solid(joint, s.origin, s.kind, s.size / 2) for joint, s in joint_shapes(robot, "collisions") if not s.mesh]
    solids, in_feet = [], set()
    for foot, (joint, placement) in zip(robot.feet, sole_mounts(robot), strict=True):
        joints = set(model.subtrees[joint])
        in_feet |= joints
        shapes = [solid for solid in own if solid.joint in joints]
        lowest = min((solid.lowest(placements[solid.joint]) for solid in shapes), default=np.inf)
        solids += shapes if abs(lowest) < tolerance else _sole(foot, joint, placement, 5 * tolerance)
    for joint in sorted(set(range(1, model.njoints)) - in_feet):
        shapes = [solid for solid in own if solid.joint == joint] or _ball(robot, joint)
        solids += [solid for solid in shapes if solid.lowest(placements[joint]) > tolerance]
    return solids


def _sphere(joint: int, centre: Array, radius: float) -> Solid:
    return Solid(joint, pin.SE3(np.eye(3), centre), "sphere", np.full(3, radius))


def _sole(foot: Foot, joint: int, transform_sole_to_joint: pin.SE3, stud_radius: float) -> list[Solid]:
    """A stud at each corner, or the ball of a ball foot."""
    corners, radius = foot.polygon, foot.radius or stud_radius
    return [_sphere(joint, transform_sole_to_joint.act(np.append(corner, radius)), radius) for corner in corners]


def _ball(robot: Robot, joint: int) -> list[Solid]:
    """For a link heavy enough to matter in a fall: a ball as wide as its smallest radius of gyration."""
    inertia = robot.full_model.inertias[joint]
    moment = np.linalg.eigvalsh(inertia.inertia)[0]
    if inertia.mass < 0.02 * robot.scale.mass or moment <= 0:
        return []
    return [_sphere(joint, inertia.lever, np.sqrt(moment / inertia.mass))]


def joint_shapes(robot: Robot, kind: Literal["collisions", "visuals"]) -> list[tuple[int, Shape]]:
    """The URDF's shapes, each with the joint of `Robot.full_model` that carries it, and placed in its frame."""
    # The clean URDF names its meshes by absolute path, so no folder needs searching.
    description = read_urdf(parse_xml(robot.clean_urdf, robot.name), Packages(Path("robot.urdf")))
    shapes = []
    for link in description.links.values():
        frame = robot.full_model.frames[link_frame(robot, link.name)]
        shapes += [(frame.parentJoint, replace(s, origin=frame.placement * s.origin)) for s in getattr(link, kind)]
    return shapes
