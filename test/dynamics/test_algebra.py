import numpy as np
import pinocchio as pin
import pytest
from pytest import approx

from surefoot.dynamics.algebra import rotation_error, rotation_exp, solve_in_place


@pytest.mark.parametrize("size", [1, 6, 30])
def test_solving_inverts(size):
    random = np.random.default_rng(size)
    root, columns = random.normal(size=(size, size)), random.normal(size=(size, 3))
    matrix, solved = root @ root.T + np.eye(size), columns.copy()
    solve_in_place(matrix, solved)
    assert matrix @ solved == approx(columns)


def test_an_indefinite_matrix_is_not_hidden():
    solve_in_place(np.diag([1.0, -1.0]), columns := np.ones((2, 1)))
    assert not np.isfinite(columns).all()


@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.3, 3.0])
def test_rotations_agree_with_pinocchio(angle):
    turn, start = angle * np.array([2, -1, 2]) / 3, np.ascontiguousarray(pin.exp3(np.array([0.4, 1.0, -2.0])))
    assert rotation_exp(tuple(turn)) == approx(pin.exp3(turn))
    assert rotation_error(pin.exp3(turn) @ start, start) == approx(turn, abs=1e-12)
