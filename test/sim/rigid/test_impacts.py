"""Flight, impacts and rest, against closed forms."""

import numpy as np
import pytest
from mechanisms import MASS, G, ball, box, chain, cylinder, energy, momentum, rotation, run, throw, turn, world_of


@pytest.mark.parametrize(("restitution", "dt"), [(0.2, 0.001), (0.5, 0.001), (0.8, 0.001), (1.0, 0.001), (0.5, 0.01)])
def test_a_box_dropped_flat_bounces_to_the_closed_form_height(tmp_path, restitution, dt):
    world = world_of(tmp_path, box(), restitution=restitution, dt=dt)
    world.q[2] += 0.5
    fall = np.sqrt(2 * 0.5 / G)
    run(world, fall + dt)
    heights = run(world, 1.5 * restitution * fall)[:, 2] - 0.05
    assert heights.max() == pytest.approx(restitution**2 * 0.5, rel=0.005)
    assert np.abs(world.v[3:]).max() < 1e-3


def test_an_impact_is_one_jump_with_the_closed_form_impulse(tmp_path):
    world = world_of(tmp_path, box())
    world.q[2] += 0.1
    speeds, forces = run(world, 0.16, lambda world: (world.v[2], sum(c.force[2] for c in world.contacts))).T
    landing = forces.argmax()
    assert speeds[landing - 1] == pytest.approx(-np.sqrt(2 * G * 0.1), abs=G * world.dt)
    assert np.abs(speeds[landing:]).max() < 1e-5
    assert forces.sum() * world.dt == pytest.approx(MASS * G * 0.16)


@pytest.mark.parametrize(("tilt", "restitution"), [((0, 0, 0), 0.0), ((0.3, 0.2, 0), 0.0), ((0.3, 0.2, 0), 0.5)])
def test_with_10_ms_steps_a_dropped_box_rests_on_the_floor_without_creep(tmp_path, tilt, restitution):
    world = world_of(tmp_path, box(), dt=0.01, restitution=restitution)
    world.q[2] = 0.6
    turn(world, tilt)
    rest = run(world, 3.0)[-1]
    assert abs(rest[2] - 0.05) < 2e-5
    assert np.abs(run(world, 10.0) - rest).max() < 1e-9


def test_a_box_placed_in_the_floor_is_lifted_but_not_launched(tmp_path):
    world = world_of(tmp_path, box())
    world.q[2] = -0.1
    assert run(world, 0.05)[:, 2] == pytest.approx(0.05, abs=2e-5)


def test_a_fast_ball_does_not_pass_through_the_floor(tmp_path):
    world = world_of(tmp_path, ball(0.01), dt=0.01, restitution=0.5)
    world.q[2], world.v[2] = 1.3, -100.0
    assert run(world, 0.03)[:, 2].min() > 0.01
    assert world.v[2] == pytest.approx(50, rel=0.01)


def test_a_rocking_block_keeps_the_share_of_speed_that_housner_gives(tmp_path):
    world = world_of(tmp_path, box((0.1, 0.4, 0.6)), static_friction=2, kinetic_friction=2)
    turn(world, (0, 0.05, 0))
    world.q[2] = 0.3 * np.cos(0.05) + 0.05 * np.sin(0.05)
    rates = -run(world, 0.25, lambda world: world.v[4])
    landing = np.diff(rates).argmin()
    assert rates[landing + 1] / rates[landing] == pytest.approx(1 - 1.5 * 0.05**2 / (0.05**2 + 0.3**2), rel=0.01)


@pytest.mark.parametrize("body", [box(), box(centre="0.1 0.2 0"), chain(3)])
def test_flight_keeps_momentum_and_energy(tmp_path, body):
    world = world_of(tmp_path, body)
    world.q[2] = 10.0
    world.v = np.r_[1, -2, 3, 4, 5, -3, 3, -4][: len(world.v)]
    before, energy_before = momentum(world), energy(world)
    run(world, 1.0)
    before[2] -= G * sum(inertia.mass for inertia in world.model.inertias[1:])
    assert momentum(world)[:3] == pytest.approx(before[:3], abs=1e-4 * np.linalg.norm(before[:3]))
    assert momentum(world)[3:] == pytest.approx(before[3:], abs=1e-4 * np.linalg.norm(before[3:]))
    assert energy(world) == pytest.approx(energy_before, rel=1e-5)
    assert world.rounds == {}


def test_joint_efforts_do_not_change_the_momentum_of_flight(tmp_path):
    world = world_of(tmp_path, chain(3))
    world.q[2] = 10.0
    run(world, 0.3, effort=[0.5, -0.2])
    assert np.abs(world.v[6:]).min() > 1
    assert momentum(world) == pytest.approx([0, 0, -3 * MASS * G * 0.3, 0, 0, 0], abs=1e-4)


@pytest.mark.parametrize("restitution", [0.0, 0.6, 1.0])
@pytest.mark.parametrize("body", [box(), box((0.6, 0.03, 0.03)), cylinder(0.1, 0.3), chain(2)])
def test_no_impact_adds_energy(tmp_path, body, restitution):
    random = np.random.default_rng(5)
    world = world_of(tmp_path, body, restitution=restitution, static_friction=1.2, kinetic_friction=1.0)
    for _ in range(12):
        turn(world, random.normal(size=3) * 2)
        world.q[2], world.v = -1.0, np.zeros(len(world.v))
        world.step()  # lifts it onto the floor
        world.q[2] += 0.002
        world.v = random.normal(size=len(world.v)) * 3
        throw(world, [*random.normal(size=2) * 2, -4.0])
        energies = np.r_[energy(world), run(world, 0.015, energy)]
        assert np.diff(energies).max() < 2e-5 * energies[0]
        assert (rotation(world) @ world.v[:3])[2] != pytest.approx(-4.0 - G * 0.015, abs=1e-3)
