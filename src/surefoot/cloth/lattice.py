"""The grid of point masses: where they rest and how much cloth each stands for."""

import numpy as np
from scipy import sparse

from surefoot.arrays import Array, Indices
from surefoot.cloth.checks import number_within, whole_number
from surefoot.errors import InputError

MOST_POINTS = 10_000
"""The solver's band for 100 x 100 points takes 145 MB."""

Point = tuple[int, int]


class Lattice:
    """Points are numbered row by row. A *place* is (across the width, along the height) on the flat sheet, in m."""

    def __init__(self, rows: int, columns: int, width: float, height: float) -> None:
        self.rows, self.columns = whole_number("rows", rows), whole_number("columns", columns)
        self.count = self.rows * self.columns
        if min(self.rows, self.columns) < 2 or self.count > MOST_POINTS:
            raise InputError(
                f"a lattice has at least 2 rows and 2 columns and at most {MOST_POINTS} points; got {rows} x {columns}"
            )
        self.width = number_within("width", width, 1e-3, 1e3, "m")
        self.height = number_within("height", height, 1e-3, 1e3, "m")
        self.cell_width, self.cell_height = self.width / (self.columns - 1), self.height / (self.rows - 1)
        self.numbers: Indices = np.arange(self.count).reshape(self.rows, self.columns)
        rows_of, columns_of = np.divmod(np.arange(self.count), self.columns)
        self.places: Array = np.column_stack([columns_of * self.cell_width, rows_of * self.cell_height])
        # A point on an edge stands for half as much cloth as an inner one.
        self.column_widths = np.convolve(np.full(self.columns - 1, self.cell_width), [0.5, 0.5])
        self.row_heights = np.convolve(np.full(self.rows - 1, self.cell_height), [0.5, 0.5])
        self.areas: Array = np.outer(self.row_heights, self.column_widths).ravel()

    def number_of(self, point: Point) -> int:
        """A point's place in the flat arrays. Raises if it is not on the lattice."""
        try:
            row, column = point
        except (TypeError, ValueError):
            raise InputError(f"a point is (row, column); got {point!r}") from None
        row, column = whole_number("a point's row", row), whole_number("a point's column", column)
        if not (0 <= row < self.rows and 0 <= column < self.columns):
            raise InputError(
                f"point ({row}, {column}) is outside the lattice: "
                f"rows are 0 to {self.rows - 1} and columns 0 to {self.columns - 1}"
            )
        return row * self.columns + column

    def point_of(self, number: int) -> Point:
        """The inverse of `number_of`."""
        return divmod(int(number), self.columns)

    def nearest(self, place: Array) -> Point:
        """The point nearest to a place across and along the flat sheet, m."""
        return round(place[1] / self.cell_height), round(place[0] / self.cell_width)

    def stencil(self, *terms: tuple[float | Array, Indices]) -> sparse.csr_matrix:
        """The matrix whose row i sums `weight * value[numbers[i]]` over the terms."""
        size = terms[0][1].size
        weights = np.concatenate([np.broadcast_to(weight, size) for weight, _ in terms], dtype=float)
        numbers = np.concatenate([numbers.ravel() for _, numbers in terms])
        return sparse.csr_matrix((weights, (np.tile(np.arange(size), len(terms)), numbers)), (size, self.count))

    def sampler(self, places: Array) -> sparse.csr_matrix:
        """The matrix, places x points, that interpolates bilinearly between the points."""
        in_cells = places / (self.cell_width, self.cell_height)
        cells = np.clip(in_cells.astype(int), 0, (self.columns - 2, self.rows - 2))
        (across, along), first = (in_cells - cells).T, self.numbers[cells[:, 1], cells[:, 0]]
        return self.stencil(
            ((1 - across) * (1 - along), first),
            (across * (1 - along), first + 1),
            ((1 - across) * along, first + self.columns),
            (across * along, first + self.columns + 1),
        )


def lattice_shape(width: float, height: float, longest_side: int) -> tuple[int, int]:
    """The rows and columns that give nearly square cells, with this many points on the longer side."""
    cell = max(width, height) / (longest_side - 1)
    return max(round(height / cell) + 1, 3), max(round(width / cell) + 1, 3)


def dots(first: Array, second: Array) -> Array:
    """The dot product of each pair of rows."""
    return np.einsum("ij,ij->i", first, second)


def outers(first: Array, second: Array) -> Array:
    """The outer product of each pair of rows."""
    return np.einsum("ij,ik->ijk", first, second)
