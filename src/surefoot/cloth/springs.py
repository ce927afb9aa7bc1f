"""The Voigt elements that join each point to its eight neighbours."""

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.lattice import Lattice, dots
from surefoot.cloth.material import Material


class Springs:
    """Spring constants are set so that the lattice stores the energy of the continuous sheet at any cell size."""

    def __init__(self, lattice: Lattice, material: Material) -> None:
        numbers, width, height = lattice.numbers, lattice.cell_width, lattice.cell_height
        diagonal = np.hypot(width, height)
        stretch = material.stretch_stiffness
        # The diagonals resist stretch too. The threads make up the rest, and keep at least half.
        shear = min(material.shear_stiffness, 0.5 * stretch * min(width / height, height / width) ** 2)
        weft = (stretch - shear * (width / height) ** 2) * lattice.row_heights[:, None] / width
        warp = (stretch - shear * (height / width) ** 2) * lattice.column_widths / height
        bias = shear * diagonal**2 / (2 * width * height)
        families = [
            (numbers[:, :-1], numbers[:, 1:], width, weft),
            (numbers[:-1], numbers[1:], height, warp),
            (numbers[:-1, :-1], numbers[1:, 1:], diagonal, bias),
            (numbers[:-1, 1:], numbers[1:, :-1], diagonal, bias),
        ]
        self.starts, self.ends, self.rest_lengths, self.stiffness = (
            np.concatenate([np.broadcast_to(family[item], family[0].shape).ravel() for family in families])
            for item in range(4)
        )
        self.damping = material.stretch_damping * self.stiffness
        self.thread_count = numbers[:, 1:].size + numbers[1:].size
        """The springs along rows and columns come first."""
        self.difference = lattice.stencil((-1.0, self.starts), (1.0, self.ends))
        self._gather = -self.difference.T.tocsr()

    def measure(self, positions: Array) -> tuple[Array, Array]:
        """Each spring's length and unit direction. A spring of no length has no direction."""
        spans = self.difference @ positions
        lengths = np.sqrt(dots(spans, spans))
        return lengths, spans / np.maximum(lengths, 1e-12)[:, None]

    def forces(self, tensions: Array, directions: Array) -> Array:
        """On each point, from each spring's tension and unit direction, N."""
        return self._gather @ (tensions[:, None] * directions)

    def energy(self, lengths: Array) -> float:
        """Stored at these lengths, J."""
        return 0.5 * float(self.stiffness @ (lengths - self.rest_lengths) ** 2)
