"""RigidWorld's interface and its answers to bad input."""

import numpy as np
import pytest
from mechanisms import G, box, chain, energy, momentum, run, world_of

import surefoot


def test_it_starts_on_the_floor_and_its_state_can_be_written_both_ways(tmp_path):
    world = world_of(tmp_path, box())
    assert world.q == pytest.approx([0, 0, 0.05, 0, 0, 0, 1])
    world.q = [0, 0, 1, 0, 0, 2, 2]
    world.v[0] = 1.0
    history = run(world, 0.1)
    assert history[-1] == pytest.approx([0, 0.1, 1 - G * 0.1**2 / 2, 0, 0, 0.5**0.5, 0.5**0.5])
    assert history[0, 1] == pytest.approx(0.001)
    assert world.time == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dt": 0}, "dt must be"),
        ({"dt": float("nan")}, "dt must be"),
        ({"restitution": 1.1}, "restitution must be"),
        ({"static_friction": "high"}, "static_friction must be"),
        ({"kinetic_friction": 0.7}, "must not exceed static_friction"),
    ],
)
def test_a_bad_parameter_is_named(tmp_path, options, message):
    with pytest.raises(surefoot.InputError, match=message):
        world_of(tmp_path, box(), **options)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda world: world.step([1, 2]), "effort must be 1 numbers"),
        (lambda world: world.step([np.nan]), r"effort\[0\] must be finite"),
        (lambda world: world.step("up"), "effort must be"),
        (lambda world: setattr(world, "q", np.zeros(8)), "quaternion"),
        (lambda world: setattr(world, "v", np.zeros(3)), "v must be 7 numbers"),
        (lambda world: world.grasp("lnk1"), "did you mean 'link1'"),
        (lambda world: world.grasp("link1", "link1"), "one rigid body"),
        (lambda world: world.grasp("link1", break_force=-1), "break_force must be"),
        (lambda world: world.load_link("link1", (0, np.inf, 0)), r"force\[1\] must be finite"),
        (lambda world: world.step([1e300]), "unstable"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(tmp_path, act, message):
    world = world_of(tmp_path, chain(2))
    start = world.q.copy()
    with pytest.raises(surefoot.SurefootError, match=message):
        act(world)
    assert run(world, 0.01)[-1] == pytest.approx(start, abs=1e-7)


def test_a_nan_written_in_place_is_named(tmp_path):
    world = world_of(tmp_path, box())
    world.v[4] = np.nan
    with pytest.raises(surefoot.InputError, match=r"v\[4\]"):
        world.step()


def test_a_bad_file_is_named(tmp_path):
    with pytest.raises(surefoot.ModelError, match="absent.urdf"):
        surefoot.RigidWorld(tmp_path / "absent.urdf")
    with pytest.raises(surefoot.ModelError, match="no mass"):
        world_of(tmp_path, '<link name="ghost"/>')


def test_a_body_without_shapes_falls_with_a_warning(tmp_path, caplog):
    world = world_of(tmp_path, box(geometry='<mesh filename="absent.stl"/>'))
    assert "nothing can touch the floor" in caplog.text
    assert run(world, 0.1)[-1, 2] == pytest.approx(-G * 0.1**2 / 2)


def test_the_humanoid_collapses_onto_the_floor_and_its_joints_are_the_robot_s():
    world, robot = surefoot.RigidWorld("humanoid", dt=0.004), surefoot.Robot.load("humanoid")
    assert world.joint_names == robot.joint_names
    world.v[0] = 0.1
    energies, impulse = [energy(world)], 0.0
    for _ in range(500):
        world.step(-0.3 * world.v[6:])
        energies.append(energy(world))
        impulse += world.dt * sum(contact.force[2] for contact in world.contacts)
    assert np.diff(energies).max() < 1e-4 * energies[0]
    assert 0.03 < world.q[2] < 0.4
    assert impulse - momentum(world)[2] == pytest.approx(69 * G * world.time, rel=1e-3)
    assert (world.q[7:] > robot.lower_limits - 1e-3).all() and (world.q[7:] < robot.upper_limits + 1e-3).all()
