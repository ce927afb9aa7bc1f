"""Faults in limits, inertias, joint kinds and IMU links."""

from xml.etree.ElementTree import SubElement

import mujoco
import numpy as np
import pytest
from bodies import Body
from pytest import approx
from stances import active_names, assert_same_body, assert_stands, by_name, warned


@pytest.mark.parametrize("mass", [4, 69, 140])
def test_zero_and_placeholder_efforts_give_one_size_scaled_limit(mass, tmp_path, caplog):
    limits = []
    for effort in (0, 1000, 1e9, np.inf):
        robot = Body().scaled(mass).with_limits("l_knee", "l_elbow", effort=effort).load(tmp_path)
        assert warned(robot, "effort", "l_knee", "l_elbow") and not warned(robot, "r_knee")
        assert Body(robot.clean_urdf).joint("l_knee").find("limit").get("effort") != str(effort)
        limits.append(by_name(robot, robot.effort_limits))
    assert all(other == limits[0] for other in limits)
    assert limits[0]["l_knee"] == approx(limits[0]["r_knee"], rel=0.2)
    assert limits[0]["l_elbow"] < limits[0]["l_knee"] / 4
    assert "l_knee" in caplog.text


@pytest.mark.parametrize("speed", [0, 1000])
def test_zero_and_placeholder_speeds_are_replaced(speed, tmp_path):
    robot = Body().with_limits("l_knee", velocity=speed).load(tmp_path)
    assert warned(robot, "speed", "l_knee")
    assert 10 < by_name(robot, robot.speed_limits)["l_knee"] < 25


def test_an_empty_range_frees_a_leg_joint_and_locks_any_other(humanoid, tmp_path):
    robot = Body().with_limits("l_knee", "waist_roll", lower=0, upper=0).load(tmp_path)
    assert warned(robot, "empty", "l_knee", "waist_roll")
    assert active_names(robot) == active_names(humanoid) - {"waist_roll"}
    assert_same_body(robot, humanoid)


def test_ranges_that_were_never_filled_in_lock_nothing(humanoid, tmp_path):
    robot = Body().with_limits(*humanoid.joint_names, lower=0, upper=0, effort=0, velocity=0).load(tmp_path)
    assert active_names(robot) == active_names(humanoid)
    assert_same_body(robot, humanoid, 1e-3)


def test_ranges_that_exclude_zero_or_are_swapped(tmp_path):
    body = Body().with_limits("l_knee", "r_knee", lower=0.3).with_limits("l_elbow", lower=-0.9, upper=-2)
    robot = body.with_limits("neck_pitch", lower=0.2).load(tmp_path)
    assert warned(robot, "excludes zero", "l_knee", "neck_pitch") and warned(robot, "wrong way round", "l_elbow")
    assert robot.feet[0].reach == approx(0.84 * np.cos(0.15))
    assert_stands(robot)


def test_continuous_joints_have_one_coordinate_and_damping_is_kept(humanoid, tmp_path):
    body = Body()
    for name in ("l_knee", "neck_yaw"):
        body.joint(name).set("type", "continuous")
        body.joint(name).remove(body.joint(name).find("limit"))
    SubElement(body.joint("r_knee"), "dynamics", damping="0.7", friction="0.2")
    robot = body.load(tmp_path)
    assert_same_body(robot, humanoid)
    for model in (robot.model, robot.full_model):
        knee = model.idx_vs[model.getJointId("r_knee")]
        assert (model.nq, model.damping[knee], model.friction[knee]) == (model.nv + 1, 0.7, 0.2)


def test_fingers_and_mimic_joints_stay_out_of_the_qp(humanoid, tmp_path):
    body = Body().with_hands().add("rod", "l_thigh", mass=0.05, axis=(0, 1, 0))
    SubElement(body.joint("rod_joint"), "mimic", joint="l_knee", multiplier="-0.5", offset="0.1")
    SubElement(body.joint("l_hand_joint"), "mimic", joint="gone")
    robot = body.load(tmp_path)
    pose = by_name(robot, robot.standing_pose)
    assert len(robot.joint_names) == 28 + 33
    assert active_names(robot) == active_names(humanoid)
    assert robot.mimic_joints == ("rod_joint",) and warned(robot, "mimic", "l_hand_joint")
    assert pose["rod_joint"] == approx(0.1 - 0.5 * pose["l_knee"])


