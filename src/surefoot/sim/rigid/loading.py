"""From a URDF to a free-flying model and its shapes."""

import logging
from pathlib import Path

import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull, QhullError

from surefoot.arrays import Array
from surefoot.model.config import Config
from surefoot.model.loader import read_description
from surefoot.model.multibody import build_model
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.repairs import repair
from surefoot.model.urdf.shapes import is_readable, mesh_vertices
from surefoot.sim.rigid.shapes import Shapes, corners, primitive

logger = logging.getLogger("surefoot.rigid")


def load_mechanism(source: str | Path) -> tuple[pin.Model, Shapes]:
    """Read and repair as `Robot.load` does, but ask for no legs, and let a wheel turn for ever."""
    _, description = read_description(source, Config())
    ranges = {
        joint.name: (-np.inf, np.inf) if joint.kind == "continuous" else sorted([joint.lower, joint.upper])
        for joint in description.joints
    }
    repair(description)
    for joint in description.movable:
        joint.lower, joint.upper = ranges[joint.name] if joint.locked_at is None else (-np.inf, np.inf)
    model = build_model(description, {})

    solids, unreadable = [], []
    for link in description.links.values():
        frame = model.frames[model.getFrameId(link.name, pin.FrameType.BODY)]
        for shape in link.collisions:
            if is_readable(shape):
                solids.append((frame.parentJoint, frame.placement * shape.origin, _features(shape)))
            else:
                unreadable.append(str(shape.mesh))
    description.warn("mesh files could not be read and are left out", unreadable)
    if not solids:
        description.warnings.append("no link has a collision shape, so nothing can touch the floor")
    for warning in description.warnings:
        logger.warning("%s: %s", description.name, warning)
    return model, Shapes.of(model, solids)


def _features(shape: Shape) -> Array:
    if shape.mesh is None:
        return primitive(shape.kind, shape.size / 2)
    points = np.unique(mesh_vertices(shape.mesh), axis=0) * shape.size
    try:
        return corners(points[ConvexHull(points).vertices])
    except QhullError:  # the mesh is flat
        return corners(points)
