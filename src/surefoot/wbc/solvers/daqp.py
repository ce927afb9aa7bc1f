"""DAQP for the whole-body QP."""

import daqp
import numpy as np

from surefoot.arrays import Array
from surefoot.wbc.solvers.problem import SOFT_PRICE, Problem

_MOST_ITERATIONS = 400  # about a millisecond; a cold start with every joint at a limit takes 300
_DAQP_SOFT = 8  # the flag of a soft row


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
            rho_soft=1 / SOFT_PRICE, iter_limit=_MOST_ITERATIONS, dual_start=self._duals,
        )  # fmt: skip
        self.iterations, self._duals = info["iterations"], info["lam"]
        return x if flag > 0 else None
