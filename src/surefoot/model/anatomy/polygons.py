"""Convex outlines of soles, in the plane."""

import numpy as np
from scipy.spatial import ConvexHull

from surefoot.arrays import Array

MAX_CORNERS = 8


def outline(points: Array) -> Array:
    """Few corners inside the points' hull, counter-clockwise: two if the points lie on a line, one if in one place."""
    middle = points.mean(axis=0)
    directions = np.linalg.eigh((points - middle).T @ (points - middle))[1]
    across, along = ((points - middle) @ directions).T
    if np.ptp(along) < 1e-4:
        return middle[None]
    if np.ptp(across) < 0.01 * np.ptp(along):
        ends = middle + np.outer([along.min(), along.max()], directions[:, 1])
        return ends[np.argsort(ends[:, 0])]
    corners = points[ConvexHull(points).vertices]
    negligible = 1e-3 * np.ptp(along) * np.ptp(across)
    while len(corners) > 3:
        losses = _cross(corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners)
        if len(corners) <= MAX_CORNERS and losses.min() > negligible:
            break
        corners = np.delete(corners, np.argmin(losses.round(12)), axis=0)
    return np.roll(corners, -np.argmin((corners @ [1.0, 0.3]).round(9)), axis=0)


def long_axis(corners: Array) -> Array | None:
    """The direction in which an outline is clearly longest, if there is one."""
    if len(corners) < 3:
        directions = corners[-1] - corners[0]
        return directions / np.linalg.norm(directions) if len(corners) == 2 else None
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.linalg.norm(edges, axis=1)
    spreads, directions = np.linalg.eigh((edges.T / lengths) @ edges)
    return directions[:, 1] if spreads[1] > 1.25 * spreads[0] else None


def inner_rectangle(corners: Array) -> Array:
    """Half the length and width of a large rectangle about the origin. Length counts for more than width."""
    if len(corners) < 3:
        return np.array([np.ptp(corners[:, 0]) / 2, 0.0])
    edges = np.roll(corners, -1, axis=0) - corners
    # A corner (x, y) of the rectangle is inside every edge when |edge y| x + |edge x| y <= room.
    room, per_length, per_width = _cross(corners, edges), np.abs(edges[:, 1]), np.abs(edges[:, 0])
    lengths = np.linspace(0.01, 1, 100) * (room / np.maximum(per_length, 1e-12)).min()
    widths = ((room + 1e-10 - np.outer(lengths, per_length)) / np.maximum(per_width, 1e-12)).min(axis=1)
    best = np.argmax(lengths**2 * widths)
    return np.maximum([lengths[best], widths[best]], 0.0)


def _cross(first: Array, second: Array) -> Array:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
