"""Redundant contacts, joint stops, the count of rounds and the fallback."""

import numpy as np
import pytest
from mechanisms import MASS, G, box, chain, energy, run, turn, world_of
from scipy.optimize import nnls

from surefoot.sim.rigid.laws import press, rub


def test_the_normal_impulse_is_that_of_non_negative_least_squares():
    random = np.random.default_rng(0)
    for _ in range(200):
        levers = np.c_[np.ones(7), random.normal(size=(7, 2))]
        root, free, plane = random.normal(size=(3, 3)) + 3 * np.eye(3), random.normal(size=3), random.normal(size=3)
        weights, _ = nnls(root.T @ levers.T, np.linalg.solve(root, plane - free))
        impulse = press(np.c_[levers[:, 1:], levers @ plane], root @ root.T, tuple(free), 1e-9)
        assert impulse == pytest.approx(weights @ levers, abs=1e-6)


def test_friction_sticks_within_its_limit_or_opposes_the_slip_on_it():
    random = np.random.default_rng(0)
    for limit in random.uniform(0.01, 3, 200):
        root, free = random.normal(size=(3, 3)), random.normal(size=3)
        impulse, compliance = rub(root @ root.T, tuple(free), limit)
        assert free + root @ root.T @ impulse == pytest.approx(-compliance * np.array(impulse), abs=1e-8)
        assert np.linalg.norm(impulse) == pytest.approx(limit) if compliance else np.linalg.norm(impulse) <= limit


def test_a_chain_lies_still_on_more_contacts_than_it_has_freedoms(tmp_path):
    world = world_of(tmp_path, chain(4))
    start = world.q.copy()
    world.load_link("link0", (0.4 * 4 * MASS * G, 0, 0))
    assert np.abs(run(world, 0.5) - start).max() < 1e-6
    assert sum(contact.force for contact in world.contacts) == pytest.approx(
        4 * MASS * G * np.array([-0.4, 0, 1]), abs=1e-2
    )
    assert all(np.hypot(*contact.force[:2]) <= 0.601 * contact.force[2] for contact in world.contacts)
    assert world.rounds[1] > 490


def test_a_chain_slides_as_far_as_one_box(tmp_path):
    world = world_of(tmp_path, chain(4))
    world.v[0] = 1.0
    assert run(world, 0.25)[-1, 0] == pytest.approx(1 / (2 * 0.5 * G), rel=2e-3)


def test_rounds_are_counted_for_each_step_on_the_floor(tmp_path):
    world = world_of(tmp_path, box())
    run(world, 0.1)
    assert (world.rounds, world.fallbacks) == ({1: 99, 2: 1}, 0)


@pytest.mark.parametrize("body", [box(), chain(2)])
def test_the_fallback_alone_gives_the_same_motion_and_is_counted(tmp_path, body):
    ends = []
    for only_fallback in (False, True):
        world = world_of(tmp_path, body, restitution=0.3)
        if only_fallback:
            world._stepper.most_rounds = 0
        world.q[2], world.v[0] = 0.13, 1.0
        turn(world, (0.2, 0.1, 0))
        energies = run(world, 0.8, energy)
        assert np.diff(energies).max() < 1e-4 * energies[0]
        assert np.abs(world.v).max() < 1e-4
        ends.append(world.q)
    assert ends[1] == pytest.approx(ends[0], abs=1e-3)
    assert world.rounds == {}
    assert world.fallbacks > 400


def test_a_rod_in_painleve_s_paradox_gains_no_energy(tmp_path):
    world = world_of(tmp_path, box((1.0, 0.01, 0.01)), static_friction=3, kinetic_friction=3)
    turn(world, (0, 1.1, 0))
    world.q[2] = 0.5 * np.sin(1.1) + 0.005 * np.cos(1.1)
    world.v[:3] = 2 * np.cos(1.1), 0, 2 * np.sin(1.1)
    energies = np.r_[energy(world), run(world, 0.1, energy)]
    assert np.diff(energies).max() < 1e-5 * energies[0]
    assert energies[-1] < 0.95 * energies[0]


def held_arm(folder, **joint):
    world = world_of(folder, chain(2, **joint))
    world.q[2] = 2.0
    world.grasp("link0", locked=True)
    return world


def test_a_joint_rests_on_its_stop_and_leaves_it(tmp_path):
    world = held_arm(tmp_path, kind="revolute", extra='<limit lower="-1" upper="0.5" effort="9" velocity="9"/>')
    angles = run(world, 0.3)[:, 7]
    assert angles.max() < 0.5 + 2e-5
    assert angles[-1] == pytest.approx(0.5, abs=2e-5)
    assert run(world, 0.1, effort=[-5.0])[-1, 7] < 0.4


def test_a_continuous_joint_has_no_stop(tmp_path):
    world = held_arm(tmp_path, axis="1 0 0")
    world.v[6] = 50.0
    assert run(world, 0.3)[-1, 7] == pytest.approx(15.0, rel=1e-3)


def test_joint_friction_and_damping_follow_the_urdf(tmp_path):
    world = held_arm(tmp_path, axis="1 0 0", extra='<dynamics friction="1" damping="0.5"/>')
    assert abs(run(world, 0.05, effort=[0.99])[-1, 7]) < 1e-6
    run(world, 0.2, effort=[-2.0])
    assert world.v[6] == pytest.approx(-(2.0 - 1.0) / 0.5, rel=1e-3)
