"""Backward differences slow a spinning body. This gives a free sheet in a vacuum its angular momentum back."""

from dataclasses import replace

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.implicit_step import ImplicitStep, State
from surefoot.cloth.lattice import dots


def keep_spin(solver: ImplicitStep, old: State, new: State) -> State:
    """Add the rigid turning that restores the angular momentum, as far as that is possible without gaining energy.

    It is paid for with the energy that the step lost, and then with the motion that deforms the sheet.
    """
    masses = solver.masses
    arms, momentum = _about_centre(masses, new)
    second_moments = (masses * arms.T) @ arms
    inertia = np.trace(second_moments) * np.eye(3) - second_moments
    mobility = np.linalg.pinv(inertia, hermitian=True)
    turning = mobility @ (_about_centre(masses, old)[1] - momentum)
    # A share s of the turning adds s * slope + s² * curve of energy.
    slope, curve = turning @ momentum, 0.5 * turning @ inertia @ turning
    spare, velocities = max(solver.energy(old) - solver.energy(new), 0.0), new.velocities
    if (lack := slope + curve - spare) > 0:
        deforming = velocities - masses @ velocities / masses.sum() - np.cross(mobility @ momentum, arms)
        stored = 0.5 * masses @ dots(deforming, deforming)
        if lack < stored:
            velocities = velocities - (1 - np.sqrt(1 - lack / stored)) * deforming
        else:
            velocities = velocities - deforming
            turning *= (np.sqrt(slope**2 + 4 * curve * (spare + stored)) - slope) / max(2 * curve, 1e-300)
    return replace(new, velocities=velocities + np.cross(turning, arms))


def _about_centre(masses: Array, state: State) -> tuple[Array, Array]:
    """Each point's position from the centre of mass, and the angular momentum about it."""
    arms = state.positions - masses @ state.positions / masses.sum()
    return arms, masses @ np.cross(arms, state.velocities)
