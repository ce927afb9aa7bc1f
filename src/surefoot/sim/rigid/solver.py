"""Rounds of hypothesis and check, and the fallback for when they do not settle.

After Nakamura and Yamane, "Dynamics of Kinematic Chains with Discontinuous Changes of Constraints", section 4.
"""

from math import isfinite

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import product, transposed
from surefoot.dynamics.equation import constrained_response
from surefoot.sim.rigid.check import TOLERANCE, check
from surefoot.sim.rigid.hypothesis import assume
from surefoot.sim.rigid.problem import Hypothesis, Patches, Rows

MOST_ROUNDS = 10
MOST_SWEEPS = 300
FRICTION_TOLERANCE = 1e-3
"""As a fraction of the friction limit."""


@kernel
def solve(
    mass_matrix: Array, momentum: Array, patches: Patches, rows: Rows, hypothesis: Hypothesis, most_rounds: int
) -> tuple[Array, Array, int]:
    """The velocity that the constraints leave of this momentum, their impulses, and the rounds that it took.

    More than `most_rounds` means that the fallback gave the answer. `hypothesis` is left as the one that held.
    """
    first_row, speed_count = len(patches.jacobian), len(momentum)
    size = first_row + len(rows.slots)
    jacobian, forces, last = np.empty((size, speed_count)), np.empty((speed_count, size + 1)), np.zeros((size + 1, 1))
    for i in range(size):
        source = patches.jacobian[i] if i < first_row else rows.jacobian[i - first_row]
        for j in range(speed_count):
            jacobian[i, j] = forces[j, i] = source[j]
        if i < first_row:
            last[i, 0] = hypothesis.patch_impulses[patches.bodies[i // 6], i % 6]
        else:
            last[i, 0] = hypothesis.row_impulses[rows.slots[i - first_row]]
    for j in range(speed_count):
        forces[j, size] = momentum[j]
    # With a 1 after the impulses, one product gives the velocity and another the constraints' speeds.
    last[size, 0] = 1.0
    response, _ = constrained_response(mass_matrix, jacobian[:0], forces, np.empty((0, size + 1)), 0.0)
    to_speeds = product(jacobian, response)
    mobility = transposed(to_speeds)[:size]

    impulses, discs = last.copy(), np.zeros((len(patches.bodies), 4))
    rounds, lawful = 0, size == 0
    while not lawful and rounds < most_rounds:
        rounds += 1
        assumed = assume(mass_matrix, momentum, jacobian, patches, rows, hypothesis, mobility, impulses[:size])
        for i in range(size):
            impulses[i, 0] = assumed[i, 0]
        if not isfinite(assumed.sum()):
            break
        speeds = product(to_speeds, impulses).ravel()
        lawful = check(patches, rows, hypothesis, mobility, speeds, impulses.ravel(), discs, True, FRICTION_TOLERANCE)
    if not lawful:
        rounds, impulses = most_rounds + 1, last
        _relax(patches, rows, hypothesis, mobility, product(to_speeds, impulses).ravel(), impulses.ravel(), discs)

    for i in range(size):
        if i < first_row:
            hypothesis.patch_impulses[patches.bodies[i // 6], i % 6] = impulses[i, 0]
        else:
            hypothesis.row_impulses[rows.slots[i - first_row]] = impulses[i, 0]
    return product(response, impulses).ravel(), impulses.ravel()[:size], rounds


@kernel
def _relax(
    patches: Patches, rows: Rows, hypothesis: Hypothesis, mobility: Array, speeds: Array, impulses: Array, discs: Array
) -> None:
    """The fallback: make each patch lawful in turn until all are, which is block Gauss-Seidel.

    Coulomb's law is not convex, so this too could cycle. In the second half the friction limits therefore stay as
    they are. That problem is convex, every sweep lowers its cost, and its solution neither pulls nor adds energy.
    """
    for sweep in range(MOST_SWEEPS):
        if check(patches, rows, hypothesis, mobility, speeds, impulses, discs, sweep < MOST_SWEEPS // 2, TOLERANCE):
            return
