"""The constrained equation of motion, `M a + h = Sᵀ τ + Jᵀ f` with `J a + J̇ v = 0`.

After Nakamura and Yamane, "Dynamics of Kinematic Chains with Discontinuous Changes of Constraints".
"""

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import accumulate, columns_of, product, solve_in_place


@kernel
def constrained_response(
    mass_matrix: Array, jacobian: Array, forces: Array, constraint_targets: Array, regularisation: float
) -> tuple[Array, Array]:
    """Solve `M X = F + Jᵀ Λ` and `J X = C` for the accelerations X and the constraint forces Λ.

    F and C have one column for each case; all arrays are C-contiguous. The column `Sᵀ τ - h` simulates, a column for
    each joint gives a controller its map from torques, and `F = 0` with a velocity jump for C is an impact.
    `regularisation` is added, as a fraction, to the diagonal of `J M⁻¹ Jᵀ`, so that constraints may be redundant.
    """
    size, cases, held = len(forces), forces.shape[1], len(jacobian)
    free = np.empty((size, cases + held))  # M⁻¹ F beside M⁻¹ Jᵀ
    for i in range(size):
        for case in range(cases):
            free[i, case] = forces[i, case]
        for row in range(held):
            free[i, cases + row] = jacobian[row, i]
    solve_in_place(mass_matrix, free)
    response, constraint_forces = columns_of(free, 0, cases), constraint_targets.copy()
    if held:
        seen = product(jacobian, free)
        mobility = columns_of(seen, cases, cases + held)
        for row in range(held):
            mobility[row, row] *= 1.0 + regularisation
        accumulate(constraint_forces, -1.0, seen)
        solve_in_place(mobility, constraint_forces)
        accumulate(response, 1.0, product(columns_of(free, cases, cases + held), constraint_forces))
    return response, constraint_forces
