"""Leaves a Description with collision shapes that every simulator loads, and with soles to stand on."""

import numpy as np
import pinocchio as pin

from surefoot.model.anatomy.skeleton import Skeleton
from surefoot.model.anatomy.soles import Sole
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.shapes import as_primitive, is_portable, is_readable, why_unreadable

STUD_RADIUS = 0.03
"""As a part of the sole's length."""


def make_portable(skeleton: Skeleton, soles: list[Sole]) -> None:
    """A mesh that MuJoCo cannot read becomes a box. A foot with such a mesh, or none, gets studs on its sole."""
    links = skeleton.description.links
    collisions = (shape for link in links.values() for shape in link.collisions)
    unreadable = {shape.mesh for shape in collisions if shape.mesh and not is_readable(shape)}
    skeleton.description.warn(
        "mesh files could not be read and are left out", [*map(why_unreadable, sorted(unreadable))]
    )
    for link in links.values():
        link.collisions = [shape for shape in link.collisions if is_readable(shape)]
        link.visuals = [shape for shape in link.visuals if shape.mesh not in unreadable]
    for sole in soles:
        foot = [links[name] for name in skeleton.links_of(skeleton.subtree(sole.body))]
        shapes = [shape for link in foot for shape in link.collisions]
        if not sole.radius and not (shapes and all(map(is_portable, shapes))):
            for link in foot:
                link.collisions = []
            links[sole.link].collisions = _studs(skeleton, sole)
    for link in links.values():
        link.collisions = [shape if is_portable(shape) else as_primitive(shape) for shape in link.collisions]


def _studs(skeleton: Skeleton, sole: Sole) -> list[Shape]:
    radius = STUD_RADIUS * np.ptp(sole.polygon[:, 0])
    sole_to_link = skeleton.link_placement(sole.link).actInv(sole.frame(skeleton))
    centres = [sole_to_link.act(np.r_[corner, radius]) for corner in sole.polygon]
    return [Shape("sphere", pin.SE3(np.eye(3), centre), np.full(3, 2 * radius)) for centre in centres]
