"""Bending stiffness and damping, the same in every direction."""

import numpy as np
from scipy import sparse

from surefoot.arrays import Array
from surefoot.cloth.lattice import Lattice, dots
from surefoot.cloth.material import Material

NEARLY_FLAT = 0.5
"""Below this curvature (1/m) the direction of a bend means little, so its whole rate is damped."""


class Bending:
    """A thin plate's energy, B/2 ∫ |x_uu|² + 2 |x_uv|² + |x_vv|², by second differences.

    While the sheet hardly stretches these are its curvatures at any deflection. The twist term x_uv makes the sum
    the same in every direction. Forces come from an energy, so they reach the edges and sum to no force or torque.
    """

    def __init__(self, lattice: Lattice, material: Material) -> None:
        numbers, width, height = lattice.numbers, lattice.cell_width, lattice.cell_height
        across = lattice.stencil((1, numbers[:, :-2]), (-2, numbers[:, 1:-1]), (1, numbers[:, 2:])) / width**2
        along = lattice.stencil((1, numbers[:-2]), (-2, numbers[1:-1]), (1, numbers[2:])) / height**2
        twist = lattice.stencil(
            (1, numbers[:-1, :-1]), (-1, numbers[:-1, 1:]), (-1, numbers[1:, :-1]), (1, numbers[1:, 1:])
        ) / (width * height)
        areas = [
            lattice.areas[numbers[:, 1:-1].ravel()],
            lattice.areas[numbers[1:-1].ravel()],
            np.full(twist.shape[0], 2 * width * height),
        ]
        self._curvature = sparse.vstack([across, along, twist], format="csr")
        self._weights = material.bending_stiffness * np.concatenate(areas)
        self._gather = (-self._curvature.T @ sparse.diags(self._weights)).tocsr()
        self.damping_time = material.bending_damping
        self.stiffness = -self._gather @ self._curvature
        """Points x points; the same for x, y and z, and constant."""

    def forces(self, positions: Array, velocities: Array) -> Array:
        """On each point, N."""
        curvatures, rates = self._curvature @ positions, self._curvature @ velocities
        # Only the rate along the curvature is damped: the rest is the bend turning as a rigid body.
        rates = NEARLY_FLAT**2 * rates + curvatures * dots(curvatures, rates)[:, None]
        rates /= (NEARLY_FLAT**2 + dots(curvatures, curvatures))[:, None]
        return self._gather @ (curvatures + self.damping_time * rates)

    def energy(self, positions: Array) -> float:
        """Stored in the bends, J."""
        curvatures = self._curvature @ positions
        return 0.5 * float(self._weights @ dots(curvatures, curvatures))
