"""The linear system of one Newton iteration, solved by banded Cholesky."""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbsv

from surefoot.arrays import Array, Indices
from surefoot.cloth.lattice import Lattice
from surefoot.cloth.springs import Springs

_LOWER_ROWS, _LOWER_COLUMNS = np.tril_indices(3)
_LOWER = 3 * _LOWER_ROWS + _LOWER_COLUMNS


class BandSystem:
    """A sum of symmetric 3 x 3 blocks on points and on springs, and a multiple of the bending matrix."""

    def __init__(self, lattice: Lattice, springs: Springs, bending: sparse.csr_matrix) -> None:
        # Counting along the shorter side keeps the band narrow. Bending reaches two lines of points.
        self._order = (lattice.numbers if lattice.columns <= lattice.rows else lattice.numbers.T).ravel()
        self._rank = np.argsort(self._order)
        self._shape = (3 * lattice.count, 6 * min(lattice.rows, lattice.columns) + 1)
        self._band = np.zeros(self._shape[0] * self._shape[1])
        self._touches = abs(springs.difference).T.tocsr()
        points = np.arange(lattice.count)
        self._point_slots = self._slots(points, points, _LOWER_ROWS, _LOWER_COLUMNS)
        self._spring_slots = self._slots(springs.starts, springs.ends, *np.divmod(np.arange(9), 3))
        entries = sparse.tril(bending, format="coo")
        self._bending_slots = self._slots(entries.row, entries.col, np.arange(3), np.arange(3))
        self._bending_values = np.repeat(entries.data, 3)

    def _slots(self, first: Indices, second: Indices, first_axes: Indices, second_axes: Indices) -> Indices:
        """Where LAPACK's lower band storage keeps these entries of the blocks between pairs of points."""
        rows, columns = 3 * self._rank[first, None] + first_axes, 3 * self._rank[second, None] + second_axes
        return (np.minimum(rows, columns) * self._shape[1] + np.abs(rows - columns)).ravel()

    def solve(self, point_blocks: Array, spring_blocks: Array, bending_scale: float, forces: Array) -> Array | None:
        """The solution, points x 3, or None where rounding has spoiled the matrix."""
        spring_blocks = spring_blocks.reshape(-1, 9)
        band = self._band
        band.fill(0.0)
        band[self._point_slots] = (point_blocks.reshape(-1, 9) + self._touches @ spring_blocks)[:, _LOWER].ravel()
        band[self._spring_slots] = -spring_blocks.ravel()
        band[self._bending_slots] += bending_scale * self._bending_values
        _, solution, failed = dpbsv(band.reshape(self._shape).T, forces[self._order].ravel(), lower=1, overwrite_ab=1)
        return None if failed or not np.isfinite(solution).all() else solution.reshape(-1, 3)[self._rank]
