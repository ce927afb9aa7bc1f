"""Minimises the step model's errors within the bounds of its unknowns, by damped Gauss-Newton steps."""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel, tick_kernel
from surefoot.dynamics.algebra import clamp, product, solve_by_cholesky, transposed
from surefoot.walking.step_model import ERRORS, Costs, Legs, Situation, roll_out

_NUDGE = 1e-6
_LEAST_DAMPING, _DAMPING_GROWTH, _TRIES = 0.02, 8.0, 6
_SETTLED = 1e-3  # of the cost


@tick_kernel
def minimise(x: Array, bounds: Array, now: Situation, legs: Legs, costs: Costs, iterations: int, steps: Array) -> float:
    """Improve `x` in place, fill in its `steps`, and give its cost. `bounds` has the lower ones above the upper."""
    size = len(x)
    errors, other, trial, slopes = np.empty(ERRORS), np.empty(ERRORS), np.empty(size), np.empty((size + 1, ERRORS))
    for i in range(size):
        x[i] = clamp(x[i], bounds[0, i], bounds[1, i])
    cost, damping = _cost(x, now, legs, costs, errors, steps), _LEAST_DAMPING
    for _ in range(iterations):
        for i in range(size):
            value = x[i]
            x[i] += _NUDGE
            _cost(x, now, legs, costs, other, steps)
            x[i] = value
            for row in range(ERRORS):
                slopes[i, row], slopes[size, row] = (other[row] - errors[row]) / _NUDGE, errors[row]
        normal, before = product(slopes, transposed(slopes)), cost
        for _ in range(_TRIES):
            _damped_step(normal, damping, x, bounds, trial)
            lower = _cost(trial, now, legs, costs, other, steps)
            if lower < cost:
                cost = lower
                for row in range(ERRORS):
                    errors[row] = other[row]
                damping = max(damping / _DAMPING_GROWTH, _LEAST_DAMPING)
                for i in range(size):
                    x[i] = trial[i]
                break
            damping *= _DAMPING_GROWTH
        if cost < before and before - cost < _SETTLED * cost and damping == _LEAST_DAMPING:
            break
    return _cost(x, now, legs, costs, errors, steps)


@kernel
def _cost(x: Array, now: Situation, legs: Legs, costs: Costs, errors: Array, steps: Array) -> float:
    roll_out(x, now, legs, costs, errors, steps)
    total = 0.0
    for error in errors:
        total += error * error
    return total


@kernel
def _damped_step(normal: Array, damping: float, x: Array, bounds: Array, result: Array) -> None:
    """`normal` is `JᵀJ` bordered by the gradient. An unknown that a step would take past a bound is held on it."""
    size = len(x)
    held, moves = np.empty(size, np.bool_), np.zeros(size)
    for i in range(size):
        held[i] = x[i] <= bounds[0, i] and normal[i, size] >= 0 or x[i] >= bounds[1, i] and normal[i, size] <= 0
    factor, free = np.empty((size, size)), np.empty(size, np.int64)
    for _ in range(3):
        count = 0
        for i in range(size):
            if not held[i]:
                free[count], result[count] = i, -normal[i, size]
                for j in range(size):
                    result[count] -= normal[i, j] * moves[j] * held[j]
                count += 1
        for i in range(count):
            for j in range(i + 1):
                factor[i, j] = normal[free[i], free[j]] + damping * (i == j)
        solve_by_cholesky(factor, result[:count])
        within = True
        for place, i in enumerate(free[:count]):
            moves[i] = clamp(result[place], bounds[0, i] - x[i], bounds[1, i] - x[i])
            if moves[i] != result[place]:
                held[i], within = True, False
        if within:
            break
    for i in range(size):
        result[i] = clamp(x[i] + moves[i], bounds[0, i], bounds[1, i])
