"""Whatever came before, a tick kernel answers as the plain Python function does."""

import pickle
import sys
from itertools import permutations
from typing import NamedTuple

import numba
import numpy as np
import pytest

from surefoot.compiled import tick_kernel


class Terms(NamedTuple):
    values: np.ndarray
    factor: float


class Swapped(NamedTuple):
    factor: float
    values: np.ndarray


def weigh(terms, count, negate, out):
    if count < 0:
        raise ValueError("a negative count")
    out[0] += 1
    return terms.factor * (terms.values.sum() + terms.values[1].sum()) * (-count if negate else count), count


@pytest.fixture(scope="module")
def kernels():
    plain = numba.njit(weigh)
    return plain, tick_kernel(plain)


def test_arguments_of_other_kinds_are_never_read_as_the_last(kernels):
    grid = np.arange(12.0).reshape(3, 4)
    frozen = grid.copy()
    frozen.flags.writeable = False
    arrays = [grid, grid[:2], grid.T, grid[::-1, ::2], grid.astype(np.int64), grid.reshape(3, 2, 2), frozen]
    cases = [(Terms(values, 0.5), 3, False) for values in (*arrays, pickle.loads(pickle.dumps(grid)))]
    cases += [(Swapped(-1.0, grid), 3, False), (Terms(grid, 2), 3, True), (Terms(grid, 0.5), 2.5, False)]
    runs = np.zeros(1)
    for pair in permutations(cases, 2):
        for case in (*pair, pair[1]):
            assert kernels[1](*case, runs) == weigh(*case, np.zeros(1))
    assert runs[0] == 3 * len(cases) * (len(cases) - 1)


def test_like_arguments_pass_numba_by_and_are_not_kept(kernels, monkeypatch):
    plain, quick = kernels
    terms, runs = Terms(np.ones((2, 2)), 1.0), np.zeros(1)
    quick(terms, 1, False, runs)
    monkeypatch.setattr(plain, "typeof_pyval", None)
    other = Terms(np.ones((5, 3)), -1.0)
    references = sys.getrefcount(other.values)
    assert quick(other, 2, False, runs) == (-36.0, 2)
    assert references == (after := sys.getrefcount(other.values)), after
    with pytest.raises(ValueError, match="negative count"):
        quick(other, -1, False, runs)


def test_wrong_arguments_raise_as_ever(kernels):
    terms, runs = Terms(np.ones((2, 2)), 1.0), np.zeros(1)
    frozen = np.zeros(1)
    frozen.flags.writeable = False
    for wrong in ((terms, 1, False), (terms, 1, False, None), (terms._replace(factor="1"), 1, False, runs)):
        kernels[1](terms, 1, False, runs)
        with pytest.raises((TypeError, numba.TypingError)):
            kernels[1](*wrong)
    with pytest.raises(numba.TypingError):
        kernels[1](terms, 1, False, frozen)


def test_lent_memory_cannot_be_returned():
    with pytest.raises(TypeError, match="only numbers may be returned"):
        tick_kernel(numba.njit(lambda values: values[1:]))(np.zeros(3))
