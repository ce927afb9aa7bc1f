"""One implicit step of the lattice: second-order backward differences, solved by Newton's method."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array, Indices
from surefoot.cloth.air import Air
from surefoot.cloth.band import BandSystem
from surefoot.cloth.bending import Bending
from surefoot.cloth.floor import FloorContact
from surefoot.cloth.lattice import Lattice, dots, outers
from surefoot.cloth.material import Material
from surefoot.cloth.springs import Springs

MOST_ITERATIONS = 8
TOLERANCE = 0.01
"""Newton's method stops once it moves no point by more than this share of a cell."""
LARGEST_STEP_GROWTH = 2.2
"""Second-order backward differences are unstable when steps grow faster than 1 + √2."""
PIN_RATE = 1e30
"""A pin is a damper this stiff (N s/m), which keeps the band's shape and yields the pin's force."""


@dataclass(frozen=True)
class State:
    """The sheet at one time. Arrays are never changed in place."""

    positions: Array
    velocities: Array
    lengths: Array
    tensions: Array
    pin_forces: Array
    """Points x 3: what the cloth applied to its pins during the step that led here, N."""
    before: "State | None" = None
    step: float = 0.0
    """The time since `before`, s."""


class ImplicitStep:
    """The forces on one lattice, and the solver that steps it."""

    def __init__(self, lattice: Lattice, material: Material, mass: float, gravity: float, floor: float | None) -> None:
        self.masses = mass * lattice.areas / lattice.areas.sum()
        self.gravity = np.array([0.0, 0.0, -gravity])
        self.floor, self.in_vacuum = floor, material.drag == 0
        self.springs, self.bending = Springs(lattice, material), Bending(lattice, material)
        self.cell_size = min(lattice.cell_width, lattice.cell_height)
        self._air, self._friction = Air(lattice, material), material.friction
        self._system = BandSystem(lattice, self.springs, self.bending.stiffness)

    def start(self, positions: Array, velocities: Array) -> State:
        """A state without a past."""
        lengths = self.springs.measure(positions)[0]
        tensions = self.springs.stiffness * (lengths - self.springs.rest_lengths)
        return State(positions, velocities, lengths, tensions, np.zeros_like(positions))

    def energy(self, state: State) -> float:
        """Kinetic, gravitational and elastic, J."""
        kinetic = 0.5 * self.masses @ dots(state.velocities, state.velocities)
        potential = -self.masses @ state.positions @ self.gravity
        return float(kinetic + potential) + self.springs.energy(state.lengths) + self.bending.energy(state.positions)

    def touching(self, positions: Array) -> NDArray[np.bool_]:
        """Whether each point is on the floor."""
        return positions[:, 2] <= (-np.inf if self.floor is None else self.floor)

    def take(
        self, state: State, step: float, pinned: Indices, targets: Array, cautious: bool
    ) -> tuple[State, int] | None:
        """The next state and the iterations it took, or None if they did not converge.

        A cautious step is backward Euler with the true tensions in its matrix. It is dissipative and is accepted
        unconverged.
        """
        springs = self.springs
        # The step is x = base_x + lead v and M (v - base_v) = lead f(x, v).
        first_order = cautious or state.before is None or step > LARGEST_STEP_GROWTH * state.step
        before, growth = (state, 0.0) if first_order or state.before is None else (state.before, step / state.step)
        carry, lead = growth**2 / (1 + 2 * growth), step * (1 + growth) / (1 + 2 * growth)
        base_positions = state.positions + carry * (state.positions - before.positions)
        base_velocities = state.velocities + carry * (state.velocities - before.velocities)
        base_lengths = state.lengths + carry * (state.lengths - before.lengths)
        if first_order and not len(pinned) and not self.touching(state.positions).any():
            base_positions -= 0.5 * step**2 * self.gravity  # makes free fall exact

        velocities = state.velocities.copy()
        contact = None
        if self.floor is not None:
            contact = FloorContact(self.floor, self._friction, self.masses, state.positions, state.velocities)
            velocities[:, 2] = np.maximum(velocities[:, 2], (self.floor - 1e-9 - base_positions[:, 2]) / lead)
        velocities[pinned] = (targets - base_positions[pinned]) / lead
        positions = base_positions + lead * velocities
        normals = self._air.normals(positions)
        inertia = self.masses[:, None] / lead
        axial = springs.stiffness + springs.damping / lead
        slack_lengths = (springs.stiffness * springs.rest_lengths + springs.damping / lead * base_lengths) / np.maximum(
            axial, 1e-300
        )
        expected = state.tensions

        iteration = 0
        while iteration < MOST_ITERATIONS:
            iteration += 1
            lengths, directions = springs.measure(positions)
            tensions = axial * (lengths - slack_lengths)
            forces, point_blocks = self._air.drag(normals, velocities)
            forces += springs.forces(tensions, directions) + self.bending.forces(positions, velocities)
            forces += inertia * (base_velocities + lead * self.gravity - velocities)
            point_blocks.reshape(-1, 9)[:, ::4] += inertia
            point_blocks.reshape(-1, 9)[pinned, ::4] += PIN_RATE
            if contact:
                contact.add(positions, velocities, lead, forces, point_blocks)
            # An iterate that turns a stiff spring also lengthens it, so its tension is far off. The tension that the
            # last solve expected is not, and gives a matrix that converges in a few iterations.
            sideways = np.abs(tensions if cautious else expected) / np.maximum(lengths, 0.1 * springs.rest_lengths)
            spring_blocks = outers((lead * (axial - sideways))[:, None] * directions, directions)
            spring_blocks.reshape(-1, 9)[:, ::4] += lead * sideways[:, None]
            solution = self._system.solve(point_blocks, spring_blocks, lead + self.bending.damping_time, forces)
            if solution is None:
                return None
            changes = solution
            velocities = velocities + changes
            positions = base_positions + lead * velocities
            expected = tensions + lead * axial * dots(directions, springs.difference @ changes)
            floor_settled = contact is None or contact.update(positions, velocities, changes, lead)
            converged = lead * np.abs(changes).max() < TOLERANCE * self.cell_size
            if converged and floor_settled:
                break
        if not (converged or cautious):
            return None

        pin_forces = np.zeros_like(positions)
        pin_forces[pinned] = PIN_RATE * changes[pinned]
        positions[pinned] = targets
        past = replace(state, before=None)
        if contact:
            past = self._land(past, positions, velocities)
        return State(positions, velocities, springs.measure(positions)[0], expected, pin_forces, past, step), iteration

    def _land(self, past: State, positions: Array, velocities: Array) -> State:
        """Stop the points on the floor and forget their fall, which backward differences would turn into a bounce."""
        landed = self.touching(positions)[:, None] & (np.arange(3) == 2)
        velocities[landed] = 0.0
        return replace(
            past,
            positions=np.where(landed, positions, past.positions),
            velocities=np.where(landed, 0.0, past.velocities),
        )
