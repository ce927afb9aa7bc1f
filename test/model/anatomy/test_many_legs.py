from math import cos, pi, sin

import numpy as np
import pytest
from hexapods import RECTANGLE, TIBIA, hexapod

from surefoot.errors import ModelError
from surefoot.model.anatomy.trunk import trunk_of


@pytest.mark.parametrize("foot", ["box", "cylinder", "mesh", "link", "nothing"])
def test_a_foot_is_the_end_of_the_tibia_whatever_marks_it(tmp_path, foot):
    robot = hexapod(tmp_path, foot)
    soles = np.array([foot.stance_position for foot in robot.feet])
    assert robot.kind == "centipede"
    assert [foot.link[-3:] for foot in robot.feet] == ["0_a", "0_b", "1_a", "1_b", "2_a", "2_b"]
    assert [foot.reach + foot.radius for foot in robot.feet] == pytest.approx([0.12 + TIBIA] * 6, abs=0.006)
    assert np.allclose(soles[:, 2], 0.0, atol=1e-3)
    assert 0.08 < robot.stance_position[2] < 0.12
    assert np.allclose(robot.stance_rotation, np.eye(3))
    assert any("its length is a guess" in warning for warning in robot.warnings) == (foot == "nothing")


HEXAGON = [(0.1 * cos(angle), 0.1 * sin(angle), angle) for angle in (pi / 6, pi / 2, 5 * pi / 6)]


@pytest.mark.parametrize(
    ("body", "forward"),
    [
        ({"hips": HEXAGON}, (1, 0, 0)),
        ({"turned": pi}, (1, 0, 0)),
        ({"turned": pi / 2}, (0, 1, 0)),
        ({"turned": 0.6}, (cos(0.6), sin(0.6), 0)),
        ({"turned": pi, "names": ["front", "middle", "rear"]}, (-1, 0, 0)),
        ({"config": "forward: [-1, 0, 0]"}, (-1, 0, 0)),
    ],
)
def test_forward_is_x_unless_the_shape_or_the_names_say_otherwise(tmp_path, body, forward):
    robot = hexapod(tmp_path, **body)
    assert robot.stance_rotation[0] == pytest.approx(forward, abs=1e-6)
    assert [np.sign(foot.stance_position[1]) for foot in robot.feet] == [1, -1] * 3
    warned = any("forward is" in warning for warning in robot.warnings)
    assert warned == (forward[0] != 1 and "config" not in body)


@pytest.mark.parametrize("root", range(4))
def test_the_trunk_runs_from_head_to_tail_wherever_the_root_is(tmp_path, root):
    robot = hexapod(tmp_path, hips=[(-0.2 * pair, 0.05, pi / 2) for pair in range(4)], root_segment=root)
    trunk, hips = trunk_of(robot)
    assert trunk.tolist().index(1) == root
    assert hips.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert np.allclose(robot.stance_rotation, np.eye(3))


def test_a_quadruped_is_told_why_not(tmp_path):
    with pytest.raises(ModelError, match="no gait for a quadruped"):
        hexapod(tmp_path, hips=[(0.1, 0.05, pi / 2), (-0.1, 0.05, pi / 2)], names=["leg_front", "leg_rear"])


def test_legs_must_pair_up_across_the_given_forward(tmp_path):
    with pytest.raises(ModelError, match="must stand in pairs"):
        hexapod(tmp_path, hips=RECTANGLE, config="forward: [0, 1, 0]")
