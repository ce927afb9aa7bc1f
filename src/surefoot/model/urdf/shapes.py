"""The points and boxes that stand for a link's shapes."""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.anatomy.skeleton import rejection, unit
from surefoot.model.urdf import collada
from surefoot.model.urdf.description import Shape

MAX_MESH_BYTES = 256 * 2**20
QUICK_STL_BYTES, QUICK_MESH_BYTES = 4 * 2**20, 2**17
"""A binary STL, or any other mesh, up to this size is read in some milliseconds."""

_STL_HEADER = 84
_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])
_MAX_STL_TRIANGLES = 200_000  # MuJoCo's limit
_CUBE = np.array(list(product((-0.5, 0.5), repeat=3)))
_RIM = np.array([[np.cos(angle), np.sin(angle), 0.0] for angle in np.arange(16) * np.pi / 8])


def surface_points(shape: Shape, down: Array) -> Array:
    """Points of a shape, in its parent's frame, that include all that can touch a floor lying toward `down`."""
    down = shape.origin.rotation.T @ down
    radius, along = shape.size[0] / 2, np.array([0.0, 0.0, 1.0])
    if shape.mesh:
        points = mesh_vertices(shape.mesh) * shape.size
    elif shape.kind == "box":
        points = _CUBE * shape.size
    elif shape.kind == "sphere":
        points = radius * down[None]
    else:
        rim = _RIM if abs(down[2]) > 0.7 else unit(rejection(down, along))[None]
        points = np.vstack([radius * rim + end * shape.size[2] * along for end in (-0.5, 0.5)])
    return points @ shape.origin.rotation.T + shape.origin.translation


def as_primitive(shape: Shape, least_size: float = 1e-4) -> Shape:
    """The shape itself, or the box around a mesh."""
    if not shape.mesh:
        return shape
    low, high = _mesh_bounds(shape.mesh) * shape.size
    origin = shape.origin * pin.SE3(np.eye(3), (low + high) / 2)
    return replace(shape, kind="box", origin=origin, size=np.maximum(np.abs(high - low), least_size), mesh=None)


def is_quick_to_read(shape: Shape) -> bool:
    """Whether it is worth reading for a check alone."""
    if shape.mesh is None:
        return True
    return shape.mesh.stat().st_size <= (QUICK_STL_BYTES if _binary_stl_triangles(shape.mesh) else QUICK_MESH_BYTES)


def why_unreadable(mesh: Path) -> str:
    """The file's path, with the cause if that is plain."""
    with mesh.open("rb") as file:
        is_pointer = file.read(24) == b"version https://git-lfs."
    if mesh.stat().st_size > MAX_MESH_BYTES:
        return f"{mesh} (larger than the limit of {MAX_MESH_BYTES // 2**20} MiB)"
    return f"{mesh} (only a Git LFS pointer; run `git lfs pull`)" if is_pointer else str(mesh)


def is_readable(shape: Shape) -> bool:
    """Whether it is a primitive, or a mesh with vertices."""
    return shape.mesh is None or len(_mesh_bounds(shape.mesh)) > 0


def is_portable(shape: Shape) -> bool:
    """Whether every simulator can collide with this shape."""
    if shape.mesh is None:
        return True
    return shape.mesh.suffix.lower() == ".obj" or 4 <= _binary_stl_triangles(shape.mesh) <= _MAX_STL_TRIANGLES


def declares_y_up(shape: Shape) -> bool:
    """Whether it is a COLLADA mesh that says so."""
    return shape.mesh is not None and collada.declares_y_up(shape.mesh)


def mesh_vertices(path: Path) -> Array:
    """Vertices x 3, in metres if the file declares its unit; none if the file cannot be read."""
    return _read_vertices(path, path.stat().st_mtime_ns)


def _mesh_bounds(path: Path) -> Array:
    """The least and the greatest corner, or nothing."""
    return _read_bounds(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=4096)
def _read_bounds(path: Path, modified: int) -> Array:
    points = _read_vertices(path, modified)
    return np.array([[column.min(), column.max()] for column in points.T]).T if len(points) >= 4 else np.zeros((0, 3))


@lru_cache(maxsize=4)
def _read_vertices(path: Path, _modified: int) -> Array:
    if path.stat().st_size > MAX_MESH_BYTES or collada.explodes(path):
        return np.zeros((0, 3))
    try:
        if _binary_stl_triangles(path):  # the usual format; Coal would spend far longer on a tree that we do not need
            vertices = np.fromfile(path, _STL_TRIANGLE, offset=_STL_HEADER)["corners"].reshape(-1, 3)
        else:
            vertices = np.array(coal.MeshLoader().load(str(path)).vertices()).reshape(-1, 3)
            vertices *= collada.metres_per_unit(path)
    except (OSError, ValueError, RuntimeError):
        return np.zeros((0, 3))
    return vertices.astype(float) if np.isfinite(vertices).all() else np.zeros((0, 3))


def _binary_stl_triangles(path: Path) -> int:
    with path.open("rb") as file:
        count = int.from_bytes(file.read(_STL_HEADER)[_STL_HEADER - 4 :], "little")
    is_whole = path.stat().st_size == _STL_HEADER + count * _STL_TRIANGLE.itemsize
    return count if is_whole and path.suffix.lower() == ".stl" else 0
