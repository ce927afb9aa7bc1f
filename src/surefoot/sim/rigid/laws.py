"""The contact laws of one patch, solved exactly while all other impulses stay as they are."""

from math import atan2, hypot, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, rotate, scaled, solve_in_place, subtract, take
from surefoot.sim.rigid.problem import TARGET, X, Y

MOST_PIVOTS = 40


@kernel
def lever(point: Array) -> Vector:
    """The normal impulse of a patch for a unit impulse at this point."""
    return 1.0, point[X], point[Y]


@kernel
def press(points: Array, mobility: Array, free: Vector, tolerance: float) -> Vector:
    """The normal impulse that keeps every point out of the floor and pulls on none.

    It is zero for a patch that leaves, and has its centre on an edge or a corner for one that tips. This is Lawson
    and Hanson's non-negative least squares; three points suffice for any impulse, and a fourth replaces one of them.
    """
    chosen, weights, count = np.zeros(4, np.int64), np.zeros(4), 0
    impulse = (0.0, 0.0, 0.0)
    for _ in range(MOST_PIVOTS):
        velocity = add(free, rotate(mobility, impulse))
        deepest, depth = -1, tolerance
        for i in range(len(points)):
            sinking = points[i, TARGET] - dot(lever(points[i]), velocity)
            if sinking > depth:
                deepest, depth = i, sinking
        if deepest < 0 or count == 4:
            break
        chosen[count], weights[count] = deepest, 0.0
        count += 1
        while count:
            matrix, wanted = np.empty((count, count)), np.empty((count, 1))
            for i in range(count):
                point = points[chosen[i]]
                wanted[i, 0] = point[TARGET] - dot(lever(point), free)
                for j in range(count):
                    matrix[i, j] = dot(lever(point), rotate(mobility, lever(points[chosen[j]])))
                matrix[i, i] *= 1.0 + 1e-12
            solve_in_place(matrix, wanted)
            pulling, fraction = -1, 1.0
            for i in range(count):
                if wanted[i, 0] < 0.0 and weights[i] <= fraction * (weights[i] - wanted[i, 0]):
                    pulling, fraction = i, weights[i] / (weights[i] - wanted[i, 0])
            for i in range(count):
                weights[i] += fraction * (wanted[i, 0] - weights[i])
            if pulling < 0:
                break
            count -= 1
            chosen[pulling], weights[pulling] = chosen[count], weights[count]
        impulse = (0.0, 0.0, 0.0)
        for i in range(count):
            impulse = add(impulse, scaled(weights[i], lever(points[chosen[i]])))
    return impulse


@kernel
def _solve_shifted(matrix: Array, shift: float, right: Vector) -> Vector:
    """`inv(matrix + shift I) @ right` for a symmetric 3 x 3 matrix."""
    a = add(take(matrix[0], 0), (shift, 0.0, 0.0))
    b = add(take(matrix[1], 0), (0.0, shift, 0.0))
    c = add(take(matrix[2], 0), (0.0, 0.0, shift))
    adjugate = dot(cross(b, c), right), dot(cross(c, a), right), dot(cross(a, b), right)
    return scaled(1.0 / dot(a, cross(b, c)), adjugate)


@kernel
def rub(mobility: Array, free: Vector, limit: float) -> tuple[Vector, float]:
    """The friction impulse of at most `limit` that takes most energy, and the speed of slip over that impulse.

    The second is 0 if the patch sticks. Otherwise friction is on its limit and opposes the slip that remains.
    """
    compliance, impulse = 0.0, (0.0, 0.0, 0.0)
    for _ in range(30):
        impulse = _solve_shifted(mobility, compliance, scaled(-1.0, free))
        size = sqrt(dot(impulse, impulse))
        if size <= limit * (1.0 + 1e-9):
            break
        # Newton's step on 1 / size, which is almost linear in the compliance (Moré and Sorensen).
        compliance += (size / limit - 1.0) * size**2 / dot(impulse, _solve_shifted(mobility, compliance, impulse))
    return impulse, compliance


@kernel
def spin_arm(points: Array, pressure_x: float, pressure_y: float) -> float:
    """The greatest friction moment about the normal over the greatest friction force, for these touching points.

    It is exact for an even pressure on their polygon, and shrinks as the centre of pressure nears a corner.
    """
    count = len(points)
    if count < 2:
        return 0.0
    middle_x, middle_y = 0.0, 0.0
    for i in range(count):
        middle_x, middle_y = middle_x + points[i, X] / count, middle_y + points[i, Y] / count
    # The corners about their middle, sorted by angle.
    corners, reach = np.empty((count, 3)), 0.0
    for i in range(count):
        x, y = points[i, X] - middle_x, points[i, Y] - middle_y
        angle, place, reach = atan2(y, x), i, max(reach, hypot(x, y))
        while place and corners[place - 1, 2] > angle:
            corners[place, X], corners[place, Y], corners[place, 2] = take(corners[place - 1], 0)
            place -= 1
        corners[place, X], corners[place, Y], corners[place, 2] = x, y, angle
    if reach < 1e-9:
        return 0.0
    area, moment = 0.0, 0.0
    for i in range(count):
        start, end = take(corners[i - 1], 0), take(corners[i], 0)
        strip = abs(cross(start, end)[2]) / 16
        for j in range(8):
            edge = add(start, scaled((j + 0.5) / 8, subtract(end, start)))
            area, moment = area + strip, moment + strip * hypot(edge[X], edge[Y]) * 2 / 3
    mean_radius = moment / area if area > 1e-6 * reach**2 else reach / 2
    return mean_radius * max(0.1, 1.0 - (hypot(pressure_x - middle_x, pressure_y - middle_y) / reach) ** 2)
