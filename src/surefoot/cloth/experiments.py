"""The three experiments of Yano and Hirai, at their sizes and like theirs without gravity or a floor."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import play

POINTS = 13
DT = 1 / 240


@dataclass(frozen=True)
class Experiment:
    """A sheet, and what it did."""

    summary: str
    cloth: Cloth
    frames: Array
    """Frames x rows x columns x 3, `DT` apart."""
    pictured: tuple[float, ...]
    """The times worth a picture, s."""

    @property
    def growth(self) -> Array:
        """In each frame, by what share the longest row or column exceeds its rest length."""
        lattice = self.cloth.lattice
        columns, rows = (np.linalg.norm(np.diff(self.frames, axis=axis), axis=3).sum(axis=axis) for axis in (1, 2))
        return np.maximum(columns.max(axis=1) / lattice.height, rows.max(axis=1) / lattice.width) - 1

    @property
    def unevenness(self) -> Array:
        """In each frame, the largest distance of a point from the best plane, m."""
        points = self.frames.reshape(len(self.frames), -1, 3)
        points = points - points.mean(axis=1, keepdims=True)
        normals = np.linalg.svd(points, full_matrices=False)[2][:, 2]
        return np.abs(np.einsum("fpi,fi->fp", points, normals)).max(axis=1)


def lifted_edge(points: int = POINTS, duration: float = 1.0) -> Experiment:
    """A sheet starts with one edge curled 15 mm up."""
    cloth = Cloth(points, points, 0.1, 0.1, 0.001, gravity=0.0)
    ramp = np.maximum(np.linspace(-1, 1, points - 1), 0)
    slope = brentq(lambda slope: cloth.lattice.cell_height * np.sin(slope * ramp).sum() - 0.015, 0, np.pi / 2)
    _bend(cloth, slope * ramp)
    frames = play(cloth, {}, round(duration / DT), DT)
    return Experiment(
        "One edge of a 100 mm sheet is lifted 15 mm and released", cloth, frames, (0, 0.025, 0.075, duration)
    )


def released_fold(points: int = POINTS, duration: float = 1.0) -> Experiment:
    """A sheet starts folded double."""
    cloth = Cloth(points, points, 0.05, 0.05, 0.00025, gravity=0.0)
    _bend(cloth, np.radians(170) * np.clip(np.linspace(-2, 3, points - 1), 0, 1))
    frames = play(cloth, {}, round(duration / DT), DT)
    return Experiment("A 50 mm sheet is folded double and released", cloth, frames, (0, 0.0125, 0.025, duration))


def waved_corner(points: int = POINTS, duration: float = 1.0) -> Experiment:
    """One corner is moved 30 mm down, then as far up."""
    cloth = Cloth(points, points, 0.1, 0.1, 0.001, gravity=0.0)
    times = np.arange(0, 0.5 + DT / 2, DT)
    heights = np.interp(times, (0, 0.2, 0.5), (0, -0.03, 0.03))
    frames = play(cloth, {(0, 0): np.outer(heights, (0, 0, 1))}, round(duration / DT), DT)
    return Experiment("One corner of a 100 mm sheet is lowered and raised", cloth, frames, (0.1, 0.3, 0.5, duration))


EXPERIMENTS: dict[str, Callable[[], Experiment]] = {"edge": lifted_edge, "fold": released_fold, "wave": waved_corner}


def _bend(cloth: Cloth, slopes: Array) -> None:
    """Give the cells from each row to the next these angles above level, without stretching them."""
    steps = cloth.lattice.cell_height * np.column_stack([np.cos(slopes), np.sin(slopes)])
    cloth.positions[1:, :, 1:] = np.cumsum(steps, axis=0)[:, None]
