"""What a robot looks like: a few coloured convex parts, light enough for a web page."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from surefoot.arrays import Array, Indices
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.shapes import is_readable, surface_points
from surefoot.sim.solids import collision_solids, joint_shapes

GREY = np.array([0.72, 0.75, 0.8])
MOST_MESH_POINTS = 20_000


@dataclass(frozen=True)
class Part:
    """A convex mesh in the frame of a joint of `Robot.full_model`. Faces wind counter-clockwise from outside."""

    joint: int
    points: Array
    faces: Indices
    colour: Array


def visible_parts(robot: Robot) -> list[Part]:
    """The hull of each visual shape. A robot without any is drawn as its collision shapes and a stick figure."""
    shapes = [(joint, shape) for joint, shape in joint_shapes(robot, "visuals") if is_readable(shape)]
    if shapes:
        return [_hull(joint, _outer_points(shape), shape.colour) for joint, shape in shapes]
    solids = [(s.joint, Shape(s.kind, s.placement, 2 * s.half_size)) for s in collision_solids(robot)]
    model, ball = robot.full_model, 0.04 * robot.scale.leg_length * _directions(30)
    bones = [(model.parents[joint], model.jointPlacements[joint].translation) for joint in range(2, model.njoints)]
    return [
        *(_hull(joint, _outer_points(shape), None) for joint, shape in solids),
        *(_hull(joint, np.vstack([ball, ball + end]), None) for joint, end in bones),
    ]


def _directions(count: int) -> Array:
    """Unit vectors spread evenly, along a Fibonacci spiral."""
    heights = 1 - (2 * np.arange(count) + 1) / count
    angles, radii = np.pi * (1 + np.sqrt(5)) * np.arange(count), np.sqrt(1 - heights**2)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles), heights])


def _outer_points(shape: Shape) -> Array:
    if shape.kind == "sphere":
        return shape.origin.translation + shape.size / 2 * _directions(140)
    # Seen along its axis, a cylinder shows both whole rims.
    points = surface_points(shape, shape.origin.rotation[:, 2])
    points = points[:: 1 + len(points) // MOST_MESH_POINTS]
    return points[np.unique((_directions(160) @ points.T).argmax(axis=1))] if shape.mesh else points


def _hull(joint: int, points: Array, colour: Array | None) -> Part:
    # A trace of thickness lets flat and tiny meshes have a hull too.
    if len(points) < 4 or np.linalg.matrix_rank(points - points[0], tol=1e-5) < 3:
        points = (points[:, None] + 1e-4 * _directions(4)).reshape(-1, 3)
    hull = ConvexHull(points)
    first, second, third = points[hull.simplices].swapaxes(0, 1)
    outward = (np.cross(second - first, third - first) * hull.equations[:, :3]).sum(axis=1) > 0
    faces = np.where(outward[:, None], hull.simplices, hull.simplices[:, ::-1])
    return Part(joint, points, faces, GREY if colour is None else colour[:3])
