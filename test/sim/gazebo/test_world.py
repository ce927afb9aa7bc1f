"""The generated world, read back as SDFormat defines it. None of this needs Gazebo."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
from bodies import Body, variant

from surefoot import InputError
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.world import world_text
from surefoot.sim.resting import link_frame

NO_ROTORS = Conditions(rotor_inertia=0.0)


@pytest.fixture(scope="module", params=["humanoid", "talos_reduced", "g1_29dof_rev_1_0", "variant"])
def robot(request, tmp_path_factory):
    if request.param == "humanoid":
        return request.getfixturevalue("humanoid")
    if request.param == "variant":
        return variant(3).load(tmp_path_factory.mktemp("variant"))
    return request.getfixturevalue("example_robot")(request.param)


def model_of(robot, conditions=NO_ROTORS):
    return ElementTree.fromstring(world_text(robot, conditions)).find("world/model[@name='robot']")


def numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


def pose(element):
    assert element.find("pose").get("rotation_format") == "quat_xyzw"
    return pin.XYZQUATToSE3(numbers(element, "pose"))


def inertia(link):
    entries = [[float(link.findtext(f"inertial/inertia/i{''.join(sorted(a + b))}")) for a in "xyz"] for b in "xyz"]
    return pin.Inertia(float(link.findtext("inertial/mass")), numbers(link, "inertial/pose")[:3], np.array(entries))


def read_back(model):
    """A Pinocchio model of the SDF's moving links. A joint's frame is its child's."""
    links = {link.get("name"): link for link in model.findall("link")}
    tree, root = pin.Model(), model.get("canonical_link")
    ids = {root: tree.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root")}
    for joint in model.findall("joint[axis]"):
        parent, child = joint.findtext("parent"), joint.findtext("child")
        kind = {"revolute": pin.JointModelRevoluteUnaligned, "prismatic": pin.JointModelPrismaticUnaligned}
        placement = pose(links[parent]).actInv(pose(links[child]))
        ids[child] = tree.addJoint(ids[parent], kind[joint.get("type")](*numbers(joint, "axis/xyz")), placement, child)
    for name, joint in ids.items():
        tree.appendBodyToJoint(joint, inertia(links[name]), pin.SE3.Identity())
    return tree


def test_the_mass_matrix_is_the_robots_in_any_pose(robot):
    model = model_of(robot, replace(NO_ROTORS, mass_scale=1.1))
    tree, own = read_back(model), robot.full_model
    offset = np.random.default_rng(0).uniform(-0.5, 0.5, len(robot.joint_names))
    configuration = robot.full_stance() + np.r_[np.zeros(7), offset]
    drawn = np.r_[pin.SE3ToXYZQUAT(pose(model)), offset]
    expected = 1.1 * (pin.crba(own, own.createData(), configuration) - np.diag(own.armature))
    assert pin.crba(tree, tree.createData(), drawn) == pytest.approx(expected, abs=1e-4 * robot.scale.mass)
    centre = pin.centerOfMass(own, own.createData(), configuration)
    assert pin.centerOfMass(tree, tree.createData(), drawn) == pytest.approx(centre, abs=1e-5)


def test_every_link_is_a_body_that_gazebo_accepts(robot):
    for link in model_of(robot, Conditions()).findall("link"):
        least, middle, most = np.linalg.eigvalsh(inertia(link).inertia)
        assert inertia(link).mass > 0 and least > 0 and least + middle >= most


def test_limits_count_from_the_stance(robot):
    model = model_of(robot)
    for index, stance in enumerate(robot.standing_pose):
        limit = model.find(f"joint[@name='joint_{index}']/axis/limit")
        bounds = [-np.inf, np.inf] if limit is None else [float(limit.findtext(end)) for end in ("lower", "upper")]
        assert stance + np.array(bounds) == pytest.approx([robot.lower_limits[index], robot.upper_limits[index]])


def test_the_imu_is_on_its_link(robot):
    model, own = model_of(robot), robot.full_model
    link = model.find("link[sensor]")
    pin.framesForwardKinematics(own, data := own.createData(), robot.full_stance())
    placed = pose(model) * pose(link) * pose(link.find("sensor"))
    assert placed.isApprox(data.oMf[link_frame(robot, robot.imu_link)], 1e-9)


def test_only_stock_systems_and_one_drive_for_each_joint(humanoid):
    plugins = list(ElementTree.fromstring(world_text(humanoid, Conditions())).iter("plugin"))
    stock = "physics imu forcetorque scene-broadcaster apply-link-wrench triggered-publisher joint-state-publisher"
    files = {f"gz-sim-{name}-system" for name in [*stock.split(), "apply-joint-force"]}
    assert {plugin.get("filename") for plugin in plugins} == files
    driven = [plugin.findtext("joint_name") for plugin in plugins if plugin.get("name").endswith("ApplyJointForce")]
    assert driven == [joint.get("name") for joint in model_of(humanoid).findall("joint[axis]")]


def test_a_foot_with_toes_has_a_force_sensor_under_each_part(tmp_path):
    model = model_of(Body().with_toes().load(tmp_path))
    pads = [joint.findtext("child") for joint in model.findall("joint[sensor]")]
    assert len(pads) == 4
    assert all(model.find(f"link[@name='{pad}']/collision") is not None for pad in pads)


def test_conditions_reach_the_world(humanoid):
    world = ElementTree.fromstring(world_text(humanoid, Conditions(physics_step=0.0005, friction=0.3)))
    assert world.findtext("world/physics/max_step_size") == "0.0005"
    assert {entry.text for tag in ("mu", "mu2") for entry in world.iter(tag)} == {"0.3"}
    with pytest.raises(InputError, match="flat"):
        world_text(humanoid, Conditions(bump_height=0.01))


def test_the_urdfs_names_stay_out_of_the_world(tmp_path):
    body = Body(str(Body()).replace('"l_wrist"', '"world::a b&amp;&lt;"'))
    assert "a b" in body.load(tmp_path).urdf
    assert "a b" not in world_text(body.load(tmp_path), Conditions())
