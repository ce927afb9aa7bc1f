"""Lets planted feet settle on the ground as it is."""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp, solve_in_place

_SINKING_RATE, _SLIDING_RATE, _LEVELLING_RATE = 40.0, 10.0, 6.0  # 1/s


@kernel
def settle(errors: Array, weights: Array, homes: Array, leg_length: float, dt: float, positions: Array) -> None:
    """Move each foot's plan toward where the foot is: up a bump, down a hole, or along with a slip.

    The part of `errors` that a rigid motion of the body explains is kept, so the drives' springs still hold the body
    and only stop fighting each other. The body's plane is eased toward that of its feet.
    """
    total = x0 = y0 = 0.0
    for foot in range(len(weights)):
        total += weights[foot]
        x0 += weights[foot] * positions[foot, 0]
        y0 += weights[foot] * positions[foot, 1]
    if total < 1.0:
        return
    x0, y0 = x0 / total, y0 / total
    moves, spread, plane = np.zeros(positions.shape), np.zeros((3, 3)), np.zeros((3, 1))
    spread[1, 1] = spread[2, 2] = 0.01 * leg_length**2  # the feet may stand in a line
    most, along_x, along_y, turn = 0.05 * leg_length, 0.0, 0.0, 0.0
    for foot, weight in enumerate(weights):
        move, basis = moves[foot], (1.0, positions[foot, 0] - x0, positions[foot, 1] - y0)
        for axis in range(3):
            move[axis] = (_SINKING_RATE if axis == 2 else _SLIDING_RATE) * clamp(errors[foot, axis], -most, most)
        along_x, along_y = along_x + weight * move[0], along_y + weight * move[1]
        turn += weight * (basis[1] * move[1] - basis[2] * move[0])
        for i in range(3):
            plane[i, 0] += weight * basis[i] * (move[2] + _LEVELLING_RATE * (positions[foot, 2] - homes[foot, 2]))
            for j in range(3):
                spread[i, j] += weight * basis[i] * basis[j]
    turn /= spread[1, 1] + spread[2, 2]
    solve_in_place(spread, plane)
    for foot, weight in enumerate(weights):
        x, y, step = positions[foot, 0] - x0, positions[foot, 1] - y0, min(dt, 0.5 / _SINKING_RATE) * weight
        positions[foot, 0] += step * (moves[foot, 0] - along_x / total + turn * y)
        positions[foot, 1] += step * (moves[foot, 1] - along_y / total - turn * x)
        rise = step * (moves[foot, 2] - plane[0, 0] - plane[1, 0] * x - plane[2, 0] * y)
        if rise > 0.0 or positions[foot, 2] > homes[foot, 2] - 0.25 * leg_length:
            positions[foot, 2] += rise
