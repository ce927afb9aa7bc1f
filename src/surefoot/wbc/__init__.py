"""Whole-body control: the QP, with its tasks, limits and solvers."""
