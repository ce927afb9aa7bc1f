"""Covers a stretch of time with implicit steps, as long as they can be while they converge and gain no energy."""

from dataclasses import replace
from math import ceil

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.cloth.implicit_step import ImplicitStep, State
from surefoot.cloth.spin import keep_spin
from surefoot.errors import SurefootError

LONGEST_STEP = 1 / 60
SHORTEST_STEP = LONGEST_STEP / 32
EASY_ITERATIONS = 3
"""After a step that converged this quickly, the next may be twice as long."""


def advance(
    solver: ImplicitStep, state: State, duration: float, pinned: Indices, targets: Array, limit: float
) -> tuple[State, float]:
    """Move the pins steadily to their targets with steps up to `limit` (s). Returns the state and the next limit."""
    remaining, impulses = duration, np.zeros_like(state.positions)
    while remaining > 0:
        step = remaining / ceil(remaining / limit * (1 - 1e-6))
        waypoints = targets + (1 - step / remaining) * (state.positions[pinned] - targets)
        last_resort = step <= 1.01 * SHORTEST_STEP
        result = solver.take(state, step, pinned, waypoints, cautious=False)
        if result and _gains_energy(solver, state, result[0], pinned):
            result = solver.take(replace(state, before=None), step, pinned, waypoints, cautious=False)
            if result and _gains_energy(solver, state, result[0], pinned):
                result = None
        if result is None and last_resort:
            result = solver.take(state, step, pinned, waypoints, cautious=True)
            if result is None:
                raise SurefootError("the cloth is too stiff for its mass, or pulled too far, to be computed")
        if result is None:
            limit = max(step / 2, SHORTEST_STEP)
            continue
        old, (state, iterations) = state, result
        if solver.in_vacuum and _flies_free(solver, old, pinned) and _flies_free(solver, state, pinned):
            state = keep_spin(solver, old, state)
        impulses += step * state.pin_forces
        remaining -= step
        if iterations <= EASY_ITERATIONS:
            limit = min(2 * limit, LONGEST_STEP)
    return replace(state, pin_forces=impulses / duration), limit


def _flies_free(solver: ImplicitStep, state: State, pinned: Indices) -> bool:
    return not (len(pinned) or solver.touching(state.positions).any())


def _gains_energy(solver: ImplicitStep, old: State, new: State, pinned: Indices) -> bool:
    """Whether a sheet in free flight, on which nothing does work, gained more than rounding."""
    if not _flies_free(solver, old, pinned):
        return False
    energy = solver.energy(old)
    return solver.energy(new) > energy + 1e-12 * (abs(energy) + solver.masses.sum())
