"""A QP and its solver. No solver is trusted: `acceptable` checks each answer before it reaches a motor."""

from typing import Protocol

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel

UNBOUNDED = 1e30
SOFT_PRICE = 1e3
"""The weight on the square of a soft row's violation, beside a Hessian whose diagonal is 1."""
_TOLERANCE = 1e-3


class Problem:
    """Minimise `x H x / 2 + g x`. `lower` and `upper` bound first `x`, then `rows @ x`."""

    def __init__(self, variables: int, soft: Array) -> None:
        self.hessian, self.gradient = np.eye(variables), np.zeros(variables)
        self.rows = np.zeros((len(soft) - variables, variables))
        self.lower, self.upper = np.full(len(soft), -UNBOUNDED), np.full(len(soft), UNBOUNDED)
        self.soft, self.soft_price = soft, SOFT_PRICE

    def acceptable(self, x: Array) -> bool:
        return _meets_hard_limits(x, self.rows, self.lower, self.upper, self.soft)


class Solver(Protocol):
    iterations: int

    def solve(self, problem: Problem) -> Array | None:
        """The minimiser, or None if the solver says that it failed."""

    def reset(self) -> None:
        """Forget the warm start."""


@kernel
def bounded_value(x: Array, rows: Array, bound: int) -> float:
    """What an entry of `lower` and `upper` bounds."""
    if bound < len(x):
        return float(x[bound])
    total, row = 0.0, bound - len(x)
    for i in range(len(x)):
        total += rows[row, i] * x[i]
    return total


@tick_kernel
def _meets_hard_limits(x: Array, rows: Array, lower: Array, upper: Array, soft: Array) -> bool:
    for bound in range(len(lower)):
        if not (soft[bound] or lower[bound] - _TOLERANCE <= bounded_value(x, rows, bound) <= upper[bound] + _TOLERANCE):
            return False
    return True
