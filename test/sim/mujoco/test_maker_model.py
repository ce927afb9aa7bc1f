from dataclasses import replace
from xml.etree import ElementTree

import mujoco
import numpy as np
import pytest
from maker_models import write_mjcf
from statue import holding_command

from surefoot import Command, InputError, ModelError
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

EXACT = Conditions(noise_scale=0.0, foot_sensors=True)


@pytest.fixture
def maker(humanoid, tmp_path):
    """A function from an edit of the maker's model to a plant. Its rotors are those of our own."""

    def plant(edit=lambda spec: None, conditions=EXACT):
        def with_rotors(spec):
            for name in humanoid.joint_names:
                spec.joint(name).armature = EXACT.rotor_inertia * humanoid.scale.mass
            edit(spec)

        file = write_mjcf(humanoid, tmp_path / "maker.xml", with_rotors)
        return make_plant("mujoco", humanoid, replace(conditions, model_file=file))

    return plant


def run(plant, seconds, command=None):
    command = command or holding_command(plant.robot)
    for _ in range(round(seconds / plant.conditions.control_period)):
        plant.advance(command)


def add_scenery(spec):
    door = spec.worldbody.add_body(name="door", pos=[0.05, 0, 0.5])
    door.add_joint(name="hinge")
    door.add_geom(type=mujoco.mjtGeom.mjGEOM_BOX, size=[0.02, 0.5, 0.5])
    spec.add_key(name="home")
    spec.add_sensor(name="gyro", type=mujoco.mjtSensor.mjSENS_CLOCK)
    spec.option.timestep, spec.option.integrator = 0.01, mujoco.mjtIntegrator.mjINT_RK4


def test_the_same_body_in_a_makers_scene_moves_and_senses_as_ours_does(humanoid, maker):
    theirs, ours = plants = maker(add_scenery), make_plant("mujoco", humanoid, EXACT)
    for plant in plants:
        plant.push(np.array([60.0, 30.0, 0.0]), 0.2)
        plant.load_link("r_wrist", np.array([0.0, 0.0, -20.0]))
        run(plant, 0.3)
    for name in ("base_position", "base_rotation", "com_position", "sole_positions", "joint_positions"):
        assert getattr(theirs.truth(), name) == pytest.approx(getattr(ours.truth(), name), abs=1e-3), name
    # MuJoCo's contacts are a little softer or harder for another split of the same mass into bodies.
    for name, tolerance in (("gyro", 0.02), ("accel", 0.2), ("effort", 2.0), ("foot_wrenches", 10.0)):
        assert getattr(theirs.read(), name) == pytest.approx(getattr(ours.read(), name), abs=tolerance), name


def test_joints_are_matched_by_name_and_not_by_order(humanoid, tmp_path):
    text = ElementTree.parse(write_mjcf(humanoid, tmp_path / "maker.xml"))
    root = text.find("worldbody/body")
    root[:] = [child for child in root if child.tag != "body"] + root.findall("body")[::-1]
    text.write(tmp_path / "maker.xml")
    plant = make_plant("mujoco", humanoid, replace(EXACT, model_file=str(tmp_path / "maker.xml")))
    assert [plant.model.joint(index).name for index in range(1, plant.model.njnt)] != humanoid.joint_names
    command, elbow = Command(*np.zeros((5, 28))), humanoid.joint_names.index("l_elbow")
    command.effort[elbow] = 5.0
    run(plant, 0.01, command)
    assert plant.data.joint("l_elbow").qfrc_applied[0] == 5.0
    assert plant.read().velocity[elbow] == plant.data.joint("l_elbow").qvel[0] > 0


def test_the_makers_masses_friction_and_weaker_motors_count(humanoid, maker):
    def edit(spec):
        spec.body(humanoid.root_link).mass += 7.0
        spec.joint("l_elbow").frictionloss = 0.123
        spec.add_actuator(target="l_elbow", trntype=mujoco.mjtTrn.mjTRN_JOINT, ctrlrange=[-2, 2], gear=[1.5, *[0] * 5])

    plant, command, elbow = maker(edit), holding_command(humanoid), humanoid.joint_names.index("l_elbow")
    command.effort[elbow] = 1e3
    run(plant, 0.01, command)
    assert plant.read().effort[elbow] == 3.0 and plant.model.joint("l_elbow").frictionloss[0] == 0.123
    assert plant.model.body_mass.sum() == pytest.approx(humanoid.scale.mass + 7.0, rel=1e-4)


