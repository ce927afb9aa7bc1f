"""A rectangular sheet of cloth that can be pinned, moved and dropped."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from surefoot.arrays import Array
from surefoot.cloth.checks import FARTHEST, finite_array, number_within
from surefoot.cloth.implicit_step import ImplicitStep, State
from surefoot.cloth.lattice import Lattice, Point
from surefoot.cloth.material import Material
from surefoot.cloth.stepping import LONGEST_STEP, advance
from surefoot.errors import InputError


class Sheet:
    """Point masses joined to their eight neighbours by spring-dampers (after Yano and Hirai), with bending and drag.

    The sheet starts level and at rest, with point (0, 0) at the origin, columns counted along x and rows along y.
    `floor` is a height in m, or None. Further keywords set the fields of `Material`. Units are SI.
    A call that raises leaves the cloth as it was.
    """

    def __init__(
        self,
        rows: int = 24,
        columns: int = 24,
        width: float = 0.6,
        height: float = 0.6,
        mass: float = 0.07,
        *,
        gravity: float = 9.81,
        floor: float | None = None,
        **material: float,
    ) -> None:
        self.lattice = Lattice(rows, columns, width, height)
        self.material = Material.from_keywords(material)
        self.mass = number_within("mass", mass, 1e-9, 1e6, "kg")
        self.gravity = number_within("gravity", gravity, 0.0, 1e3, "m/s²")
        self.floor = None if floor is None else number_within("floor", floor, -FARTHEST, FARTHEST, "m")
        self.time = 0.0
        self._solver = ImplicitStep(self.lattice, self.material, self.mass, self.gravity, self.floor)
        self._shape = (self.lattice.rows, self.lattice.columns, 3)
        self._pins: dict[int, Array] = {}
        self._step_limit = LONGEST_STEP
        level = np.column_stack([self.lattice.places, np.zeros(self.lattice.count)])
        self._show(self._solver.start(level, np.zeros_like(level)))

    @property
    def positions(self) -> Array:
        """Rows x columns x 3. Write to it to place the sheet. Each step makes a new array."""
        return self._positions

    @positions.setter
    def positions(self, value: ArrayLike) -> None:
        self._positions = finite_array("positions", value, self._shape)

    @property
    def velocities(self) -> Array:
        """Rows x columns x 3, writable like `positions`."""
        return self._velocities

    @velocities.setter
    def velocities(self, value: ArrayLike) -> None:
        self._velocities = finite_array("velocities", value, self._shape)

    @property
    def masses(self) -> Array:
        """Rows x columns. A point on an edge has half the mass of an inner one."""
        return self._solver.masses.reshape(self._shape[:2]).copy()

    @property
    def pins(self) -> dict[Point, Array]:
        """Where each pinned point is held."""
        return {self.lattice.point_of(number): target.copy() for number, target in self._pins.items()}

    def pin(self, point: Point, position: ArrayLike | None = None) -> None:
        """Hold a point (row, column) where it is, or carry it steadily to `position` during the next step."""
        number = self.lattice.number_of(point)
        if position is None:
            position = self._positions[self.lattice.point_of(number)]
        self._pins[number] = finite_array("a pin's position", position, (3,))

    def release(self, point: Point | None = None) -> None:
        """Let go of one pinned point, or of all."""
        if point is None:
            self._pins.clear()
        else:
            del self._pins[self._pinned_number(point)]

    def pin_force(self, point: Point) -> Array:
        """The force of the cloth on a pin, averaged over the last step."""
        return self._state.pin_forces[self._pinned_number(point)].copy()

    def step(self, dt: float) -> None:
        """Advance by `dt` seconds, in several steps if it is long or the motion is violent."""
        dt = number_within("dt", dt, 1e-9, 60.0, "s")
        pinned = np.fromiter(self._pins, dtype=np.int64)
        targets = np.array(list(self._pins.values())).reshape(-1, 3)
        state, self._step_limit = advance(self._solver, self._current(), dt, pinned, targets, self._step_limit)
        self._show(state)
        self.time += dt

    def energy(self) -> float:
        """Kinetic, gravitational (zero at z = 0) and elastic, J."""
        return self._solver.energy(self._current())

    def stretch(self) -> float:
        """The largest strain between neighbours in a row or a column: 0.01 is 1% longer."""
        springs = self._solver.springs
        return float((self._current().lengths / springs.rest_lengths)[: springs.thread_count].max() - 1)

    def _pinned_number(self, point: Point) -> int:
        number = self.lattice.number_of(point)
        if number not in self._pins:
            raise InputError(f"point {self.lattice.point_of(number)} is not pinned")
        return number

    def _show(self, state: State) -> None:
        self._state = state
        self._positions = state.positions.reshape(self._shape).copy()
        self._velocities = state.velocities.reshape(self._shape).copy()

    def _current(self) -> State:
        """The solver's state, started afresh if the user has written to the arrays."""
        state = self._state
        shown = self._positions.reshape(-1, 3), self._velocities.reshape(-1, 3)
        if np.array_equal(shown[0], state.positions) and np.array_equal(shown[1], state.velocities):
            return state
        positions = finite_array("positions", shown[0], state.positions.shape)
        velocities = finite_array("velocities", shown[1], state.positions.shape)
        return replace(self._solver.start(positions, velocities), pin_forces=state.pin_forces)
