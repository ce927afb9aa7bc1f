"""The constrained equation of motion, `M a + h = Sᵀ τ + Jᵀ f` with `J a + J̇ v = 0`.

After Nakamura and Yamane, "Dynamics of Kinematic Chains with Discontinuous Changes of Constraints".
"""

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import accumulate, product, solve_in_place, transposed, whitening


@kernel
def constrained_response(
    mass_matrix: Array, jacobian: Array, forces: Array, constraint_targets: Array, regularisation: float
) -> tuple[Array, Array]:
    """Solve `M X = F + Jᵀ Λ` and `J X = C` for the accelerations X and the constraint forces Λ.

    F and C have one column for each case; all arrays are C-contiguous. The column `Sᵀ τ - h` simulates, a column for
    each joint gives a controller its map from torques, and `F = 0` with a velocity jump for C is an impact.
    `regularisation` is added, as a fraction, to the diagonal of `J M⁻¹ Jᵀ`, so that constraints may be redundant.
    """
    white = whitening(mass_matrix)
    unwhite = transposed(white)
    response, constraint_forces = product(white, forces), constraint_targets.copy()
    if len(jacobian):
        whitened_jacobian = product(jacobian, unwhite)
        directions = transposed(whitened_jacobian)
        mobility = product(whitened_jacobian, directions)
        for i in range(len(mobility)):
            mobility[i, i] *= 1.0 + regularisation
        accumulate(constraint_forces, -1.0, product(whitened_jacobian, response))
        solve_in_place(mobility, constraint_forces)
        accumulate(response, 1.0, product(directions, constraint_forces))
    return product(unwhite, response), constraint_forces
