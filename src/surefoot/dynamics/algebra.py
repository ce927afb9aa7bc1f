"""Small dense linear algebra for compiled kernels.

Products go to BLAS. For the rest, plain loops beat LAPACK's call overhead and compile far sooner.
"""

from math import atan2, cos, sin, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import also_in_kernels, kernel

Vector = tuple[float, float, float]


@kernel
def whitening(matrix: Array) -> Array:
    """W with `inv(matrix) = W.T @ W`, for a positive definite matrix. Otherwise it holds NaN or inf.

    Elimination runs from the last row up and skips zeros, so a kinematic tree's mass matrix stays sparse.
    """
    size = len(matrix)
    rest, result = matrix.copy(), np.zeros((size, size))
    for i in range(size):
        result[i, i] = 1.0
    for pivot in range(size - 1, -1, -1):
        pivot_row, done = rest[pivot], result[pivot, pivot:]
        inverse = 1.0 / pivot_row[pivot]
        for i in range(pivot):
            factor = pivot_row[i] * inverse
            if factor != 0.0:
                row, target = rest[i], result[i, pivot:]
                for j in range(i + 1):
                    row[j] -= factor * pivot_row[j]
                for j in range(len(done)):
                    target[j] -= factor * done[j]
        for j in range(len(done)):
            done[j] *= sqrt(inverse)
    return result


@kernel
def solve_in_place(matrix: Array, columns: Array) -> None:
    """Replace `columns` by `inv(matrix) @ columns`, for a positive definite matrix."""
    white = whitening(matrix)
    assign(columns, product(transposed(white), product(white, columns)))


@kernel
def solve_by_cholesky(matrix: Array, values: Array) -> None:
    """Solve for one column in place. The lower triangle of the positive definite matrix becomes its factor."""
    for i in range(len(values)):
        row = matrix[i]
        for j in range(i + 1):
            rest, other = row[j], matrix[j]
            for k in range(j):
                rest -= row[k] * other[k]
            row[j] = rest / other[j] if j < i else sqrt(rest)
        for k in range(i):
            values[i] -= row[k] * values[k]
        values[i] /= row[i]
    for i in range(len(values) - 1, -1, -1):
        values[i] /= matrix[i, i]
        for k in range(i):
            values[k] -= matrix[i, k] * values[i]


@kernel
def product(left: Array, right: Array) -> Array:
    return np.dot(left, right)


@kernel
def transposed(matrix: Array) -> Array:
    result = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[j, i] = matrix[i, j]
    return result


@kernel
def accumulate(target: Array, factor: float, source: Array) -> None:
    """Add `factor * source` to `target`."""
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] += factor * source[i, j]


@kernel
def assign(target: Array, source: Array) -> None:
    for i in range(target.shape[0]):
        for j in range(target.shape[1]):
            target[i, j] = source[i, j]


@kernel
def take(values: Array, start: int) -> Vector:
    """Three entries as a vector. Vectors are tuples, which need no allocation."""
    return values[start], values[start + 1], values[start + 2]


@kernel
def put(values: Array, start: int, vector: Vector) -> None:
    values[start], values[start + 1], values[start + 2] = vector


@kernel
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def rotate(rotation: Array, a: Vector) -> Vector:
    return dot(take(rotation[0], 0), a), dot(take(rotation[1], 0), a), dot(take(rotation[2], 0), a)


@kernel
def rotate_back(rotation: Array, a: Vector) -> Vector:
    partial = add(scaled(a[0], take(rotation[0], 0)), scaled(a[1], take(rotation[1], 0)))
    return add(partial, scaled(a[2], take(rotation[2], 0)))


@kernel
def skew(a: Vector) -> Array:
    """The matrix that takes the cross product with `a`."""
    matrix = np.zeros((3, 3))
    matrix[2, 1], matrix[0, 2], matrix[1, 0] = a
    matrix[1, 2], matrix[2, 0], matrix[0, 1] = scaled(-1.0, a)
    return matrix


@kernel
def rotation_exp(turn: Vector) -> Array:
    """The rotation matrix of a rotation vector."""
    angle = sqrt(dot(turn, turn)) + 1e-30
    axis = scaled(1.0 / angle, turn)
    rotation = skew(scaled(sin(angle), axis))
    for i in range(3):
        rotation[i, i] += cos(angle)
        for j in range(3):
            rotation[i, j] += (1.0 - cos(angle)) * axis[i] * axis[j]
    return rotation


@kernel
def rotation_error(goal: Array, rotation: Array) -> Vector:
    """The rotation vector, in the world's axes, that turns `rotation` into `goal`."""
    turn = product(goal, transposed(rotation))
    twice_sine = (turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1])
    length = sqrt(dot(twice_sine, twice_sine)) + 1e-30
    return scaled(atan2(length, turn[0, 0] + turn[1, 1] + turn[2, 2] - 1.0) / length, twice_sine)


@also_in_kernels
def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`. NaN stays NaN."""
    return low if value < low else high if value > high else value
