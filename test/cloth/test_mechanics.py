"""The lattice against closed forms."""

import numpy as np
import pytest
from scipy.optimize import brentq

from surefoot import Cloth
from surefoot.cloth.implicit_step import ImplicitStep

DT = 1 / 60


def settle(cloth, seconds):
    for _ in range(round(seconds / DT)):
        cloth.step(DT)


@pytest.mark.parametrize(("rows", "length", "span"), [(41, 1.0, 0.8), (24, 0.6, 0.45)])
def test_a_hanging_strip_is_a_catenary(rows, length, span):
    cloth = Cloth(rows, 2, 0.05, length, 0.01 * length)
    for column in (0, 1):
        cloth.pin((0, column))
        cloth.pin((rows - 1, column), (0.05 * column, span, 0.0))
    settle(cloth, 5)
    a = brentq(lambda a: 2 * a * np.sinh(span / (2 * a)) - length, 0.01, 10)
    _, y, z = cloth.positions[:, 0].T
    catenary = a * (np.cosh((y - span / 2) / a) - np.cosh(span / (2 * a)))
    assert np.abs(z - catenary).max() < 0.02 * -catenary.min()


@pytest.mark.parametrize(("rows", "columns"), [(11, 3), (31, 2)])
def test_a_clamped_strip_bends_like_a_beam_at_any_resolution(rows, columns):
    free_length, rigidity, density = 0.1, 5e-3, 0.2
    height = free_length * (rows - 1) / (rows - 1.5)  # the clamp acts midway between the two pinned rows
    cloth = Cloth(rows, columns, 0.02, height, density * 0.02 * height, bending_stiffness=rigidity)
    for point in np.ndindex(2, columns):
        cloth.pin(point)
    settle(cloth, 1.5)
    assert -cloth.positions[-1, :, 2] == pytest.approx(density * 9.81 * free_length**4 / (8 * rigidity), rel=0.02)


@pytest.mark.parametrize("shape", [(3, 3), (9, 5), (6, 17)])
def test_stretch_and_shear_store_the_same_energy_on_any_lattice(shape):
    cloth, strain = Cloth(*shape, 0.4, 0.5, gravity=0.0, stretch_stiffness=800.0, shear_stiffness=20.0), 1e-4
    flat = cloth.positions.copy()
    for gradient, modulus in (([[strain, 0], [0, 0]], 800), ([[0, 0], [0, strain]], 800), ([[0, strain], [0, 0]], 20)):
        cloth.positions = flat + flat @ np.pad(gradient, (0, 1))
        assert cloth.energy() == pytest.approx(0.5 * modulus * strain**2 * 0.4 * 0.5, rel=1e-3)


def test_elastic_forces_are_the_gradient_of_the_energy():
    cloth, random = Cloth(4, 5, bending_stiffness=0.1), np.random.default_rng(0)
    solver = ImplicitStep(cloth.lattice, cloth.material, cloth.mass, 0.0, None)
    positions, still = cloth.positions.reshape(-1, 3) + random.normal(0, 0.01, (20, 3)), np.zeros((20, 3))
    forces = solver.springs.forces(solver.start(positions, still).tensions, solver.springs.measure(positions)[1])
    forces += solver.bending.forces(positions, still)
    for nudge in random.normal(0, 1e-6, (5, 20, 3)):
        ahead, behind = (solver.energy(solver.start(positions + sign * nudge, still)) for sign in (1, -1))
        assert (behind - ahead) / 2 == pytest.approx(np.sum(forces * nudge), rel=1e-6)


def test_a_level_sheet_falls_at_the_terminal_speed_of_its_drag():
    cloth = Cloth(4, 4)
    settle(cloth, 2)
    speed = -cloth.velocities[..., 2]
    assert 0.5 * 1.2 * cloth.material.drag * 0.36 * speed * (speed + 0.3) == pytest.approx(0.07 * 9.81, rel=0.03)


@pytest.mark.parametrize(
    ("dt", "gravity", "jitter"), [(DT, 9.81, 0.3), (DT, 0.0, 0.0), (0.1, 9.81, 3.0), (0.002, 0, 1)]
)
def test_free_flight_keeps_both_momenta_and_never_gains_energy(dt, gravity, jitter):
    cloth = Cloth(7, 9, gravity=gravity, drag=0.0)
    cloth.velocities = np.cross([3, 2, 5], cloth.positions) + np.random.default_rng(0).normal(0, jitter, (7, 9, 3))

    def momenta():
        arms = cloth.positions - np.tensordot(cloth.masses, cloth.positions) / cloth.mass
        linear = np.tensordot(cloth.masses, cloth.velocities) + (0, 0, cloth.mass * gravity * cloth.time)
        return linear, np.tensordot(cloth.masses, np.cross(arms, cloth.velocities))

    (linear, angular), energies = momenta(), [cloth.energy()]
    for _ in range(60):
        cloth.step(dt)
        energies.append(cloth.energy())
    assert momenta()[0] == pytest.approx(linear, abs=1e-10)
    assert np.linalg.norm(momenta()[1] - angular) < 1e-3 * np.linalg.norm(angular)
    assert np.diff(energies).max() < 1e-12
