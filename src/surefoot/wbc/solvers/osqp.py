"""OSQP for the whole-body QP. It has no soft rows, so each gets a slack variable."""

import numpy as np
import osqp
from scipy import sparse

from surefoot.arrays import Array
from surefoot.wbc.solvers.problem import Problem


class OsqpSolver:
    def __init__(self, problem: Problem) -> None:
        self._variables = count = len(problem.gradient)
        self._slacks = slacks = np.eye(len(problem.soft))[:, np.flatnonzero(problem.soft)]
        self._matrix = np.hstack([np.vstack([np.eye(count), np.ones_like(problem.rows)]), slacks])
        self._hessian = np.eye(self._matrix.shape[1])
        self._hessian[:count, :count] += 1.0
        self._gradient = np.zeros(len(self._hessian))
        # The patterns are dense where the problem is, whatever values it holds now.
        self._hessian_entries = np.nonzero(np.triu(self._hessian).T)[::-1]
        self._matrix_entries = np.nonzero(self._matrix.T)[::-1]
        self._pattern = sparse.csc_matrix(np.triu(self._hessian)), sparse.csc_matrix(self._matrix)
        self.iterations = 0
        self.reset()

    def reset(self) -> None:
        """A failed solve can leave NaN in OSQP's iterates and factors, so it is set up anew."""
        (hessian, matrix), bounds = self._pattern, np.ones(len(self._matrix))
        self._solver = osqp.OSQP()
        self._solver.setup(
            hessian.copy(), np.zeros(len(self._gradient)), matrix.copy(), -bounds, bounds,
            verbose=False, eps_abs=1e-5, eps_rel=1e-5, max_iter=2000, scaling=0, polishing=False,
        )  # fmt: skip

    def solve(self, problem: Problem) -> Array | None:
        count = self._variables
        if not (np.isfinite(problem.hessian).all() and (problem.lower <= problem.upper).all()):
            return None
        self._hessian[:count, :count], self._gradient[:count] = problem.hessian, problem.gradient
        self._matrix[count:, :count], self._matrix[:, count:] = problem.rows, self._slacks / problem.soft_price**0.5
        self._solver.update(
            q=self._gradient, l=problem.lower, u=problem.upper,
            Px=self._hessian[self._hessian_entries], Ax=self._matrix[self._matrix_entries],
        )  # fmt: skip
        result = self._solver.solve(raise_error=False)
        self.iterations = result.info.iter
        # An answer that ran out of iterations is still of use if it passes the check of the limits.
        return np.array(result.x[:count])
