"""QP solvers behind one interface. None is trusted: `acceptable` checks each answer before it reaches a motor."""

from typing import Protocol

import daqp
import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel

UNBOUNDED = 1e30
SOFT_PRICE = 1e3
"""The weight on the square of a soft row's violation, beside a Hessian whose diagonal is 1."""
_TOLERANCE = 1e-3
_DAQP_SOFT = 8


class Problem:
    """Minimise `x H x / 2 + g x`. `lower` and `upper` bound first `x`, then `rows @ x`."""

    def __init__(self, variables: int, soft: Array) -> None:
        self.hessian, self.gradient = np.eye(variables), np.zeros(variables)
        self.rows = np.zeros((len(soft) - variables, variables))
        self.lower, self.upper = np.full(len(soft), -UNBOUNDED), np.full(len(soft), UNBOUNDED)
        self.soft = soft

    def acceptable(self, x: Array) -> bool:
        return _meets_hard_limits(x, self.rows, self.lower, self.upper, self.soft)


class Solver(Protocol):
    iterations: int

    def solve(self, problem: Problem) -> Array | None:
        """The minimiser, or None if the solver says that it failed."""

    def reset(self) -> None:
        """Forget the warm start."""


class DaqpSolver:
    """A dual active-set method: exact, and a few iterations when it starts from the last tick's active set."""

    def __init__(self, problem: Problem) -> None:
        self._sense = np.where(problem.soft, _DAQP_SOFT, 0).astype(np.intc)
        self.iterations = 0
        self.reset()

    def reset(self) -> None:
        self._duals: Array | None = None

    def solve(self, problem: Problem) -> Array | None:
        x, _, flag, info = daqp.solve(
            problem.hessian, problem.gradient, problem.rows, problem.upper, problem.lower, self._sense,
            rho_soft=1 / SOFT_PRICE, iter_limit=200, dual_start=self._duals,
        )  # fmt: skip
        self.iterations, self._duals = info["iterations"], info["lam"]
        return x if flag > 0 else None


def make_solver(name: str, problem: Problem) -> Solver:
    if name == "osqp":
        from surefoot.control.osqp_solver import OsqpSolver  # SciPy's sparse matrices are slow to import

        return OsqpSolver(problem)
    return DaqpSolver(problem)


@kernel
def _meets_hard_limits(x: Array, rows: Array, lower: Array, upper: Array, soft: Array) -> bool:
    for bound in range(len(lower)):
        value = x[bound] if bound < len(x) else 0.0
        if bound >= len(x):
            for i in range(len(x)):
                value += rows[bound - len(x), i] * x[i]
        if not (soft[bound] or lower[bound] - _TOLERANCE <= value <= upper[bound] + _TOLERANCE):
            return False
    return True
