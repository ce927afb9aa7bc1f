"""The generated model, read back as SDFormat defines it. None of this needs Gazebo."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
from bodies import Body, variant

from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.gazebo.model import RobotModel
from surefoot.sim.gazebo.urdf_blocks import read_blocks
from surefoot.sim.gazebo.world import World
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
    model = RobotModel(robot, conditions, read_blocks(robot))
    return model.element(pin.SE3(robot.stance_rotation, robot.stance_position))


def numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


def pose(element):
    position, angles = numbers(element, "pose").reshape(2, 3)
    return pin.SE3(pin.rpy.rpyToMatrix(angles), position)


def inertia(link):
    entries = [[float(link.findtext(f"inertial/inertia/i{''.join(sorted(a + b))}")) for a in "xyz"] for b in "xyz"]
    return pin.Inertia(float(link.findtext("inertial/mass")), numbers(link, "inertial/pose")[:3], np.array(entries))


def read_back(model):
    """A Pinocchio model of the SDF. A joint's frame is its child's."""
    links = {link.get("name"): link for link in model.findall("link")}
    tree, root = pin.Model(), model.get("canonical_link")
    mounts = {root: (tree.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root"), pin.SE3.Identity())}
    for joint in model.findall("joint"):
        parent, child = joint.findtext("parent"), joint.findtext("child")
        body, placement = mounts[parent][0], mounts[parent][1] * pose(links[parent]).actInv(pose(links[child]))
        if joint.get("type") != "fixed":
            kind = {"revolute": pin.JointModelRevoluteUnaligned, "prismatic": pin.JointModelPrismaticUnaligned}
            motion = kind[joint.get("type")](*numbers(joint, "axis/xyz"))
            body, placement = tree.addJoint(body, motion, placement, child), pin.SE3.Identity()
        mounts[child] = body, placement
    for name, (body, placement) in mounts.items():
        tree.appendBodyToJoint(body, inertia(links[name]), placement)
    return tree


def with_blocks(folder, blocks, body=None):
    return Body(str(body or Body()).replace("</robot>", blocks + "</robot>")).load(folder)


def test_the_mass_matrix_is_the_robots_at_the_urdfs_angles(robot):
    tree, own = read_back(model_of(robot, replace(NO_ROTORS, mass_scale=1.1))), robot.full_model
    offset = np.random.default_rng(0).uniform(-0.5, 0.5, len(robot.joint_names))
    configuration = robot.full_stance() + np.r_[np.zeros(7), offset]
    expected = 1.1 * (pin.crba(own, own.createData(), configuration) - np.diag(own.armature))
    assert pin.crba(tree, tree.createData(), configuration) == pytest.approx(expected, abs=1e-4 * robot.scale.mass)
    centre = pin.centerOfMass(own, own.createData(), configuration)
    assert pin.centerOfMass(tree, tree.createData(), configuration) == pytest.approx(centre, abs=1e-5)


def test_the_real_flaws_reach_the_model(robot):
    conditions, stance = Conditions.real(3), robot.full_stance()
    model, true = model_of(robot, conditions), draw_flaws(robot, conditions).true_model(robot)
    tree, own = read_back(model), RobotModel(robot, conditions).dynamics()
    masses = [[part.mass for part in entry.inertias[1:]] for entry in (tree, true)]
    assert masses[0] == pytest.approx(masses[1], abs=1e-5 * robot.scale.mass)
    assert pin.crba(tree, tree.createData(), stance) == pytest.approx(pin.crba(own, own.createData(), stance), abs=1e-4)
    assert (np.diag(pin.crba(tree, tree.createData(), stance)) >= true.armature).all()
    for name in ("friction", "damping"):
        assert [float(entry.text) for entry in model.findall(f"joint/axis/dynamics/{name}")] == pytest.approx(
            getattr(true, name)[6:]
        )


def test_every_link_is_a_body_that_gazebo_accepts(robot):
    for link in model_of(robot, Conditions()).findall("link"):
        least, middle, most = np.linalg.eigvalsh(inertia(link).inertia)
        assert inertia(link).mass > 0 and least > 0 and least + middle >= most


def test_joints_and_links_keep_their_names_and_limits(robot):
    model = model_of(robot)
    assert [joint.get("name") for joint in model.findall("joint[axis]")] == robot.joint_names
    links = {frame.name for frame in robot.full_model.frames if frame.type == pin.FrameType.BODY}
    assert {part.get("name") for part in model if part.tag in ("link", "frame")} == links
    for index, joint in enumerate(model.findall("joint[axis]")):
        limit = joint.find("axis/limit")
        bounds = [-np.inf, np.inf] if limit is None else [float(limit.findtext(end)) for end in ("lower", "upper")]
        assert bounds == pytest.approx([robot.lower_limits[index], robot.upper_limits[index]])


def test_a_merged_link_leaves_a_frame_where_it_was(humanoid):
    model, own = model_of(humanoid), humanoid.full_model
    frame = model.find("frame[@name='l_wrist']")
    pin.framesForwardKinematics(own, data := own.createData(), np.r_[humanoid.full_stance()[:7], np.zeros(28)])
    placed = pose(model.find(f"link[@name='{frame.get('attached_to')}']")) * pose(frame)
    assert placed.isApprox(data.oMf[link_frame(humanoid, "l_wrist")], 1e-9)


def test_sensors_stay_on_their_links_and_rival_plugins_go(tmp_path):
    blocks = """
        <gazebo reference="l_wrist"><sensor name="eye" type="depth"><topic>eye</topic>
          <plugin name="classic" filename="libgazebo_ros_camera.so"/></sensor></gazebo>
        <gazebo reference="r_wrist_joint"><sensor name="scale" type="force_torque"/></gazebo>
        <gazebo><plugin name="gz_ros2_control::GazeboSimROS2ControlPlugin" filename="gz_ros2_control-system"/>
          <plugin name="gz::sim::systems::Sensors" filename="gz-sim-sensors-system"/>
          <plugin name="gz::sim::systems::PosePublisher" filename="gz-sim-pose-publisher-system"/></gazebo>"""
    model = model_of(with_blocks(tmp_path, blocks))
    assert model.findtext("link[@name='l_wrist']/sensor[@type='depth_camera']/topic") == "eye"
    assert model.find("joint[@name='r_wrist_joint'][@type='fixed']/sensor") is not None
    world = ElementTree.fromstring(World(ElementTree.Element("world"), NO_ROTORS).text(model))
    systems = sorted(plugin.get("name").split("::")[-1] for plugin in world.iter("plugin"))
    assert systems == ["ForceTorque", "Physics", "PosePublisher", "SceneBroadcaster", "Sensors", "UserCommands"]


def test_names_that_sdformat_refuses_give_way(tmp_path):
    text = str(Body()).replace('"l_wrist"', '"world::a b&amp;&lt;"').replace('"l_knee"', '"l_shank"')
    names = [part.get("name") for part in model_of(Body(text).load(tmp_path)) if part.get("name")]
    assert {"world_a_b&<", "l_shank", "l_shank_joint"} <= set(names) and len(set(names)) == len(names)


@pytest.mark.parametrize("name", ["humanoid", "g1_29dof_rev_1_0"])
def test_with_self_collision_legs_meet_each_other_and_every_shape_the_ground(name, request):
    robot = request.getfixturevalue(name) if name == "humanoid" else request.getfixturevalue("example_robot")(name)
    model = model_of(robot, replace(NO_ROTORS, self_collision=True))
    masks = {
        link.get("name"): int(mask)
        for link in model.findall("link")
        if (mask := link.findtext("collision/surface/contact/collide_bitmask"))
    }
    assert model.findtext("self_collide") == "true" and all(mask & 0xFF for mask in masks.values())
    children = {joint.get("name"): joint.findtext("child") for joint in model.findall("joint")}
    legs = [[children[robot.joint_names[index]] for index in robot.active[foot.joints][3:]] for foot in robot.feet]
    left, right = ([masks[link] for link in leg if link in masks] for leg in legs)
    assert len(left) >= 2 and all(one & other for one in left for other in right)
