"""Finds the face on which a foot stands, from its shapes."""

from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull, QhullError

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.anatomy.axes import rotation_to_odom
from surefoot.model.anatomy.polygons import inner_rectangle, long_axis, outline
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.shapes import is_readable, mesh_vertices, surface_points, why_unreadable
from surefoot.model.urdf.units import likely_mesh_scale

MAX_PITCH = np.radians(50)
MAX_ROLL = np.radians(30)
FLATNESS = 0.012
"""Points this near the floor count as touching it, as a part of the foot's length."""
SMALLEST_FOOT, USUAL_FOOT, LARGEST_FOOT = 0.06, 0.33, 1.8
"""A foot's length over its leg's. Public bipeds have 0.2 to 0.8."""
MAX_FOOT_VERTICES = 3_000_000


@dataclass(frozen=True, eq=False)
class Sole:
    """The face on which a foot stands: a polygon in the x-y plane of the sole frame, or a ball of `radius`."""

    link: str
    body: int
    placement: pin.SE3
    """Of the sole frame in the body's."""
    polygon: Array
    radius: float = 0.0

    def frame(self, skeleton: Skeleton) -> pin.SE3:
        """The sole frame in the root link's, at the skeleton's pose."""
        return skeleton.placement(self.body) * self.placement

    def corners(self, skeleton: Skeleton) -> Array:
        """Corners x 3 in the root link's frame, at the skeleton's pose."""
        frame = self.frame(skeleton)
        return self.polygon @ frame.rotation[:, :2].T + frame.translation


def foot_shapes(skeleton: Skeleton, body: int) -> list[Shape]:
    """The collision shapes of a foot and its toes, or else the visual ones, placed in the root link's frame."""
    links = [skeleton.description.links[name] for name in skeleton.links_of(skeleton.subtree(body))]
    for kind in ("collisions", "visuals"):
        shapes = [
            replace(shape, origin=skeleton.link_placement(link.name) * shape.origin)
            for link in links
            for shape in getattr(link, kind)
            if is_readable(shape)
        ]
        if shapes:
            return shapes
    return []


def check_foot_size(link: str, shapes: list[Shape], points: Array, leg_length: float) -> None:
    """Refuse a foot whose points are out of all proportion to its leg, naming the mesh and the likely scale."""
    extent = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    meshes = ", ".join(sorted({shape.mesh.name for shape in shapes if shape.mesh}))
    if meshes and extent > 0 and not SMALLEST_FOOT < extent / leg_length < LARGEST_FOOT:
        factor, cause = likely_mesh_scale(extent, USUAL_FOOT * leg_length)
        raise ModelError(
            f"foot {link!r} is {extent:.3g} m long on a leg of {leg_length:.3g} m: its mesh {meshes} seems to be "
            f"{cause}; multiply its scale by {factor:.4g}"
        )


def shape_points(shapes: list[Shape], up: Array) -> Array:
    """Points x 3 that include all with which these shapes can touch a floor."""
    if sum(len(mesh_vertices(shape.mesh)) for shape in shapes if shape.mesh) > MAX_FOOT_VERTICES:
        raise ModelError(f"a foot's meshes have more than the limit of {MAX_FOOT_VERTICES} vertices; simplify them")
    return np.vstack([np.zeros((0, 3)), *(surface_points(shape, -up) for shape in shapes)])


def find_sole(skeleton: Skeleton, link: str, shapes: list[Shape], axes: Array) -> Sole:
    """The largest face that looks roughly down. The rows of `axes` are forward, left and up."""
    if not shapes:
        raise _no_sole(link, f"has no collision or visual shape that could be read{_lost_meshes(skeleton, link)}")
    up = axes[2]
    for _ in range(4):  # where a round shape touches depends on the answer
        points = shape_points(shapes, up)
        up, previous = _face_normal(points, axes), up
        if np.allclose(up, previous, atol=1e-9) or all(shape.kind in ("box", "mesh") for shape in shapes):
            break
    heights = points @ up
    touching = points[heights <= heights.min() + FLATNESS * np.ptp(points @ axes[0])]
    return _sole_through(skeleton, link, touching, rotation_to_odom(axes[0], up))


