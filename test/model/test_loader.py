"""The shipped humanoid, its seeded variants, and real robots."""

import mujoco
import numpy as np
import pinocchio as pin
import pytest
from bodies import variant
from pytest import approx
from stances import active_names, assert_same_body, assert_stands, by_name, link_placements, warned

from surefoot import ModelError, Robot


def test_the_humanoid_is_the_specified_body(humanoid):
    links, _ = link_placements(humanoid)
    assert (humanoid.kind, len(humanoid.joint_names), humanoid.warnings) == ("biped", 28, ())
    assert (humanoid.root_link, humanoid.imu_link) == ("base_link", "imu_link")
    assert humanoid.scale.mass == approx(69)
    assert humanoid.effort_limits.max() == 300
    assert humanoid.stance_rotation == approx(np.eye(3))
    for foot, side in zip(humanoid.feet, "lr", strict=True):
        assert foot.half_size == approx([0.13, 0.05])
        assert foot.reach == approx(0.84)
        assert links[f"{side}_sole"].translation == approx(foot.stance_position, abs=1e-6)
        assert 0.22 < abs(links[f"{side}_wrist"].translation[1]) < 0.35
    assert_stands(humanoid)


def test_loading_twice_gives_the_same_bits(humanoid):
    again = Robot.load("humanoid")
    assert again.clean_urdf == humanoid.clean_urdf
    assert again.standing_pose.tobytes() == humanoid.standing_pose.tobytes()


def test_both_models_have_the_dynamics_of_the_users_urdf(humanoid):
    reference = pin.buildModelFromXML(humanoid.urdf, pin.JointModelFreeFlyer())
    pose = humanoid.standing_pose.copy()
    pose[humanoid.active] += np.random.default_rng(0).uniform(-0.5, 0.5, len(humanoid.active))

    def mass_matrix(model, joints):
        return np.triu(pin.crba(model, model.createData(), np.r_[0, 0, 0, 0, 0, 0, 1, joints]))

    expected, kept = mass_matrix(reference, pose), np.r_[:6, 6 + humanoid.active]
    assert mass_matrix(humanoid.full_model, pose) == approx(expected)
    assert mass_matrix(humanoid.model, pose[humanoid.active]) == approx(expected[np.ix_(kept, kept)])


@pytest.mark.parametrize("seed", range(20))
def test_every_variant_gets_a_stance_and_a_small_qp(seed, tmp_path):
    robot = variant(seed).load(tmp_path)
    assert_stands(robot)
    assert 2.99 < robot.scale.mass < 140.01
    assert robot.scale.sole_length / robot.scale.leg_length == approx(0.26 / 0.84, rel=1e-3)
    assert len(robot.feet[0].joints) == (5 if "five" in robot.name else 7 if "seven" in robot.name else 6)
    assert len(robot.feet[0].polygon) == (2 if "line" in robot.name else 4)
    assert len(robot.active) <= 29
    assert not warned(robot, "limit")


@pytest.mark.parametrize(
    ("stem", "sole", "active", "imu"),
    [
        ("talos_reduced", (0.21, 0.13), 22, "imu_link"),
        ("talos_full_v2", (0.21, 0.13), 22, "imu_link"),
        ("g1_29dof_with_hand_rev_1_0", (0.17, 0.06), 23, "imu_in_pelvis"),
        ("romeo_small", (0.19, 0.11), 21, "ImuTorsoGyrometer_frame"),
        ("icub_reduced", (0.16, 0.06), 23, "imu_frame"),
        ("human", (0.27, 0.12), 27, "middle_pelvis"),
        ("alexander_v1.lowerBodyOnly", (0.2, 0.09), 12, "PELVIS_STIM_IMU_LINK"),
    ],
)
def test_real_humanoids_need_no_config(example_robot, stem, sole, active, imu):
    robot = example_robot(stem)
    assert_stands(robot, extension={"romeo_small": 0.978, "human": 0.971}.get(stem, 0.93))  # weak knees are straighter
    assert (robot.scale.sole_length, robot.scale.sole_width) == approx(sole, abs=0.01)
    assert (len(robot.active), robot.imu_link) == (active, imu)
    assert robot.feet[0].link.lower().startswith(("l_", "left", "leg_left"))


def test_mujoco_loads_the_clean_urdf_of_a_robot_with_collada_meshes_and_bad_inertias(example_robot):
    robot = example_robot("icub_reduced")
    assert mujoco.MjModel.from_xml_string(robot.clean_urdf).njnt == len(robot.joint_names)


def test_a_clean_urdf_needs_no_more_repair(example_robot, tmp_path):
    robot = example_robot("icub_reduced")
    (tmp_path / "clean.urdf").write_text(robot.clean_urdf)
    again = Robot.load(tmp_path / "clean.urdf")
    assert warned(robot, "inertias") and warned(robot, "COLLADA")
    assert not warned(again, "inertias") and not warned(again, "COLLADA")
    assert_same_body(again, robot, 2e-3)


def test_wrists_grippers_and_a_light_neck_stay_out_of_the_qp(example_robot):
    talos = example_robot("talos_full_v2")
    held = set(talos.joint_names) - active_names(talos)
    assert {"arm_left_5_joint", "gripper_left_joint", "head_1_joint", *talos.mimic_joints} <= held
    assert by_name(talos, talos.standing_pose)["arm_left_2_joint"] > 0.1


@pytest.mark.parametrize(
    ("stem", "cause"),
    [
        ("alex_nub_hands", "no legs"),
        ("panda", "no legs"),
        ("baxter", "no legs"),
        ("go2", "four or more"),
        ("bolt", "hip, knee and ankle"),
        ("simple_humanoid", "'sole'"),
    ],
)
def test_robots_that_cannot_stand_are_refused_with_the_cause(example_robot, stem, cause):
    with pytest.raises(ModelError, match=cause):
        example_robot(stem)
