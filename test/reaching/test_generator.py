"""The generator's steps against closed forms. test/cli/test_choreograph.py checks whole motions."""

import numpy as np
import pytest

from surefoot import InputError, SurefootError
from surefoot.model.collision import body_hulls
from surefoot.reaching.consistency import Floor, zero_moment_point
from surefoot.reaching.figure import Figure
from surefoot.reaching.generator import generate
from surefoot.reaching.parts import Parts
from surefoot.reaching.priorities import Rows, prioritised
from surefoot.reaching.score import Cue, Score

STILL = np.zeros(3)


def test_strict_rows_hold_then_soft_ones_and_the_rest_is_as_preferred():
    strict = Rows(np.array([[1.0, 0, 0], [2, 0, 0]]), np.array([1.0, 2]))  # redundant
    soft = Rows(np.array([[1.0, 0, 0], [1, 1, 0]]), np.array([50.0, 3]))
    np.testing.assert_allclose(prioritised(strict, soft, np.full(3, -7.0)), [1, 2, -7], atol=1e-3)


def test_a_soft_row_near_a_singularity_asks_for_little():
    strict = Rows(np.array([[1.0, 0]]), np.zeros(1))
    speeds = [
        prioritised(strict, Rows(np.array([[1, slope]]), np.ones(1)), np.zeros(2))[1] for slope in (1, 1e-2, 1e-6)
    ]
    np.testing.assert_allclose(speeds, [1, 50, 1e-2], rtol=1e-3)  # a pseudoinverse would give 1, 100 and a million


def pressing(robot, at=(0, 0), force=(0, 0, 1), twist=0):
    return robot.scale.weight * np.array([*force, *(np.cross([*at, 0], force) + np.array([0, 0, twist]))])


def test_the_floor_presses_within_friction_and_the_soles(humanoid):
    floor = Floor(humanoid, 0.5)
    assert floor.can_give(pressing(humanoid, (0.12, -0.13), (0.3, 0.3, 1), 0) * [1, 1, 1, 1, 1, 0])
    np.testing.assert_allclose(zero_moment_point(pressing(humanoid, (0.12, -0.13))), (0.12, -0.13))
    for fault in ({"force": (0, 0, -1)}, {"force": (0.36, 0.36, 1)}, {"at": (0.131, 0)}, {"at": (0, -0.141)}):
        assert not floor.can_give(pressing(humanoid, **fault))
    assert not floor.can_give(pressing(humanoid, twist=0.1))


def test_the_correction_is_the_least_change_of_a_rigid_bodys_acceleration(humanoid):
    floor, random = Floor(humanoid, 0.5), np.random.default_rng(0)
    inertia = np.diag([69.0, 69, 69, 70, 70, 2])
    inertia[0, 4] = inertia[4, 0] = 63
    inertia[1, 3] = inertia[3, 1] = -63
    asked = pressing(humanoid) + random.normal(size=(50, 6)) * [400, 400, 600, 100, 100, 20]
    given = np.array([floor.nearest(wrench, inertia) for wrench in asked])
    assert all(map(floor.can_give, given))
    for wrench, nearest in zip(asked, given, strict=True):
        changes = np.vstack([nearest, given, (nearest + given) / 2]) - wrench
        energies = np.einsum("ij,ij->i", changes, np.linalg.solve(inertia, changes.T).T)
        assert energies[0] <= energies.min() + 1e-3


def chase(robot, link, target, frames):
    """The figure with one target and nothing else to guide it."""
    figure, part = Figure(robot, body_hulls(robot), 0.55, 0.01), Parts(robot).find(link)
    for _ in range(frames):
        yield figure.step(figure.point_rows(part.carrier, part.offset, (np.array(target), STILL, STILL)))


def test_a_lunge_is_corrected_and_keeps_the_joint_ranges(humanoid):
    frames = list(chase(humanoid, "r_wrist", [1.0, -0.3, 0.6], 30))
    assert sum(frame.corrected for frame in frames) > 10
    assert 0.12 < max(abs(zero_moment_point(frame.wrench)[0]) for frame in frames) < 0.13  # at the soles' end
    joints = np.array([frame.q[7:] for frame in frames])
    assert (humanoid.upper_limits[humanoid.active] - joints).min() > 0
    assert (joints - humanoid.lower_limits[humanoid.active]).min() > 0


def test_without_a_guide_the_figure_falls_after_a_distant_target_and_says_so(humanoid):
    with pytest.raises(SurefootError, match=r"topples|feet|no motion that the floor can support|collide"):
        list(chase(humanoid, "r_wrist", [3.0, 0, 1], 300))


def test_a_motion_too_long_to_hold_is_refused(humanoid):
    with pytest.raises(InputError, match="lower the rate"):
        generate(humanoid, Score((Cue("", 3600, "r_wrist", [0, 0, 1]),)), 100, 0.5)
