"""Small dense linear algebra for compiled kernels.

Products go to BLAS. For the rest, plain loops beat LAPACK's call overhead and compile far sooner. They index whole
matrices, as a view of a row costs two atomic counts.
"""

from math import atan2, cos, nan, sin, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import also_in_kernels, kernel

Vector = tuple[float, float, float]


@kernel
def solve_in_place(matrix: Array, columns: Array) -> None:
    """Replace `columns` by `inv(matrix) @ columns`. Only the lower triangle is read.

    Unless the matrix is positive definite, that gives NaN. Elimination runs from the last row up and skips zeros, so a
    kinematic tree's mass matrix stays sparse.
    """
    rest = matrix.copy()
    for pivot in range(len(rest) - 1, -1, -1):
        inverse = 1.0 / rest[pivot, pivot] if rest[pivot, pivot] > 0.0 else nan
        for i in range(pivot - 1, -1, -1):
            if rest[pivot, i] != 0.0:
                factor = rest[pivot, i] * inverse
                for j in range(i + 1):
                    rest[i, j] -= factor * rest[pivot, j]
                rest[pivot, i] = factor
                for j in range(columns.shape[1]):
                    columns[i, j] -= factor * columns[pivot, j]
        for j in range(columns.shape[1]):
            columns[pivot, j] *= inverse
    for pivot in range(len(rest)):
        for i in range(pivot):
            factor = rest[pivot, i]
            if factor != 0.0:
                for j in range(columns.shape[1]):
                    columns[pivot, j] -= factor * columns[i, j]


@kernel
def sparse_product(left: Array, right: Array) -> Array:
    """For a `left` that is mostly zeros."""
    result = np.zeros((len(left), right.shape[1]))
    for i in range(len(left)):
        for k in range(len(right)):
            factor = left[i, k]
            if factor != 0.0:
                for j in range(right.shape[1]):
                    result[i, j] += factor * right[k, j]
    return result


@kernel
def columns_of(matrix: Array, start: int, stop: int) -> Array:
    """Those columns, in a new array."""
    result = np.empty((len(matrix), stop - start))
    for i in range(len(matrix)):
        for j in range(stop - start):
            result[i, j] = matrix[i, np.uint64(start + j)]
    return result


@kernel
def solve_by_cholesky(matrix: Array, values: Array) -> None:
    """Solve for one column in place. The lower triangle of the positive definite matrix becomes its factor."""
    for i in range(len(values)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = rest / matrix[j, j] if j < i else sqrt(rest)
        for k in range(i):
            values[i] -= matrix[i, k] * values[k]
        values[i] /= matrix[i, i]
    for i in range(len(values) - 1, -1, -1):
        values[i] /= matrix[i, i]
        for k in range(i):
            values[k] -= matrix[i, k] * values[i]


@kernel
def product(left: Array, right: Array) -> Array:
    return np.dot(left, right)


@kernel
def compose(first: Array, second: Array) -> Array:
    """The product of two rotation matrices, which is too small for BLAS."""
    result = np.empty((3, 3))
    for row in range(3):
        for j in range(3):
            result[row, j] = first[row, 0] * second[0, j] + first[row, 1] * second[1, j] + first[row, 2] * second[2, j]
    return result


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
def row_of(matrix: Array, row: int) -> Vector:
    """The first three entries of a row."""
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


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
    return dot(row_of(rotation, 0), a), dot(row_of(rotation, 1), a), dot(row_of(rotation, 2), a)


@kernel
def rotate_back(rotation: Array, a: Vector) -> Vector:
    partial = add(scaled(a[0], row_of(rotation, 0)), scaled(a[1], row_of(rotation, 1)))
    return add(partial, scaled(a[2], row_of(rotation, 2)))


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
    turn = compose(goal, transposed(rotation))
    twice_sine = (turn[2, 1] - turn[1, 2], turn[0, 2] - turn[2, 0], turn[1, 0] - turn[0, 1])
    length = sqrt(dot(twice_sine, twice_sine)) + 1e-30
    return scaled(atan2(length, turn[0, 0] + turn[1, 1] + turn[2, 2] - 1.0) / length, twice_sine)


@also_in_kernels
def clamp(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`. NaN stays NaN."""
    return low if value < low else high if value > high else value
