"""Chooses the solver that the settings name."""

from surefoot.wbc.solvers.daqp import DaqpSolver
from surefoot.wbc.solvers.problem import Problem, Solver


def make_solver(name: str, problem: Problem) -> Solver:
    """A solver for problems of this shape."""
    if name == "osqp":
        from surefoot.wbc.solvers.osqp import OsqpSolver  # SciPy's sparse matrices are slow to import

        return OsqpSolver(problem)
    return DaqpSolver(problem)
