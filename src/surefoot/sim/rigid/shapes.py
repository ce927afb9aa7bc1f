"""Collision shapes as *features*: the few points of each that can be lowest over a level floor."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices

CENTRE, AXIS, BALL_RADIUS, RIM_RADIUS = 0, 3, 6, 7
"""Columns of a table of features. A plain corner has only a centre. A ball has a radius too, a cylinder's rim an
axis and a radius, and a point on a rim, which counts while the cylinder stands on its end, only an axis."""

RIM_POINTS = 32


class Shapes(NamedTuple):
    """The bodies that have shapes. A body is all the links that one joint carries."""

    joints: Indices
    starts: Indices
    """Body `k` has the features from `starts[k]` up to `starts[k + 1]`."""
    features: Array
    """In the frames of the joints."""
    reach: Array
    """The radius about each body's joint that holds all its shapes."""
    moved_by: Array
    """Bodies x velocities: 1 where a velocity moves a body."""

    @staticmethod
    def of(model: pin.Model, solids: Iterable[tuple[int, pin.SE3, Array]]) -> "Shapes":
        """From each solid's joint, its transform to that joint, and its features."""
        by_joint = defaultdict(list)
        for joint, placement, features in solids:
            placed = features.copy()
            placed[:, CENTRE:AXIS] = features[:, CENTRE:AXIS] @ placement.rotation.T + placement.translation
            placed[:, AXIS:BALL_RADIUS] = features[:, AXIS:BALL_RADIUS] @ placement.rotation.T
            by_joint[joint].append(placed)
        tables = [np.vstack(tables) for tables in by_joint.values()]
        moved_by = np.zeros((len(tables), model.nv))
        for row, joint in zip(moved_by, by_joint, strict=True):
            for ancestor in list(model.supports[joint])[1:]:
                row[model.idx_vs[ancestor] :][: model.nvs[ancestor]] = 1.0
        return Shapes(
            joints=np.array(list(by_joint), dtype=np.int64),
            starts=np.cumsum([0, *map(len, tables)], dtype=np.int64),
            features=np.vstack([np.zeros((0, 8)), *tables]),
            reach=np.array([(np.linalg.norm(t[:, :AXIS], axis=1) + t[:, BALL_RADIUS:].sum(1)).max() for t in tables]),
            moved_by=moved_by,
        )


def corners(points: Array) -> Array:
    """The features of plain points."""
    return np.hstack([points, np.zeros((len(points), 5))])


def primitive(kind: str, half_size: Array) -> Array:
    """The features of a "box", a "sphere" or a "cylinder" along z."""
    if kind == "box":
        return corners(np.array(list(product([-1.0, 1.0], repeat=3))) * half_size)
    if kind == "sphere":
        features = corners(np.zeros((1, 3)))
        features[:, BALL_RADIUS] = half_size[0]
        return features
    angles = np.linspace(0.0, 2 * np.pi, RIM_POINTS, endpoint=False)
    ring = [(0.0, 0.0), *zip(np.cos(angles), np.sin(angles), strict=True)]
    features = corners(np.array([(x, y, z) for z in (-1.0, 1.0) for x, y in ring]) * half_size)
    features[:, AXIS + 2] = 1.0
    features[:: len(ring), RIM_RADIUS] = half_size[0]
    return features
