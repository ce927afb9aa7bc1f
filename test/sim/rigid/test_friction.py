"""Sliding, spinning, rolling and tipping, against closed forms."""

from itertools import product

import numpy as np
import pytest
from mechanisms import MASS, SIZE, G, ball, box, cylinder, rotation, run, throw, turn, world_of

WEIGHT = MASS * G


@pytest.mark.parametrize(("heading", "speed"), [(0, 1.0), (30, 0.2), (45, 2.0), (110, 1.0), (200, 0.5), (270, 1.0)])
def test_a_sliding_box_stops_at_the_closed_form_distance(tmp_path, heading, speed):
    world = world_of(tmp_path, box())
    direction = np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading))])
    run(world, 0.01)
    world.v[:2] = speed * direction
    run(world, speed / (0.5 * G) + 0.02)
    distance = speed**2 / (2 * 0.5 * G)
    assert world.q[:2] == pytest.approx(distance * direction, abs=1e-3 * distance)
    assert np.abs(world.v).max() < 1e-9


def test_without_friction_a_box_slides_on(tmp_path):
    world = world_of(tmp_path, box(), static_friction=0, kinetic_friction=0)
    world.v[0] = 1.0
    assert run(world, 0.2)[-1, :3] == pytest.approx([0.2, 0, 0.05], abs=1e-7)


@pytest.mark.parametrize("heading", [0.0, 0.6, 2.0])
def test_a_box_holds_up_to_static_friction_and_then_slides_with_kinetic(tmp_path, heading):
    world = world_of(tmp_path, box())
    direction = np.array([np.cos(heading), np.sin(heading), 0])
    world.load_link("box", 0.99 * 0.6 * WEIGHT * direction)
    assert np.abs(run(world, 0.2)[-1, :2]).max() < 1e-9
    assert not world.contacts[0].sliding
    world.load_link("box", 1.01 * 0.6 * WEIGHT * direction)
    velocities = run(world, 0.2, lambda world: world.v[:3])
    assert (velocities[-1] - velocities[99]) / 0.1 == pytest.approx((1.01 * 0.6 - 0.5) * G * direction, abs=1e-3)
    assert world.contacts[0].sliding


@pytest.mark.parametrize(
    ("body", "direction", "half_base", "state"),
    [
        (box((0.1, 0.2, 0.6)), (1, 0, 0), 0.05, "line"),
        (box((0.1, 0.2, 0.6)), (0, -1, 0), 0.1, "line"),
        (box((0.1, 0.1, 0.6)), (0.5**0.5, 0.5**0.5, 0), 0.05 * 2**0.5, "point"),
        (cylinder(0.05, 0.6), (0.8, 0.6, 0), 0.05, "point"),
    ],
)
def test_a_body_tips_when_the_centre_of_pressure_reaches_the_edge(tmp_path, body, direction, half_base, state):
    world = world_of(tmp_path, body)
    name, threshold = world.model.frames[-1].name, WEIGHT * half_base / 0.3 * np.array(direction)
    world.load_link(name, 0.99 * threshold)
    assert np.abs(run(world, 0.1, lambda world: world.v)).max() < 1e-5
    (contact,) = world.contacts
    assert contact.state == "surface"
    assert contact.centre_of_pressure == pytest.approx(0.99 * half_base * np.array(direction), abs=1e-6)
    world.load_link(name, 1.01 * threshold)
    run(world, 0.3)
    assert rotation(world)[:, 2] @ direction > 1e-3
    assert [(contact.state, contact.sliding) for contact in world.contacts] == [(state, False)]


def test_a_box_leaves_the_floor_rather_than_be_held_down(tmp_path):
    world = world_of(tmp_path, box())
    world.load_link("box", (0, 0, 0.99 * WEIGHT))
    run(world, 0.05)
    assert world.contacts[0].force == pytest.approx([0, 0, 0.01 * WEIGHT], abs=1e-6)
    world.load_link("box", (0, 0, 1.5 * WEIGHT))
    run(world, 0.1)
    assert world.contacts == []
    assert world.q[2] == pytest.approx(0.05 + 0.5 * G * 0.1**2 / 2)


@pytest.mark.parametrize(
    ("body", "mean_radius", "inertia"),
    [
        (box((0.2, 0.2, 0.1)), 0.2 * (2**0.5 + np.arcsinh(1)) / 6, MASS * 0.2**2 / 6),
        (cylinder(0.1, 0.1), 0.1 * 2 / 3, MASS * 0.1**2 / 2),
    ],
)
def test_spin_friction_is_that_of_an_even_pressure(tmp_path, body, mean_radius, inertia):
    world = world_of(tmp_path, body)
    world.v[5] = 5.0
    run(world, 0.02)
    torque = 0.5 * WEIGHT * mean_radius
    assert world.contacts[0].spin_torque == pytest.approx(-torque, rel=0.01)
    run(world, 0.15)
    assert np.arctan2(*rotation(world)[1::-1, 0]) == pytest.approx(inertia * 5.0**2 / (2 * torque), rel=0.01)
    assert np.abs(world.v).max() < 1e-9


def test_a_disc_stops_sliding_and_spinning_at_once(tmp_path):
    world = world_of(tmp_path, cylinder(0.1, 0.01))
    world.v[0], world.v[5] = 0.5, 20.0
    moving = run(world, 0.5, lambda world: np.abs([np.hypot(*world.v[:2]), world.v[5]]) > 1e-6).sum(axis=0)
    assert abs(moving[0] - moving[1]) <= 2
    assert 2 * 0.5 / (0.5 * G) < moving[0] * world.dt < 0.5


@pytest.mark.parametrize(("body", "kept"), [(ball(0.1), 5 / 7), (cylinder(0.1, 0.4), 2 / 3)])
def test_a_round_body_skids_and_then_rolls_without_loss(tmp_path, body, kept):
    world = world_of(tmp_path, body)
    turn(world, (np.pi / 2, 0, 0))
    world.q[2] = 0.1
    throw(world, (2, 0, 0))
    run(world, 0.6)
    assert rotation(world) @ world.v[:3] == pytest.approx([2 * kept, 0, 0], abs=1e-5)
    assert world.q[2] == pytest.approx(0.1)


def test_a_mesh_slides_like_the_box_that_it_outlines(tmp_path):
    vertices = "".join("v {} {} {}\n".format(*corner) for corner in product((-0.5, 0.5), repeat=3))
    faces = "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n"
    (tmp_path / "cube.obj").write_text(vertices + faces)
    ends = []
    for geometry in (None, '<mesh filename="cube.obj" scale="{} {} {}"/>'.format(*SIZE)):
        world = world_of(tmp_path, box(geometry=geometry))
        world.v[:] = 1.0, 0.5, 0, 0, 0, 4.0
        ends.append(run(world, 0.4)[-1])
    assert ends[1] == pytest.approx(ends[0], abs=1e-5)
    assert ends[0][0] > 0.1
