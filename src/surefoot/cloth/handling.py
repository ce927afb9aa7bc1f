"""Plays a motion of held points on a cloth, and copies a cloth onto another lattice."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.lattice import Point
from surefoot.cloth.sheet import Sheet
from surefoot.errors import InputError

Paths = Mapping[Point, Array]
"""Frames x 3 positions for each held point. The point is free in a frame that is NaN."""


def play(cloth: Sheet, paths: Paths, steps: int, dt: float) -> Array:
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


def resample(cloth: Sheet, rows: int, columns: int) -> Sheet:
    """The same sheet in the same motion on another lattice, without pins."""
    old = cloth.lattice
    copy = Sheet(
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


def top_corners(cloth: Sheet) -> list[Point]:
    """The two ends of the first row."""
    return [(0, 0), (0, cloth.lattice.columns - 1)]


def hang(cloth: Sheet, first_corner: Array, second_corner: Array) -> None:
    """Pin the top corners here, and place the sheet straight down from them, at rest.

    Slack bulges to the left of the line from the first corner to the second, and so does what lies on the floor.
    """
    lattice, chord = cloth.lattice, second_corner - first_corner
    gap = float(np.linalg.norm(chord))
    if gap > lattice.width * (1 + 1e-9):
        raise InputError(f"a cloth {lattice.width:.3g} m wide cannot hang from points {gap:.3g} m apart")
    heading = np.arctan2(chord[1], chord[0])
    left = np.array([-np.sin(heading), np.cos(heading), 0.0])
    along = chord / gap if gap else np.array([1.0, 0.0, 0.0])
    # The top edge is an arc of equal cells, so that no thread starts stretched or squeezed.
    spread = np.linspace(1, -1, lattice.columns - 1)
    arcs = np.linspace(np.pi * (1 - 1 / spread.size), 0, 1000)
    turns = np.interp(gap, lattice.cell_width * np.cos(np.outer(arcs, spread)).sum(axis=1), arcs) * spread
    cells = lattice.cell_width * (np.outer(np.cos(turns), along) + np.outer(np.sin(turns), left))
    top_edge = first_corner + np.vstack([np.zeros(3), np.cumsum(cells, axis=0)])
    top_edge[-1] = second_corner
    positions = top_edge + np.linspace(np.zeros(3), (0.0, 0.0, -lattice.height), lattice.rows)[:, None]
    if cloth.floor is not None:
        positions += np.maximum(cloth.floor - positions[..., 2:], 0.0) * (left + (0.0, 0.0, 1.0))
    cloth.positions, cloth.velocities = positions, np.zeros_like(positions)
    for corner in top_corners(cloth):
        cloth.pin(corner)