def given_sole(skeleton: Skeleton, link: str, corners: Array, axes: Array) -> Sole:
    """The sole with these corners, which are in the root link's frame."""
    _, spreads, directions = np.linalg.svd(corners - corners.mean(axis=0))
    is_line = spreads[1] < 0.01 * spreads[0]
    up = unit(rejection(axes[2], directions[0]) if is_line else directions[2] * np.sign(directions[2] @ axes[2]))
    if up @ axes[2] < np.cos(MAX_PITCH) or np.ptp(corners @ up) > 2 * FLATNESS * np.ptp(corners @ directions[0]):
        raise ModelError(f"the corners given as the 'sole' of link {link!r} do not lie in one plane that faces down")
    return _sole_through(skeleton, link, corners, rotation_to_odom(axes[0], up))


def turned(skeleton: Skeleton, sole: Sole, forward: Array) -> Sole:
    """The same sole with its frame's x axis toward `forward`."""
    rotation = rotation_to_odom(forward, sole.frame(skeleton).rotation[:, 2])
    return _framed(skeleton, sole.link, sole.corners(skeleton), rotation)


def _sole_through(skeleton: Skeleton, link: str, points: Array, axes: Array) -> Sole:
    sole = _framed(skeleton, link, points, axes)
    if np.ptp(sole.polygon[:, 0]) < 1e-3:
        raise _no_sole(link, "has no length where it touches the floor")
    # A foot that is turned out at zero shows in its outline: straightened, that holds a much larger rectangle.
    direction = long_axis(sole.polygon)
    if direction is None or not np.sin(0.02) < abs(direction[1]) < np.sin(0.7):
        return sole
    straightened = turned(skeleton, sole, np.sign(direction[0]) * direction @ axes[:2])
    return straightened if _fill(straightened.polygon) > max(0.7, 1.1 * _fill(sole.polygon)) else sole


def _fill(polygon: Array) -> float:
    """The part of an outline's bounding box that its inner rectangle covers."""
    return float(np.prod((2 * inner_rectangle(polygon) + 1e-6) / (np.ptp(polygon, axis=0) + 1e-6)))


def _framed(skeleton: Skeleton, link: str, points: Array, axes: Array) -> Sole:
    body, local = skeleton.body_of(link), points @ axes.T
    corners = outline(local[:, :2])
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    frame = pin.SE3(axes.T, axes.T @ np.r_[centre, local[:, 2].min()])
    return Sole(link, body, skeleton.placement(body).actInv(frame), corners - centre)


def _face_normal(points: Array, axes: Array) -> Array:
    """The upward normal of the face, or else the lengthwise edge, on which the points would rest."""
    local = points @ axes.T
    length = np.ptp(local[:, 0])
    if length < 1e-4:
        return axes[2]
    # A point high above closes the hull of shapes that all touch in one plane.
    local = np.vstack([local, local.mean(axis=0) + [0.0, 0.0, length + np.ptp(local[:, 2])]])
    normal = _largest_face(local, 0.01 * length**2)
    if normal is None:
        normal = _largest_face(np.vstack([local * [1, 0, 1] + [0, y, 0] for y in (0, length)]), 0.0)
    return axes[2] if normal is None else normal @ axes


def _largest_face(points: Array, least_area: float) -> Array | None:
    try:
        hull = ConvexHull(points)
    except QhullError:
        return None
    normals, corners = -hull.equations[:, :3], points[hull.simplices]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    facing = (normals[:, 2] > np.cos(MAX_PITCH)) & (np.abs(normals[:, 1]) < np.sin(MAX_ROLL))
    normals, areas = normals[facing], areas[facing]
    largest = np.argsort(-areas, kind="stable")[:100]
    # A meshed face is many triangles that are not quite parallel.
    face_areas = (normals[largest] @ normals.T > np.cos(np.radians(1.5))) @ areas
    if not len(areas) or face_areas.max() <= least_area:
        return None
    scores = face_areas * normals[largest, 2] ** 4
    return normals[largest[np.argmax(scores > 0.9 * scores.max())]]


def _lost_meshes(skeleton: Skeleton, link: str) -> str:
    links = [skeleton.description.links[name] for name in skeleton.links_of(skeleton.subtree(skeleton.body_of(link)))]
    broken = {shape.mesh for part in links for shape in (*part.collisions, *part.visuals) if shape.mesh}
    causes = [f"; not found: {mesh}" for part in links for mesh in part.missing_meshes]
    return "".join([*causes, *(f"; not readable: {why_unreadable(mesh)}" for mesh in sorted(broken))][:4])


def _no_sole(link: str, why: str) -> ModelError:
    return ModelError(
        f"no sole found: foot {link!r} {why}. Give its corners in a config, under the key 'sole' of each of 'feet': "
        f"feet: [{{link: {link}, sole: [[x, y, z], ...]}}, ...]"
    )
