"""A few convex hulls that stand for a robot's body."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.reader import read_urdf
from surefoot.model.urdf.shapes import is_readable, mesh_vertices
from surefoot.model.urdf.xml_files import parse_xml

_GRID = np.array([step for step in product((-1, -0.4, 0, 0.4, 1), repeat=3) if max(map(abs, step)) == 1])
_DIRECTIONS = _GRID / np.linalg.norm(_GRID, axis=1, keepdims=True)
_MOST_VERTICES = 5000  # of a mesh, taken evenly
_LEAST_MASS = 0.01  # of the robot's: a lighter body without shapes gets no hull


@dataclass(frozen=True, eq=False)
class Hull:
    joint: int
    """In `Robot.model`. The points are in its frame."""
    points: Array
    convex: coal.ConvexBase


@lru_cache(maxsize=8)
def body_hulls(robot: Robot, to_joints: bool = True) -> list[Hull]:
    """For each joint of `Robot.model`, a hull around its links and another around those on its held joints.

    A link counts by its collision shapes, else by its visual ones. A body with neither counts by its inertia.
    Shapes often stop short of their joint, and `to_joints` closes that gap, which a hand could pass through.
    """
    return [
        _hull(joint, np.vstack([*cloud, np.zeros((1, 3))] if to_joints and not held else cloud))
        for (joint, held), cloud in sorted(_clouds(robot).items())
    ]


@lru_cache(maxsize=4)
def _clouds(robot: Robot) -> dict[tuple[int, bool], list[Array]]:
    """Outlines, by joint and by whether a held joint lies between."""
    model, full_model = robot.model, robot.full_model
    clouds: dict[tuple[int, bool], list[Array]] = defaultdict(list)
    for name, link in read_urdf(parse_xml(robot.clean_urdf, "urdf"), Packages(Path("."))).links.items():
        index = model.getFrameId(name, pin.FrameType.BODY)
        frame = model.frames[index]
        held = full_model.names[full_model.frames[index].parentJoint] != model.names[frame.parentJoint]
        for shape in list(filter(is_readable, link.collisions)) or filter(is_readable, link.visuals):
            clouds[frame.parentJoint, held].append(_placed(frame.placement * shape.origin, outline(shape)))
    for joint in set(range(1, model.njoints)) - {joint for joint, _ in clouds}:
        if model.inertias[joint].mass > _LEAST_MASS * robot.scale.mass:
            clouds[joint, False].append(_inertia_ellipsoid(model.inertias[joint]))
    return clouds


def limb_of(model: pin.Model, joint: int) -> int:
    """The first joint of the unbranched chain that holds this one. Within a limb, the joint ranges keep links apart."""
    while joint > 1 and len(model.children[model.parents[joint]]) == 1:
        joint = model.parents[joint]
    return joint


def hull_gap(one: Hull, other: Hull, data: pin.Data) -> float:
    """With the joints placed as in `data`, m. It is negative for hulls that overlap."""
    poses = [coal.Transform3s(data.oMi[hull.joint].rotation, data.oMi[hull.joint].translation) for hull in (one, other)]
    return float(
        coal.distance(one.convex, poses[0], other.convex, poses[1], coal.DistanceRequest(), coal.DistanceResult())
    )


def outline(shape: Shape) -> Array:
    """The shape's farthest point in each direction, in its own frame."""
    if shape.mesh:
        vertices = mesh_vertices(shape.mesh)
        return _extremes(vertices[:: 1 + len(vertices) // _MOST_VERTICES] * shape.size)
    if shape.kind == "sphere":
        return _DIRECTIONS * shape.size / 2
    corners = np.sign(_DIRECTIONS)
    if shape.kind == "cylinder":
        corners[:, :2] = _DIRECTIONS[:, :2] / np.maximum(np.hypot(*_DIRECTIONS.T[:2]), 1e-9)[:, None]
    return corners * shape.size / 2


def _inertia_ellipsoid(inertia: pin.Inertia) -> Array:
    """The surface of the even ellipsoid with this inertia, made no larger than one of half the density of water."""
    moments, axes = np.linalg.eigh(inertia.inertia)
    radii = np.sqrt(np.maximum(2.5 * (moments.sum() - 2 * moments) / inertia.mass, 1e-4))
    excess = max(4 / 3 * np.pi * radii.prod() * 500 / inertia.mass, 1.0)
    return (_DIRECTIONS * radii / np.cbrt(excess)) @ axes.T + inertia.lever


def _placed(transform: pin.SE3, points: Array) -> Array:
    return points @ transform.rotation.T + transform.translation


def _extremes(points: Array) -> Array:
    return points[np.unique((_DIRECTIONS @ points.T).argmax(axis=1))]


def _hull(joint: int, cloud: Array) -> Hull:
    # A hair of thickness keeps a flat plate from failing in Qhull.
    points = _extremes(np.vstack([_extremes(cloud) + 1e-4 * step for step in (*np.eye(3), -np.ones(3))]))
    vertices = coal.StdVec_Vec3s()
    vertices.extend(list(points))
    return Hull(joint, points, coal.Convex.convexHull(vertices, False, "Qt"))