def test_real_conditions_give_it_the_flaws_of_our_own_model(humanoid, maker):
    real = Conditions.real(5, self_collision=False)
    theirs, ours = maker(conditions=real), make_plant("mujoco", humanoid, real)
    assert theirs.model.body_mass.sum() == pytest.approx(ours.model.body_mass.sum(), rel=5e-3)
    assert theirs.data.subtree_com[1] == pytest.approx(ours.data.subtree_com[1], abs=3e-3)
    for index, name in enumerate(humanoid.joint_names):
        for flaw in ("armature", "frictionloss", "damping"):
            assert getattr(theirs.model.joint(name), flaw) == getattr(ours.model.joint(f"joint {index}"), flaw)


def give_the_feet_priority(spec):
    for geom in spec.geoms:
        geom.priority, geom.friction = 1, [1.5, 0.005, 0.0001]


def pair_the_feet_with_their_floor(spec):
    for index, geom in enumerate(geom for geom in spec.geoms if geom.name != "their floor"):
        geom.name, geom.conaffinity = f"shape {index}", 0
        spec.add_pair(geomname1=geom.name, geomname2="their floor")


@pytest.mark.parametrize("edit", [give_the_feet_priority, pair_the_feet_with_their_floor])
def test_it_stands_on_our_floor_with_our_friction(humanoid, maker, edit):
    plant = maker(edit, replace(EXACT, friction=0.02))
    plant.push(np.array([0.05 * humanoid.scale.weight, 0, 0]), 1.0)
    run(plant, 1.0)
    assert plant.truth().com_velocity == pytest.approx([0.03 * 9.81, 0.0, 0.0], abs=0.03)


def rename_a_knee(spec):
    spec.joint("l_knee").name = "left_knee"


def reverse_an_elbow(spec):
    spec.joint("r_elbow").axis = -spec.joint("r_elbow").axis


def move_the_neck(spec):
    spec.joint("neck_pitch").pos = [0.2, 0.0, 0.0]


def make_a_knee_slide(spec):
    spec.joint("l_knee").type = mujoco.mjtJoint.mjJNT_SLIDE


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (rename_a_knee, "lacks the joints 'l_knee' and has the extra joints 'left_knee'$"),
        (reverse_an_elbow, "differs: 'r_elbow'$"),
        (move_the_neck, "differs: 'neck_pitch'$"),
        (make_a_knee_slide, "differs: 'l_knee'$"),
        (lambda spec: spec.delete(spec.joint("free")), "needs a free joint"),
    ],
)
def test_a_model_that_does_not_match_is_refused_by_its_joints(maker, edit, cause):
    with pytest.raises(ModelError, match=cause):
        maker(edit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "is not a file"),
        ("", "cannot simulate"),
        ("<mujoco><worldbody>", "cannot simulate"),
        ('<mujoco><include file="gone.xml"/></mujoco>', "gone.xml"),
        ("<mujoco/>", "lacks the joints 'l_ankle"),
    ],
)
def test_a_bad_file_is_named(humanoid, tmp_path, text, cause):
    if text is not None:
        (tmp_path / "bad.xml").write_text(text)
    with pytest.raises(ModelError, match=cause) as raised:
        make_plant("mujoco", humanoid, Conditions(model_file=str(tmp_path / "bad.xml")))
    assert "bad.xml" in str(raised.value)


def test_a_file_with_another_suffix_is_read_with_its_meshes(humanoid, tmp_path):
    file = tmp_path / "R&D robot.mjcf"
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/horn.obj").write_text(
        "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    text = ElementTree.parse(write_mjcf(humanoid, file))
    text.find("compiler").set("meshdir", "meshes")
    ElementTree.SubElement(ElementTree.SubElement(text.getroot(), "asset"), "mesh", file="horn.obj")
    ElementTree.SubElement(text.find("worldbody/body"), "geom", type="mesh", mesh="horn")
    text.write(file)
    assert make_plant("mujoco", humanoid, Conditions(model_file=str(file))).model.nmesh == 1


def test_only_mujoco_takes_one(humanoid):
    with pytest.raises(InputError, match="needs the simulator 'mujoco'"):
        make_plant("rigid", humanoid, Conditions(model_file="maker.xml"))
