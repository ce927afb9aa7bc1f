"""Legs, directions and stance follow from structure, however a URDF counts, names and frames things."""

import numpy as np
import pytest
from bodies import SIDES, Body
from pytest import approx
from stances import active_names, assert_same_body, assert_stands, by_name, link_placements, warned

from surefoot import ModelError

KNEES = ("l_knee", "r_knee")


def crouched(body):
    for side in SIDES:
        for joint, angle in (("hip_pitch", -0.6), ("knee", 1.3), ("ankle_pitch", -0.7)):
            body.with_zero_at(f"{side}_{joint}", angle)
    return body


SAME_BODY = {
    "knees that flex negative": lambda body: body.with_reversed(*KNEES),
    "knees of opposite signs": lambda body: body.with_reversed("r_knee", "r_hip_pitch"),
    "knees that bend both ways": lambda body: body.with_limits(*KNEES, lower=-2.6),
    "crouched at zero": crouched,
    "splayed at zero": lambda body: body.with_zero_at("l_hip_roll", 0.25).with_zero_at("r_hip_roll", -0.25),
    "toes out at zero": lambda body: body.with_zero_at("l_hip_yaw", 0.3).with_zero_at("r_hip_yaw", -0.3),
    "numbers for names": Body.with_numbers_for_names,
    "foot axes askew": lambda body: body.with_turned_frame("l_foot", (1, 2, 3)).with_turned_frame("r_foot", (2, 0, 1)),
    "sole pitched at zero": lambda body: body.with_zero_at("l_ankle_pitch", 0.5).with_zero_at("r_ankle_pitch", -0.3),
    "sole rolled at zero": lambda body: body.with_zero_at("l_ankle_roll", 0.3),
    "root faces left": lambda body: body.with_turned_frame("base_link", (0, 0, np.pi / 2)),
    "root faces anywhere": lambda body: body.with_turned_frame("base_link", (0, 0, 2.3)).with_numbers_for_names(),
    "root with y up": lambda body: body.with_turned_frame("base_link", (np.pi / 2, 0, 0)).with_numbers_for_names(),
    "root upside down": lambda body: body.with_turned_frame("base_link", (np.pi, 0, 0)).with_numbers_for_names(),
    "root faces back, and only the toes tell": lambda body: (
        body.with_limits(*KNEES, lower=-2.6).with_turned_frame("base_link", (0, 0, np.pi)).with_numbers_for_names()
    ),
}


@pytest.mark.parametrize("edit", SAME_BODY)
def test_another_way_to_write_the_body_gives_the_same_stance(edit, humanoid, tmp_path):
    robot = SAME_BODY[edit](Body()).load(tmp_path)
    assert_stands(robot)
    assert_same_body(robot, humanoid)


def test_knees_that_only_bend_backward_do_so(tmp_path):
    robot = Body().with_limits(*KNEES, lower=-2.6, upper=0).load(tmp_path)
    assert robot.stance_rotation == approx(np.eye(3))
    assert by_name(robot, robot.standing_pose)["l_knee"] == approx(-2 * np.arccos(0.93), abs=1e-3)


def test_a_stiff_ankle_gives_straighter_knees_rather_than_a_tilted_sole(tmp_path):
    robot = Body().with_limits("l_ankle_pitch", "r_ankle_pitch", lower=-0.4).load(tmp_path)
    extension = np.linalg.norm(robot.feet[0].hip_position - robot.feet[0].ankle_position) / robot.feet[0].reach
    assert 0.95 < extension < 0.99
    assert_stands(robot, extension)


def test_a_sole_that_cannot_be_levelled_is_an_error(tmp_path):
    body = Body().with_five_joint_legs().with_zero_at("l_ankle_roll", 0.4)
    with pytest.raises(ModelError, match="no stance found.*'l_ankle_pitch_link' stays tilted"):
        body.with_limits("l_hip_roll", lower=-0.1, upper=0.1).with_limits("l_hip_yaw", lower=-0.1, upper=0.1).load(
            tmp_path
        )


def test_a_waist_between_root_and_hips_is_active_but_not_part_of_a_leg(tmp_path):
    robot = Body().with_waist_above_hips().load(tmp_path)
    assert_stands(robot)
    assert "pelvis_joint" in active_names(robot)
    assert [len(foot.joints) for foot in robot.feet] == [6, 6]


