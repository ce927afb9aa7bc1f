from xml.etree import ElementTree

import pytest

from surefoot import Robot
from surefoot.ros.transport.robot_description import robot_description

TETRAHEDRON = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
EXTRAS = """
<link name="world"/><joint name="bolt" type="fixed"><parent link="world"/><child link="{root}"/></joint>
<link name="badge"><visual><geometry><mesh filename="package://body/meshes/badge.obj"/></geometry></visual></link>
<joint name="pin" type="fixed"><parent link="{root}"/><child link="badge"/></joint>
<ros2_control name="body" type="system"><joint name="l_knee"/></ros2_control></robot>"""


def test_a_sound_urdf_is_passed_on_as_it_is(humanoid):
    assert robot_description(humanoid) == humanoid.urdf


@pytest.mark.parametrize("installed", [False, True])
def test_meshes_can_be_found_and_the_root_has_no_parent(humanoid, tmp_path, monkeypatch, installed):
    package = tmp_path / "share/body"
    (package / "meshes").mkdir(parents=True)
    (package / "meshes/badge.obj").write_text(TETRAHEDRON)
    (package / "body.urdf").write_text(humanoid.urdf.replace("</robot>", EXTRAS.format(root=humanoid.root_link)))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path) if installed else "")
    model = ElementTree.fromstring(robot_description(Robot.load(package / "body.urdf")))

    links = {link.get("name") for link in model.findall("link")}
    assert links - {child.get("link") for child in model.findall("joint/child")} == {humanoid.root_link}
    wanted = "package://body/meshes/badge.obj" if installed else f"file://{package}/meshes/badge.obj"
    assert [mesh.get("filename") for mesh in model.iter("mesh")] == [wanted]
    assert model.find("ros2_control/joint").get("name") == "l_knee"
