"""Turns tasks and limits into a QP with one variable a joint, no equalities, and the torque limits as bounds."""

from collections.abc import Sequence
from math import sqrt
from typing import Protocol

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import product, transposed
from surefoot.walking.plan import Plan
from surefoot.wbc.solvers.problem import UNBOUNDED, Problem
from surefoot.wbc.state import Body


class Task(Protocol):
    size: int
    """The most rows that it writes."""

    def write(self, body: Body, plan: Plan, rows: Array) -> int:
        """Fill the first of the zeroed `rows`, over the body's unknowns, and say how many. Each should come to 0."""


class Limit(Protocol):
    size: int
    soft: bool
    """Whether it gives way, at a steep price, when it cannot be met."""

    def write(self, body: Body, plan: Plan, rows: Array, lower: Array, upper: Array) -> None:
        """Fill zeroed `rows`, over the body's unknowns, and their bounds. Rows left alone bind nothing."""


class Formulation:
    def __init__(self, body: Body, tasks: Sequence[Task], limits: Sequence[Limit], effort_limits: Array) -> None:
        self._body, self._tasks, self._effort_limits = body, tasks, effort_limits
        joints, limit_rows = len(effort_limits), sum(limit.size for limit in limits)
        self._rows = np.zeros((limit_rows + sum(task.size for task in tasks), body.unknowns))
        self._limit_rows = limit_rows
        soft = np.concatenate([np.zeros(joints, bool), *(np.full(limit.size, limit.soft) for limit in limits)])
        self.problem = problem = Problem(joints, soft)
        self.units = np.ones(joints)
        """The torque that one unit of each variable stands for."""
        self._limits, start = [], 0
        for limit in limits:
            rows, bounds = slice(start, start + limit.size), slice(joints + start, joints + start + limit.size)
            self._limits.append((limit, self._rows[rows], problem.lower[bounds], problem.upper[bounds]))
            start += limit.size

    def build(self, plan: Plan) -> Problem:
        body, problem = self._body, self.problem
        self._rows.fill(0.0)
        problem.lower.fill(-UNBOUNDED)
        problem.upper.fill(UNBOUNDED)
        for limit, rows, lower, upper in self._limits:
            limit.write(body, plan, rows, lower, upper)
        used = self._limit_rows
        for task in self._tasks:
            used += task.write(body, plan, self._rows[used:])
        _condense(
            self._rows[:used], body.response, self._effort_limits,
            self.units, problem.hessian, problem.gradient, problem.rows, problem.lower, problem.upper,
        )  # fmt: skip
        return problem


@kernel
def _condense(
    rows: Array, response: Array, effort_limits: Array,
    units: Array, hessian: Array, gradient: Array, limit_rows: Array, lower: Array, upper: Array,
) -> None:  # fmt: skip
    """Substitute the response, and scale the Hessian's diagonal and every limit row to 1."""
    joints, limits = len(units), len(limit_rows)
    over_torques = product(rows, response)
    tasks = over_torques[limits:]
    normal = product(transposed(tasks), tasks)
    for i in range(joints):
        units[i] = 1.0 / sqrt(normal[i, i])
    for i in range(joints):
        gradient[i] = units[i] * normal[i, joints]
        lower[i], upper[i] = -effort_limits[i] / units[i], effort_limits[i] / units[i]
        for j in range(joints):
            hessian[i, j] = units[i] * normal[i, j] * units[j]
        hessian[i, i] += 1e-10
    for row in range(limits):
        length = 1e-24
        for j in range(joints):
            length += (over_torques[row, j] * units[j]) ** 2
        shrink = 1.0 / sqrt(length)
        for j in range(joints):
            limit_rows[row, j] = shrink * over_torques[row, j] * units[j]
        if lower[joints + row] > -UNBOUNDED:
            lower[joints + row] = shrink * (lower[joints + row] - over_torques[row, joints])
        if upper[joints + row] < UNBOUNDED:
            upper[joints + row] = shrink * (upper[joints + row] - over_torques[row, joints])