def test_toes_are_held_and_count_as_sole(tmp_path):
    robot = Body().with_toes().with_limits("l_toe_joint", "r_toe_joint", upper=0).load(tmp_path)
    assert_stands(robot)
    assert robot.feet[0].half_size == approx([0.13, 0.05])
    assert by_name(robot, robot.standing_pose)["l_toe_joint"] == 0
    assert "l_toe_joint" not in active_names(robot)


def test_long_heavy_hanging_arms_and_a_tail_are_not_legs(tmp_path):
    body, parent = Body(), "base_link"
    for side in SIDES:
        body.add(f"{side}_club", f"{side}_wrist", mass=9.0, centre=(0, 0, -0.6), axis=(0, 1, 0))
    for bone in (f"tail_{number}" for number in range(6)):
        body.add(bone, parent, (-0.04, 0, -0.17), mass=1.8, axis=(0, 1, 0))
        parent = bone
    robot = body.with_numbers_for_names().load(tmp_path)
    assert [foot.link for foot in robot.feet] == [body.renamed["l_foot"], body.renamed["r_foot"]]


@pytest.mark.parametrize("name", [lambda body: body, Body.with_numbers_for_names])
def test_a_body_with_arms_only_has_no_legs(name, tmp_path):
    with pytest.raises(ModelError, match="no legs found.*'feet'"):
        name(Body().without("l_hip_yaw", "r_hip_yaw")).load(tmp_path)


@pytest.mark.parametrize(("joint", "angle"), [("roll", np.pi / 2), ("pitch", -np.pi / 2), ("roll", 2.9)])
def test_arms_come_down_from_any_zero_pose(joint, angle, humanoid, tmp_path):
    body = Body().with_zero_at(f"l_shoulder_{joint}", angle)
    robot = body.with_zero_at(f"r_shoulder_{joint}", angle if joint == "pitch" else -angle).load(tmp_path)
    assert_stands(robot)
    for wrist in ("l_wrist", "r_wrist"):
        assert link_placements(robot)[0][wrist].translation == approx(
            link_placements(humanoid)[0][wrist].translation, abs=0.04
        )


def test_arms_spread_to_clear_wide_hips(tmp_path):
    robot = Body().add_shape("base_link", "box", size=(0.4, 0.6, 0.4)).load(tmp_path)
    assert link_placements(robot)[0]["l_wrist"].translation[1] > 0.3 + 0.045


def test_hip_joints_that_are_geared_together_are_held(tmp_path):
    body = Body()
    body.joint("r_hip_yaw").append(body.root.makeelement("mimic", {"joint": "l_hip_yaw", "multiplier": "-1"}))
    robot = body.load(tmp_path)
    assert_stands(robot)
    assert [(len(foot.stilled), foot.turns) for foot in robot.feet] == [(1, (True, True, False))] * 2
    assert warned(robot, "coupled", "l_hip_yaw")


def many_legs(pairs):
    body, parent = Body('<robot name="crawler"><link name="nose"/></robot>'), "nose"
    for number in range(pairs):
        segment = f"segment_{number}"
        body.add(segment, parent, (-0.1, 0, 0), mass=0.4, axis=(0, 0, 1) if number else None)
        for sign in (-1, 1):
            hip, femur, tibia = (f"{part}_{number}_{sign}" for part in "abc")
            body.add(hip, segment, (0, sign * 0.03, 0), mass=0.02, axis=(0, 0, 1))
            body.add(femur, hip, (0, sign * 0.01, 0), mass=0.02, axis=(1, 0, 0), span=1.5)
            body.add(tibia, femur, (0, sign * 0.06, 0), mass=0.02, centre=(0, 0, -0.03), axis=(1, 0, 0), span=1.5)
            body.add(f"ball_{number}_{sign}", tibia, (0, 0, -0.07))
            body.add_shape(f"ball_{number}_{sign}", "sphere", radius=0.01)
        parent = segment
    return body


def test_many_pairs_of_ball_feet_make_a_centipede(tmp_path):
    robot = many_legs(5).load(tmp_path)
    assert robot.kind == "centipede"
    assert [foot.link for foot in robot.feet] == [f"ball_{pair}_{sign}" for pair in range(5) for sign in (1, -1)]
    assert {(foot.radius, len(foot.joints), len(foot.polygon)) for foot in robot.feet} == {(0.01, 3, 1)}
    assert len(robot.active) == len(robot.joint_names)
