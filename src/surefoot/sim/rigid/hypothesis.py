"""Turns a hypothesis into equalities, and solves the constrained equation of motion under them."""

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import (
    accumulate,
    add,
    cross,
    dot,
    product,
    put,
    scaled,
    solve_in_place,
    subtract,
    take,
    transposed,
)
from surefoot.dynamics.equation import constrained_response
from surefoot.sim.rigid.check import combine, slip_axes
from surefoot.sim.rigid.laws import lever
from surefoot.sim.rigid.problem import (
    COMPLIANCE,
    GOAL,
    HIGH,
    LOW,
    PRESSURE_X,
    PRESSURE_Y,
    SLIP,
    SPIN_ARM,
    TARGET,
    Hypothesis,
    Patches,
    Rows,
    X,
    Y,
)

REDUNDANCY = 1e-6
"""The regularisation that lets constraints be redundant."""


@kernel
def supports(patches: Patches, hypothesis: Hypothesis, k: int) -> Indices:
    """The fewest touching points that span patch `k`: none if it is free, then a point, a line or a surface."""
    chosen, count = np.zeros(3, np.int64), 0
    # The first pass finds any point, and the second the one farthest from it, which is a corner and replaces it.
    for search in range(4):
        best, best_size = -1, 1e-12
        for i in range(patches.starts[k], patches.starts[k + 1]):
            if not hypothesis.touching[patches.features[i]]:
                continue
            first = lever(patches.points[chosen[0]])
            offset = subtract(lever(patches.points[i]), first)
            size = 1.0 if search == 0 else dot(offset, offset)
            if search == 3:
                edge = subtract(lever(patches.points[chosen[1]]), first)
                size = cross(edge, offset)[0] ** 2 / dot(edge, edge)
            if size > best_size:
                best, best_size = i, size
        if best < 0:
            break
        count = max(search, 1)
        chosen[count - 1] = best
    return chosen[:count]


@kernel
def assume(
    mass_matrix: Array,
    momentum: Array,
    jacobian: Array,
    patches: Patches,
    rows: Rows,
    hypothesis: Hypothesis,
    mobility: Array,
    guess: Array,
) -> Array:
    """The impulses, as a column, if the hypothesis is true. Of redundant impulses, those nearest `guess` are taken."""
    size, patch_count = len(jacobian), len(patches.bodies)
    selected, targets, count = np.zeros((size, size)), np.zeros((size, 1)), 0
    start, known = guess.copy(), np.zeros((size, 1 + patch_count))
    damping, slips = np.zeros((size, size)), False
    for k in range(patch_count):
        chosen = supports(patches, hypothesis, k)
        for i in chosen:
            put(selected[count], 6 * k, lever(patches.points[i]))
            targets[count, 0] = patches.points[i, TARGET]
            count += 1
        if len(chosen) == 0 or patches.coefficients[k] == 0.0:
            continue
        state, at = hypothesis.friction[patches.bodies[k]], 6 * k + 3
        x, y = _centre_of_pressure(patches, hypothesis, k)
        axes = slip_axes(x, y, state[SPIN_ARM] if len(chosen) > 1 else 0.0)
        if state[COMPLIANCE] == 0.0:
            for i in range(3 if axes[2][2] > 0.0 else 2):
                put(selected[count], at, axes[i])
                count += 1
            continue
        # Kinetic friction is a column that grows with the normal impulse. Its turn with the slip acts as a damper.
        along = combine(axes, take(state, SLIP))
        rate = 1.0 / max(state[COMPLIANCE], REDUNDANCY * mobility[at, at])
        slips = True
        for i in range(3):
            known[at + i, 1 + k] = -patches.coefficients[k] * along[i]
            across = subtract(combine(axes, (axes[0][i], axes[1][i], axes[2][i])), scaled(along[i], along))
            put(damping[at + i], at, scaled(rate, across))
    for i in range(len(rows.slots)):
        at, low, high = 6 * patch_count + i, rows.bounds[i, LOW], rows.bounds[i, HIGH]
        if low == -np.inf:
            start[at, 0] = 0.0  # nothing would limit the strain that builds up between redundant grasps
        elif not hypothesis.held[rows.slots[i]]:
            known[at, 0] = high if guess[at, 0] > 0.0 and high < np.inf else low
            continue
        selected[count, at], targets[count, 0] = 1.0, rows.bounds[i, GOAL]
        count += 1

    selected = selected[:count]
    spread, wanted = transposed(selected), np.zeros((count, 1 + patch_count))
    shares = product(selected, start)
    solve_in_place(product(selected, spread), shares)
    start = product(spread, shares)
    for i in range(size):
        known[i, 0] += start[i, 0]
    for i in range(count):
        wanted[i, 0] = targets[i, 0]
    to_joints = transposed(jacobian)
    forces = product(to_joints, known)
    for i in range(len(momentum)):
        forces[i, 0] += momentum[i]
    if slips:
        mass_matrix = mass_matrix.copy()
        accumulate(mass_matrix, 1.0, product(to_joints, product(damping, jacobian)))
    velocities, extra = constrained_response(mass_matrix, product(selected, jacobian), forces, wanted, REDUNDANCY)
    accumulate(known, 1.0, product(spread, extra))
    if slips:
        accumulate(known, -1.0, product(damping, product(jacobian, velocities)))
    return product(known, _normal_impulses(known))


@kernel
def _centre_of_pressure(patches: Patches, hypothesis: Hypothesis, k: int) -> tuple[float, float]:
    total, count = (0.0, 0.0, 0.0), 0
    for i in range(patches.starts[k], patches.starts[k + 1]):
        if hypothesis.touching[patches.features[i]]:
            total, count = add(total, take(patches.points[i], 0)), count + 1
    state = hypothesis.friction[patches.bodies[k]]
    return total[X] / count + state[PRESSURE_X], total[Y] / count + state[PRESSURE_Y]


@kernel
def _normal_impulses(columns: Array) -> Array:
    """The weights of the columns: 1 for the first, then each patch's normal impulse, on which the others depend."""
    count = columns.shape[1] - 1
    system, first, weights = np.zeros((count, count)), np.zeros((count, 1)), np.zeros((count + 1, 1))
    for i in range(count):
        first[i, 0] = columns[6 * i, 0]
        for j in range(count):
            system[i, j] = (i == j) - columns[6 * i, 1 + j]
    # The system is not symmetric, so it is solved by its normal equations. Where friction jams, they give NaN.
    normal = product(transposed(system), first)
    solve_in_place(product(transposed(system), system), normal)
    weights[0, 0] = 1.0
    for i in range(count):
        weights[1 + i, 0] = normal[i, 0]
    return weights
