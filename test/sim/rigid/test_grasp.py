"""Grasps, loops and their breaking."""

import numpy as np
import pytest
from mechanisms import MASS, G, box, chain, energy, momentum, position_of, run, throw, turn, world_of

ARM = 0.5
INERTIA = MASS * ((0.3**2 + 0.1**2) / 12 + ARM**2)


def pendulum(folder, angle, **options):
    world = world_of(folder, box())
    world.q[2] = 2.0
    turn(world, (0, angle, 0))
    return world, world.grasp("box", point=(0, 0, ARM), **options)


def load_at_the_bottom(angle):
    return MASS * G + MASS * ARM * 2 * MASS * G * ARM * (1 - np.cos(angle)) / INERTIA


def test_a_grasp_makes_a_pendulum_of_the_closed_form_period(tmp_path):
    world, _ = pendulum(tmp_path, 0.02)
    rates = run(world, 1.0, lambda world: world.v[4])
    assert (np.argmax(rates > 0) + 0.5) * world.dt == pytest.approx(
        np.pi * np.sqrt(INERTIA / (MASS * G * ARM)), abs=1e-3
    )


def test_a_swing_keeps_its_energy_and_pulls_with_the_closed_form_force(tmp_path):
    world, grasp = pendulum(tmp_path, 1.2)
    pivot, start = position_of(world, "box", (0, 0, ARM)), energy(world)
    forces = run(world, 1.6, lambda world: grasp.force[2])
    assert forces.max() == pytest.approx(load_at_the_bottom(1.2), rel=2e-3)
    assert energy(world) == pytest.approx(start, abs=2e-3 * MASS * G * ARM)
    assert position_of(world, "box", (0, 0, ARM)) == pytest.approx(pivot, abs=1e-5)


@pytest.mark.parametrize(("share", "holds"), [(0.98, False), (1.02, True)])
def test_a_grasp_breaks_above_its_load(tmp_path, share, holds):
    limit = share * load_at_the_bottom(1.2)
    world, grasp = pendulum(tmp_path, 1.2, break_force=limit)
    assert run(world, 0.6, lambda world: np.linalg.norm(grasp.force)).max() <= limit
    assert grasp.holding == holds
    if not holds:
        before = momentum(world)
        run(world, 0.1)
        assert momentum(world) - before == pytest.approx([0, 0, -0.1 * MASS * G, 0, 0, 0], abs=1e-6)


def test_a_catch_keeps_the_angular_momentum_about_the_grasp(tmp_path):
    world, _ = pendulum(tmp_path, 0.0)
    throw(world, (1.0, 0, -2.0))
    world.step()
    assert world.v[4] == pytest.approx(-MASS * ARM / INERTIA, rel=1e-3)


def test_a_locked_grasp_carries_a_torque_until_it_is_released(tmp_path):
    world, grasp = pendulum(tmp_path, np.pi / 2, locked=True)
    start = world.q.copy()
    assert run(world, 0.1)[-1] == pytest.approx(start, abs=1e-6)
    assert np.r_[grasp.force, grasp.torque] == pytest.approx([0, 0, MASS * G, 0, MASS * G * ARM, 0], abs=1e-3)
    grasp.release()
    run(world, 0.1)
    assert world.q[2] == pytest.approx(2.0 - G * 0.1**2 / 2, abs=1e-5)


def test_two_grasps_make_a_hinge_and_do_not_strain_against_each_other(tmp_path):
    world = world_of(tmp_path, box())
    world.q[2] = 2.0
    turn(world, (0, 2.5, 0))
    grasps = [world.grasp("box", point=(0, y, ARM)) for y in (-0.1, 0.2)]
    forces = run(world, 0.9, lambda world: [grasp.force for grasp in grasps])
    assert forces[..., 2].max(axis=0) == pytest.approx(load_at_the_bottom(2.5) * np.array([2 / 3, 1 / 3]), rel=0.01)
    assert np.abs(forces[..., 1]).max() < 0.01 * MASS * G
    assert world.fallbacks == 0


def test_a_link_that_grasps_another_closes_a_four_bar_loop(tmp_path):
    world = world_of(tmp_path, chain(4))
    world.q[2], world.q[7:] = 10.0, np.pi / 2
    world.grasp("link3", "link0", point=(0.3, 0, 0))
    run(world, 0.3, effort=[0.5, 0, 0])
    assert position_of(world, "link3", (0.3, 0, 0)) == pytest.approx(position_of(world, "link0"), abs=1e-5)
    bend = world.q[7] - np.pi / 2
    assert bend > 0.05
    assert world.q[8:] - np.pi / 2 == pytest.approx([-bend, bend], abs=1e-4)
    assert momentum(world) == pytest.approx([0, 0, -4 * MASS * G * 0.3, 0, 0, 0], abs=1e-4)


def test_a_grasp_and_the_floor_share_a_beam(tmp_path):
    world = world_of(tmp_path, box())
    turn(world, (0, 0.3, 0))
    world.q[2] = 0.15 * np.sin(0.3) + 0.05 * np.cos(0.3)
    grasp, start = world.grasp("box", point=(-0.15, 0, 0)), world.q.copy()
    assert run(world, 0.2)[-1] == pytest.approx(start, abs=1e-5)
    assert grasp.force + world.contacts[0].force == pytest.approx([0, 0, MASS * G], abs=1e-3)
