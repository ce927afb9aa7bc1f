"""Turns tasks and limits into a QP with one variable a joint, no equalities, and the torque limits as bounds.

minimise  Σ |W (A x - b)|²   over τ,   with  x = X τ + x₀,   lower ≤ C x ≤ upper,   |τ| ≤ effort limits
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import sqrt
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import product, sparse_product
from surefoot.wbc.solvers.problem import UNBOUNDED, Problem
from surefoot.wbc.state import State

_RIDGE = 1e-10  # on a unit diagonal, so that rounding cannot make the Hessian singular


class Rows(NamedTuple):
    """Wishes `A x = b`, and a weight for each. One that weighs 0 is left out."""

    A: Array
    b: Array
    weight: Array


class Bounds(NamedTuple):
    """Limits `lower ≤ C x ≤ upper`."""

    C: Array
    lower: Array
    upper: Array


class Task(Protocol):
    """Something that the body strives for."""

    size: int
    """The most rows that it writes."""

    def compute(self, state: State, rows: Rows) -> None:
        """Fill in `rows`, which come zeroed."""


class Limit(Protocol):
    """Something that the body may not exceed."""

    size: int
    soft: bool
    """Whether it gives way, at a steep price, when it cannot be met."""

    def compute(self, state: State, bounds: Bounds) -> None:
        """Fill in `bounds`, which come zeroed and binding nothing."""


_Part = TypeVar("_Part", Task, Limit)


class Formulation:
    """Holds the memory of one QP, which `build` fills anew in each tick."""

    def __init__(self, state: State, tasks: Sequence[Task], limits: Sequence[Limit], effort_limits: Array) -> None:
        joints = len(effort_limits)
        soft = np.concatenate([np.zeros(joints, bool), *(np.full(limit.size, limit.soft) for limit in limits)])
        self.problem = problem = Problem(joints, soft)
        self.units = np.ones(joints)
        """The torque that one unit of each variable stands for."""
        self.torque_bounds = np.array([-effort_limits, effort_limits])
        wishes = sum(task.size for task in tasks)
        self._rows = Rows(np.zeros((wishes, state.unknowns)), np.zeros(wishes), np.zeros(wishes))
        self._bounds = Bounds(
            np.zeros((len(soft) - joints, state.unknowns)), problem.lower[joints:], problem.upper[joints:]
        )
        self._tasks = [(task, Rows(*(part[own] for part in self._rows))) for task, own in _shares(tasks)]
        self._limits = [(limit, Bounds(*(part[own] for part in self._bounds))) for limit, own in _shares(limits)]
        self._qp = _Qp(problem.hessian, problem.gradient, problem.rows, problem.lower, problem.upper, self.units)

    def build(self, state: State, response: Array) -> Problem:
        """The QP of this tick, given `X` with `x₀` as its last column."""
        _clear(self._rows, self._bounds)
        for limit, bounds in self._limits:
            limit.compute(state, bounds)
        for task, rows in self._tasks:
            task.compute(state, rows)
        _condense(self._rows, self._bounds.C, response, self.torque_bounds, self._qp)
        return self.problem

    def expand(self, answer: Array, response: Array, torques: Array, unknowns: Array) -> None:
        """Fill in the `τ` and the `x` that an answer of the QP stands for."""
        _expand(answer, self.units, response, torques, unknowns)


def _shares(parts: Sequence[_Part]) -> list[tuple[_Part, slice]]:
    """Each task or limit, with its rows."""
    ends = pairwise(accumulate((part.size for part in parts), initial=0))
    return [(part, slice(*rows)) for part, rows in zip(parts, ends, strict=True)]


class _Qp(NamedTuple):
    hessian: Array
    gradient: Array
    rows: Array
    lower: Array
    upper: Array
    units: Array


@tick_kernel
def _clear(rows: Rows, bounds: Bounds) -> None:
    for array in (rows.A.reshape(-1), rows.b, rows.weight, bounds.C.reshape(-1)):
        for i in range(len(array)):
            array[i] = 0.0
    for i in range(len(bounds.lower)):
        bounds.lower[i], bounds.upper[i] = -UNBOUNDED, UNBOUNDED


@tick_kernel
def _condense(rows: Rows, limits: Array, response: Array, torque_bounds: Array, qp: _Qp) -> None:
    """Substitute the response, and scale the Hessian's diagonal and every limit's row to 1."""
    units, joints = qp.units, len(qp.units)
    errors, count = sparse_product(rows.A, response), 0
    for row in range(len(rows.b)):
        weight = rows.weight[row]
        if weight != 0:
            errors[row, joints] -= rows.b[row]
            for j in range(joints + 1):
                errors[count, j] = weight * errors[row, j]
            count += 1
    normal = product(errors[:count].T, errors[:count])
    for i in range(joints):
        units[i] = 1.0 / sqrt(normal[i, i])
    for i in range(joints):
        qp.gradient[i] = units[i] * normal[i, joints]
        qp.lower[i], qp.upper[i] = torque_bounds[0, i] / units[i], torque_bounds[1, i] / units[i]
        for j in range(joints):
            qp.hessian[i, j] = units[i] * normal[i, j] * units[j]
        qp.hessian[i, i] += _RIDGE

    values = sparse_product(limits, response)
    for row in range(len(limits)):
        length = 1e-24
        for j in range(joints):
            length += (values[row, j] * units[j]) ** 2
        shrink, bound = 1.0 / sqrt(length), joints + row
        for j in range(joints):
            qp.rows[row, j] = shrink * values[row, j] * units[j]
        if qp.lower[bound] > -UNBOUNDED:
            qp.lower[bound] = shrink * (qp.lower[bound] - values[row, joints])
        if qp.upper[bound] < UNBOUNDED:
            qp.upper[bound] = shrink * (qp.upper[bound] - values[row, joints])


@tick_kernel
def _expand(answer: Array, units: Array, response: Array, torques: Array, unknowns: Array) -> None:
    for joint in range(len(torques)):
        torques[joint] = answer[joint] * units[joint]
    for row in range(len(unknowns)):
        total = response[row, len(torques)]
        for joint in range(len(torques)):
            total += response[row, joint] * torques[joint]
        unknowns[row] = total
