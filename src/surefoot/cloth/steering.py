"""Deformation control: finds the motion of the held points that brings chosen points of a cloth to their goals."""

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline
from scipy.optimize import lsq_linear

from surefoot.arrays import Array
from surefoot.cloth.checks import finite_array, number_within
from surefoot.cloth.handling import play, resample
from surefoot.cloth.lattice import Point, lattice_shape
from surefoot.cloth.sheet import Sheet
from surefoot.cloth.stepping import LONGEST_STEP
from surefoot.errors import InputError

WAYPOINTS = 3
"""The spline's free control points between its start and its end."""
COARSE_POINTS = 9
MOST_ITERATIONS = 5
MOST_STARTS = 3
MOST_CORRECTIONS = 3
TOLERANCE = 1 / 30
"""The search ends once no point misses by more than this share of the sheet's size."""
DIFFERENCE = 0.02
"""The step for derivatives, as a share of the sheet's size: wide, to see past single wrinkles."""


@dataclass(frozen=True)
class Motion:
    """A plan for the held points."""

    paths: dict[Point, Array]
    """For each held point, frames x 3 positions from now on, `dt` apart."""
    dt: float
    miss: float
    """The largest distance of a point from its goal when the cloth's own lattice plays the motion, m."""


def plan_motion(
    cloth: Sheet, goals: Mapping[Point, ArrayLike], duration: float, reach: float, settling: float
) -> Motion:
    """Move the cloth's pins for `duration` so that, `settling` seconds later, the points are at their goals.

    The pins start and end at rest, and each stays within `reach` (m) of its start along each level axis. A pin
    with a goal ends on it. The cloth is not changed. If the goals are out of reach, the motion is the best found.
    """
    problem = _Problem(cloth, goals, duration, reach, settling)
    tolerance = TOLERANCE * problem.size
    lattice = cloth.lattice
    fine = lattice.rows, lattice.columns
    coarse = min(fine, lattice_shape(lattice.width, lattice.height, COARSE_POINTS), key=np.prod)
    # A sheet that lands folded gives no slope toward one that lands flat, so the search has several starts.
    starts = sorted((problem.attempt(guess, coarse) for guess in problem.first_guesses()), key=attrgetter("miss"))
    checked = []
    for start in starts[:MOST_STARTS]:
        checked.append((problem.attempt(start.controls, fine), start))
        if checked[-1][0].miss < tolerance:
            break
    best, rough = min(checked, key=lambda pair: pair[0].miss)
    # The descent runs on the coarse lattice, corrected by how far it was from the real one at the best motion so far.
    for _ in range(MOST_CORRECTIONS):
        if best.miss < tolerance:
            break
        rough = _descend(problem, best, coarse, best.errors - rough.errors, tolerance / 2)
        attempt = problem.attempt(rough.controls, fine)
        if attempt.miss >= best.miss:
            break
        best = attempt
    return Motion(problem.paths(best.controls), problem.dt, best.miss)


@dataclass(frozen=True)
class _Attempt:
    controls: Array
    errors: Array
    """Where the chosen points end, less their goals, flattened."""

    @property
    def miss(self) -> float:
        return float(np.linalg.norm(self.errors.reshape(-1, 3), axis=1).max())


