"""Plays a motion of held points on a cloth, and copies a cloth onto another lattice."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.lattice import Point

Paths = Mapping[Point, Array]
"""Frames x 3 positions for each held point. The point is free in a frame that is NaN."""


def play(cloth: Cloth, paths: Paths, steps: int, dt: float) -> Array:
    """Step the cloth along the paths, whose frame 0 is now. Returns (steps + 1) x rows x columns x 3 positions.

    A point stays where a path that is too short ends.
    """
    frames = [cloth.positions]
    for frame in range(1, steps + 1):
        for point, path in paths.items():
            position = path[min(frame, len(path) - 1)]
            if not np.isnan(position[0]):
                cloth.pin(point, position)
            elif point in cloth.pins:
                cloth.release(point)
        cloth.step(dt)
        frames.append(cloth.positions)
    return np.array(frames)


def resample(cloth: Cloth, rows: int, columns: int) -> Cloth:
    """The same sheet in the same motion on another lattice, without pins."""
    old = cloth.lattice
    copy = Cloth(
        rows,
        columns,
        old.width,
        old.height,
        cloth.mass,
        gravity=cloth.gravity,
        floor=cloth.floor,
        **asdict(cloth.material),
    )
    sampler = old.sampler(copy.lattice.places)
    copy.positions = (sampler @ cloth.positions.reshape(-1, 3)).reshape(rows, columns, 3)
    copy.velocities = (sampler @ cloth.velocities.reshape(-1, 3)).reshape(rows, columns, 3)
    return copy


def top_corners(cloth: Cloth) -> list[Point]:
    return [(0, 0), (0, cloth.lattice.columns - 1)]


def hang(cloth: Cloth, first_corner: Array, second_corner: Array) -> None:
    """Pin the top corners here, and place the sheet straight down from them, at rest."""
    top_edge = np.linspace(first_corner, second_corner, cloth.lattice.columns)
    drops = np.linspace(np.zeros(3), (0.0, 0.0, -cloth.lattice.height), cloth.lattice.rows)
    cloth.positions = top_edge + drops[:, None]
    cloth.velocities = np.zeros_like(cloth.positions)
    for corner in top_corners(cloth):
        cloth.pin(corner)
