"""Drag in still air."""

import numpy as np
from scipy import sparse

from surefoot.arrays import Array
from surefoot.cloth.lattice import Lattice, dots, outers
from surefoot.cloth.material import Material

AIR_DENSITY = 1.2
SLOW_SPEED = 0.3
"""Below this speed (m/s) drag is mostly linear, as for flow through the weave, so a swing dies out."""
EDGE_ON_SHARE = 0.02
"""Drag edge-on over drag face-on."""


class Air:
    """The air's resistance to each point: most of it along the normal, and a little edge-on."""

    def __init__(self, lattice: Lattice, material: Material) -> None:
        self._scale = 0.5 * AIR_DENSITY * material.drag * lattice.areas
        padded = np.pad(lattice.numbers, 1, mode="edge")
        across = lattice.stencil((-1, padded[1:-1, :-2]), (1, padded[1:-1, 2:]))
        along = lattice.stencil((-1, padded[:-2, 1:-1]), (1, padded[2:, 1:-1]))
        self._tangents = sparse.vstack([across, along], format="csr")

    def normals(self, positions: Array) -> Array:
        """The sheet's unit normal at each point."""
        across, along = (self._tangents @ positions).reshape(2, -1, 3)
        normals = np.cross(across, along)
        return normals / np.maximum(np.sqrt(dots(normals, normals)), 1e-18)[:, None]

    def drag(self, normals: Array, velocities: Array) -> tuple[Array, Array]:
        """The force on each point, and the 3 x 3 rate at which it opposes the point's velocity."""
        face_on = dots(normals, velocities)
        edge_rate = EDGE_ON_SHARE * self._scale * (SLOW_SPEED + np.sqrt(dots(velocities, velocities)))
        face_rate = self._scale * (SLOW_SPEED + np.abs(face_on))
        forces = -(face_rate * face_on)[:, None] * normals - edge_rate[:, None] * velocities
        blocks = outers((face_rate + self._scale * np.abs(face_on))[:, None] * normals, normals)
        blocks.reshape(-1, 9)[:, ::4] += edge_rate[:, None]
        return forces, blocks