class _Problem:
    """The controls are spline points of a displacement that all pins share; the last is the end, if that is free."""

    def __init__(
        self, cloth: Sheet, goals: Mapping[Point, ArrayLike], duration: float, reach: float, settling: float
    ) -> None:
        if not cloth.pins or not goals:
            raise InputError("steering a cloth needs at least one pin and one goal")
        self._cloth, lattice = cloth, cloth.lattice
        numbers = [lattice.number_of(point) for point in goals]
        wanted = {point: finite_array(f"the goal of {point}", goal, (3,)) for point, goal in goals.items()}
        self.goals, self._goal_places = np.array(list(wanted.values())), lattice.places[numbers]
        self.size = max(lattice.width, lattice.height)
        duration, reach = (
            number_within("duration", duration, 0.1, 60, "s"),
            number_within("reach", reach, 1e-3, 1e3, "m"),
        )
        moving_steps = int(np.ceil(duration / LONGEST_STEP))
        self.dt = duration / moving_steps
        self._steps = moving_steps + round(number_within("settling", settling, 0, 60, "s") / self.dt)

        self._starts = {point: cloth.positions[point].copy() for point in cloth.pins}
        self._ends = {point: wanted[point] - start for point, start in self._starts.items() if point in wanted}
        for point, end in self._ends.items():
            if np.abs(end[:2]).max() > reach:
                raise InputError(f"the goal of pin {point} is farther than the reach of {reach:g} m")
        shifts = self.goals - cloth.positions.reshape(-1, 3)[numbers]
        self._end = np.mean(list(self._ends.values()) or shifts, axis=0)
        self._lag = shifts.mean(axis=0) - (self._end if self._ends else 0.0)
        self._count = WAYPOINTS + (not self._ends)
        lowest = min(start[2] for start in self._starts.values())
        depth = self.size if cloth.floor is None else max(lowest - cloth.floor, 0.0)
        spread = max((np.abs(end - self._end)[:2].max() for end in self._ends.values()), default=0.0)
        level = max(reach - spread, 1e-6)
        self.bounds = np.tile([-level, -level, -depth], self._count), np.tile([level, level, reach], self._count)

        knots = np.concatenate([np.zeros(3), np.linspace(0, 1, WAYPOINTS + 2), np.ones(3)])
        basis = BSpline.design_matrix(np.linspace(0, 1, moving_steps + 1), knots, 3).toarray()
        # Doubled control points at both ends make the speed zero there.
        self._waypoint_weights, self._end_weights = basis[:, 2:-2], basis[:, -2:].sum(axis=1, keepdims=True)

    def first_guesses(self) -> list[Array]:
        """The straight line, and swings of several speeds and heights toward where the free points must go."""
        shares = np.linspace(0, 1, WAYPOINTS + 2)[1 : self._count + 1, None]
        heading = self._lag * (1, 1, 0) / max(float(np.linalg.norm(self._lag[:2])), 1e-9)
        swing = (shares < 1) * heading * self.bounds[1][0]
        toss = np.exp(-(((shares - 0.5) / 0.25) ** 2)) * (0.0, 0.0, self.bounds[1][2])
        # The sideways part of the travel comes first: later, it would skew a sheet that has begun to land.
        sideways = (self._end - (self._end @ heading) * heading) * (1, 1, 0)
        travel = shares**4 * (self._end - sideways) + sideways
        guesses = [shares * self._end] + [
            travel + np.minimum(shares / rise, 1) * swing + height * toss
            for rise in (0.25, 0.5, 0.75)
            for height in (0.0, 0.5, 1.0)
        ]
        return [np.clip(guess.ravel(), *self.bounds) for guess in guesses]

    def paths(self, controls: Array) -> dict[Point, Array]:
        points = controls.reshape(-1, 3)
        shared = self._waypoint_weights @ points[:WAYPOINTS]
        end = self._end if self._ends else points[-1]
        return {
            point: start + shared + self._end_weights * self._ends.get(point, end)
            for point, start in self._starts.items()
        }

    def attempt(self, controls: Array, shape: tuple[int, int]) -> _Attempt:
        """Play the motion on a lattice of this shape."""
        model, lattice = resample(self._cloth, *shape), self._cloth.lattice
        paths = {}
        for point, path in self.paths(controls).items():
            stand_in = model.lattice.nearest(lattice.places[lattice.number_of(point)])
            paths[stand_in] = model.positions[stand_in] + path - path[0]
        final = play(model, paths, self._steps, self.dt)[-1]
        errors = model.lattice.sampler(self._goal_places) @ final.reshape(-1, 3) - self.goals
        return _Attempt(controls, errors.ravel())


def _descend(problem: _Problem, start: _Attempt, shape: tuple[int, int], offset: Array, tolerance: float) -> _Attempt:
    """Bounded Levenberg-Marquardt on the errors plus `offset`. It stops at the tolerance: each try is a simulation."""

    def attempt(controls: Array) -> _Attempt:
        return _Attempt(controls, problem.attempt(controls, shape).errors + offset)

    best, (lower, upper), count = start, problem.bounds, len(start.controls)
    for _ in range(MOST_ITERATIONS):
        controls, errors = best.controls, best.errors
        nudges = DIFFERENCE * problem.size * np.where(controls < (lower + upper) / 2, 1, -1)
        tries = [attempt(controls + nudge) for nudge in np.diag(nudges)]
        jacobian = np.column_stack([tried.errors - errors for tried in tries]) / nudges
        for damping in (0.1, 0.4, 1.5):
            system = np.vstack([jacobian, damping * np.eye(count)]), np.concatenate([-errors, np.zeros(count)])
            tries.append(attempt(controls + lsq_linear(*system, bounds=(lower - controls, upper - controls)).x))
        previous, best = best, min(best, *tries, key=attrgetter("miss"))
        if best.miss < tolerance or best.miss > 0.95 * previous.miss:
            break
    return _Attempt(best.controls, best.errors - offset)
