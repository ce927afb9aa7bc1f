"""URDF and xacro files as people save them, and files that must be refused."""

import numpy as np
import pytest
from bodies import Body

from surefoot import ModelError, Robot
from surefoot.model.config import Config
from surefoot.model.loader import read_description
from surefoot.resources import shipped

XACRO = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">\n{}\n</robot>'
LINKS = '<link name="a"/>\n<link name="b"/>\n'


def hinge(inside="", parent="a", child="b", name="j", kind="revolute"):
    return f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>{inside}</joint>\n'


@pytest.mark.parametrize("suffix", [".urdf", ".xacro"])
@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-8-sig", "utf-8"), ("utf-16", "utf-8"), ("latin-1", "utf-8"), ("utf-8", "UTF-16")]
)
def test_any_encoding_gives_the_same_robot(encoding, declared, suffix, humanoid, tmp_path):
    source = shipped("urdf", "humanoid.urdf.xacro").read_text().split("\n", 1)[1] if suffix == ".xacro" else Body()
    text = f'\n<?xml version="1.0" encoding="{declared}"?>\n<!-- Fuß, 90° -->\n{source}'
    path = tmp_path / f"robot{suffix}"
    path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    robot = Robot.load(path)
    assert robot.clean_urdf == humanoid.clean_urdf
    assert "encoding=" not in robot.urdf


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        (LINKS + "<link name=c/>", "line 4: not valid XML"),
        (LINKS + '<link name="a"/>', "line 4: there are two links named 'a'"),
        (LINKS + "<link/>", "line 4: <link> needs 'name'"),
        (LINKS + hinge(child="bb"), "line 4: no link 'bb'; did you mean 'b'"),
        (LINKS + hinge(kind="revolut"), "line 4: no joint type 'revolut'; did you mean 'revolute'"),
        (LINKS + hinge('\n<origin xyz="0,1 0 0"/>'), "line 5: <origin> needs 3 numbers for 'xyz', not '0,1 0 0'"),
        (LINKS + hinge('<limit effort="nan"/>'), "line 4: <limit> needs a number for 'effort'"),
        (LINKS + hinge('<origin xyz="1e300 0 0"/>'), "line 4: <origin> needs 3 numbers within"),
        (LINKS + hinge('<axis xyz="0 0 0"/>'), "line 4: the axis of joint 'j' is zero"),
        (LINKS + hinge() + hinge(name="k"), "line 5: link 'b' has two parents"),
        (LINKS + hinge() + hinge(parent="b", child="a", name="k"), "line 4: joint 'j' is part of a loop"),
        (LINKS + hinge() + '<link name="c"/><link name="d"/>' + hinge("", "c", "d", "k"), "in pieces.*a, c"),
        (LINKS + hinge(), "no mass"),
        ("", "0 links"),
        ("<a>" * 200 + "</a>" * 200, "nested deeper than the limit of 100"),
        ('\n<xacro:lge side="l"/>', "line 3: unknown macro name: xacro:lge"),
        ('<xacro:property name="x" value="1"/>\n<link name="${y + 1}"/>', "line 3: name 'y' is not defined"),
        ('<xacro:include filename="$(find gone)/a.xacro"/>', "line 2: package 'gone' was not found[^;]*;[^;]*$"),
        ('<xacro:include filename="gone.xacro"/>', "cannot read .*gone.xacro"),
        ('<xacro:include filename="robot.urdf"/>', "nested too deeply"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "nested too deeply"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_faulty_file_is_refused_with_its_line_and_cause(inside, message, tmp_path):
    (tmp_path / "robot.urdf").write_text(XACRO.format(inside))
    with pytest.raises(ModelError, match=message):
        Robot.load(tmp_path / "robot.urdf")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not valid XML"),
        ("<mujoco/>", "starts with <robot>, not <mujoco>"),
        ('<!DOCTYPE r [<!ENTITY a "aaaa">]><robot name="&a;"/>', "entity definitions"),
        (" " * (16 * 2**20 + 1), "larger than the limit of 16 MiB"),
    ],
    ids=["empty", "another format", "entities", "huge"],
)
def test_other_files_are_refused(text, message, tmp_path):
    (tmp_path / "robot.urdf").write_text(text)
    with pytest.raises(ModelError, match=message):
        Robot.load(tmp_path / "robot.urdf")


def test_a_missing_file_or_a_misspelt_robot_is_named(tmp_path):
    with pytest.raises(ModelError, match="cannot read .*gone.urdf"):
        Robot.load(tmp_path / "gone.urdf")
    with pytest.raises(ModelError, match="no robot 'humanid'; give humanoid"):
        Robot.load("humanid")


def test_xacro_that_doubles_and_doubles_is_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr("surefoot.model.urdf.xacro_files.MAX_STEPS", 500)
    macros = [f'<xacro:macro name="m{n}"><xacro:m{n + 1}/><xacro:m{n + 1}/></xacro:macro>' for n in range(40)]
    words = [f'<xacro:property name="p{n}" value="${{p{n + 1}}}${{p{n + 1}}}"/>' for n in range(40)]
    for inside in (
        "".join(macros) + '<xacro:macro name="m40"><a/></xacro:macro><xacro:m0/>',
        "".join(words) + '<xacro:property name="p40" value="ab"/><link name="${p0}"/>',
    ):
        (tmp_path / "robot.xacro").write_text(XACRO.format(inside))
        with pytest.raises(ModelError, match="expands to more than the limit"):
            Robot.load(tmp_path / "robot.xacro")


def test_xacro_takes_arguments_and_finds_includes_in_any_encoding_without_ros(tmp_path):
    package = tmp_path / "checkout"
    package.mkdir()
    (package / "package.xml").write_text("<package><name>parts</name></package>")
    (package / "part.xacro").write_text(XACRO.format('<link name="größe_$(arg size)"/>'), "utf-16")
    (package / "robot.xacro").write_text(XACRO.format('<xacro:include filename="$(find parts)/part.xacro"/>'))
    _, description = read_description(package / "robot.xacro", Config(xacro_arguments={"size": "3"}))
    assert description.root == "größe_3"


def test_a_name_with_markup_stays_a_name(tmp_path):
    body = Body()
    body.joint("l_knee").set("name", '<a href="x">&')
    assert Body(body.load(tmp_path).clean_urdf).joint('<a href="x">&') is not None


@pytest.mark.parametrize("seed", range(25))
def test_a_damaged_urdf_loads_finite_or_gives_a_model_error(seed, tmp_path):
    random, body = np.random.default_rng(seed), Body().without("l_shoulder_pitch", "r_shoulder_pitch", "neck_yaw")
    parents = [node for tag in ("joint", "inertial", "collision") for node in body.root.iter(tag)]
    for parent in (parents[index] for index in random.choice(len(parents), 3, replace=False)):
        node = parent[random.integers(len(parent))]
        if random.random() < 0.3 or not node.attrib:
            parent.remove(node)
        else:
            key = random.choice(list(node.attrib))
            node.set(key, " ".join(random.choice(["0", "-1", "1e-12", "1e5", "0.3"]) for _ in node.get(key).split()))
    try:
        robot = body.load(tmp_path)
    except ModelError as error:
        assert len(str(error)) > 20
    else:
        assert np.isfinite([*robot.standing_pose, *robot.effort_limits, *vars(robot.scale).values()]).all()
