"""QP solvers behind one interface."""
