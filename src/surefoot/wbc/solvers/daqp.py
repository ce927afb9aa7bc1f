"""DAQP for the whole-body QP."""

import daqp
import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import solve_by_cholesky
from surefoot.wbc.solvers.problem import Problem, bounded_value

_MOST_ITERATIONS = 400  # about a millisecond; a cold start with every joint at a limit takes 300
_DAQP_SOFT = 8  # the flag of a soft row


class DaqpSolver:
    """A dual active-set method: exact, and a few iterations when it starts from the last tick's active set."""

    def __init__(self, problem: Problem) -> None:
        self._sense = np.where(problem.soft, _DAQP_SOFT, 0).astype(np.intc)
        self.iterations, self._x = 0, np.zeros(len(problem.gradient))
        _free_minimum(
            problem.hessian, problem.gradient, problem.rows, problem.lower, problem.upper, self._x
        )  # compiles
        self.reset()

    def reset(self) -> None:
        self._duals: Array | None = None
        self._unconstrained = False
        """Whether no limit bound the last answer. Then probably none binds the next, and that is quick to try."""

    def solve(self, problem: Problem) -> Array | None:
        if self._unconstrained and _free_minimum(
            problem.hessian, problem.gradient, problem.rows, problem.lower, problem.upper, self._x
        ):
            self.iterations = 1
            return self._x
        x, _, flag, info = daqp.solve(
            problem.hessian, problem.gradient, problem.rows, problem.upper, problem.lower, self._sense,
            rho_soft=1 / problem.soft_price, iter_limit=_MOST_ITERATIONS, dual_start=self._duals,
        )  # fmt: skip
        self.iterations, self._duals = info["iterations"], info["lam"]
        self._unconstrained = self.iterations <= 1 and not info["lam"].any()
        return x if flag > 0 else None


@tick_kernel
def _free_minimum(hessian: Array, gradient: Array, rows: Array, lower: Array, upper: Array, x: Array) -> bool:
    """Fill in the minimiser without limits, and say whether it meets them all."""
    for i in range(len(x)):
        x[i] = -gradient[i]
    solve_by_cholesky(hessian.copy(), x)
    for bound in range(len(lower)):
        value = bounded_value(x, rows, bound)
        if not lower[bound] <= value <= upper[bound]:
            return False
    return True