def test_invalid_inertias_become_ones_that_mujoco_accepts(tmp_path):
    body = Body()
    for link, moments in {"head": {"ixx": "-1"}, "torso": {"izz": "9"}, "l_shank": {"ixy": "5"}}.items():
        body.link(link).find("inertial/inertia").attrib.update(moments)
    body.link("r_forearm").find("inertial/inertia").attrib.update(ixx="0", iyy="0", izz="0")
    body.link("l_elbow_link").find("inertial/mass").set("value", "-1")
    body.link("waist_yaw_link").remove(body.link("waist_yaw_link").find("inertial"))
    body.add("marker", "head", mass=1e-8).link("marker").find("inertial/inertia").set("ixx", "0")
    robot = body.load(tmp_path)
    assert warned(robot, "inertias", "head", "torso", "l_shank", "r_forearm", "l_elbow_link")
    assert robot.scale.mass == approx(69, abs=0.03)
    assert mujoco.MjModel.from_xml_string(robot.clean_urdf).njnt == 28


def test_a_link_and_a_joint_may_share_a_name(humanoid, tmp_path):
    body = Body()
    body.joint("l_ankle_roll").set("name", "l_foot")
    body.joint("imu_link_joint").set("name", "imu_link")
    robot = body.load(tmp_path)
    assert_same_body(robot, humanoid)
    assert "l_foot" in robot.joint_names
    assert robot.model.frames[robot.model.getFrameId("imu_link")].parentJoint == 1


@pytest.mark.parametrize(("world", "kind"), [("world", "fixed"), ("world", "floating"), ("anchor", "floating")])
def test_a_world_link_is_dropped(world, kind, humanoid, tmp_path):
    tie = f'<parent link="{world}"/><child link="base_link"/><origin xyz="1 2 3" rpy="0 0 1"/>'
    text = str(Body()).replace(
        "</robot>", f'<link name="{world}"/><joint name="tie" type="{kind}">{tie}</joint></robot>'
    )
    robot = Body(text).load(tmp_path)
    assert robot.clean_urdf == humanoid.clean_urdf
    assert robot.standing_pose == approx(humanoid.standing_pose)


def test_without_an_imu_link_the_root_is_used_and_named(tmp_path):
    body = Body().without("imu_link_joint").add("maximum_reach", "torso").add("shin_imu", "l_shank")
    robot = body.load(tmp_path)
    assert robot.imu_link == "base_link" and warned(robot, "IMU", "'base_link'")


def test_of_two_imus_the_one_nearer_the_root_is_chosen_and_the_choice_stated(tmp_path):
    robot = Body().add("imu", "torso").load(tmp_path)
    assert robot.imu_link == "imu_link" and warned(robot, "taken to be 'imu_link'", ": imu")


def test_the_way_to_an_upside_down_imu_in_the_head_is_active(tmp_path):
    robot = Body().without("imu_link_joint").add("HeadIMU", "head", rpy=(np.pi, 0, 0)).load(tmp_path)
    assert robot.imu_link == "HeadIMU"
    assert {"neck_yaw", "neck_roll", "neck_pitch"} <= active_names(robot)
    assert robot.model.frames[robot.model.getFrameId("HeadIMU")].placement.rotation[2, 2] == approx(-1)


def test_a_gazebo_sensor_marks_an_imu(tmp_path):
    body = Body().without("imu_link_joint").add("xsens", "torso")
    SubElement(SubElement(body.root, "gazebo", reference="xsens"), "sensor", type="imu")
    assert body.load(tmp_path).imu_link == "xsens"
