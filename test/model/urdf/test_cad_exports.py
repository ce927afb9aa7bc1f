"""Models as CAD exporters write them: other units, other axes, and paths from another machine."""

from itertools import product
from xml.etree.ElementTree import SubElement

import numpy as np
import pytest
from bodies import SIDES, SOLE_CENTRE, Body, numbers, words
from pytest import approx
from scipy.spatial import ConvexHull
from stances import assert_same_body, by_name, warned

from surefoot import ModelError, Robot

FOOT = np.array([SOLE_CENTRE + corner for corner in product((-0.13, 0.13), (-0.05, 0.05), (0.0, 0.04))])


def write_stl(path, points=FOOT):
    records = [bytes(12) + points[face].astype("<f4").tobytes() + bytes(2) for face in ConvexHull(points).simplices]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(bytes(80) + len(records).to_bytes(4, "little") + b"".join(records))


def write_collada(path, points, asset):
    faces = ConvexHull(points).simplices
    axes = "".join(f'<param name="{axis}" type="float"/>' for axis in "XYZ")
    path.write_text(
        f'<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>'
        '<library_geometries><geometry id="g"><mesh><source id="p">'
        f'<float_array id="a" count="{points.size}">{words(points.ravel())}</float_array><technique_common>'
        f'<accessor source="#a" count="{len(points)}" stride="3">{axes}</accessor></technique_common></source>'
        f'<vertices id="v"><input semantic="POSITION" source="#p"/></vertices><triangles count="{len(faces)}">'
        f'<input semantic="VERTEX" source="#v" offset="0"/><p>{words(faces.ravel())}</p></triangles></mesh></geometry>'
        '</library_geometries><library_visual_scenes><visual_scene id="s"><node><instance_geometry url="#g"/></node>'
        '</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>'
    )


def on_meshes(filename, **options):
    body = Body().with_bare_feet()
    for side in SIDES:
        body.add_shape(f"{side}_foot", "mesh", filename=filename, **options)
    return body


def multiplied(body, tag, factor, keys=None):
    for node in body.root.iter(tag):
        node.attrib.update({key: words(factor * numbers(node, key)) for key in keys or node.attrib})
    return body


def inertias(robot):
    return np.array([inertia.inertia for inertia in robot.full_model.inertias])


@pytest.mark.parametrize(("metres", "up"), [(0.001, "Z_UP"), (0.0254, "Z_UP"), (1.0, "Y_UP"), (0.01, "Y_UP")])
def test_collada_has_its_unit_applied_and_its_up_axis_ignored(metres, up, humanoid, tmp_path):
    write_collada(tmp_path / "foot.dae", FOOT / metres, f'<unit name="u" meter="{metres}"/><up_axis>{up}</up_axis>')
    robot = on_meshes("foot.dae").load(tmp_path)
    assert_same_body(robot, humanoid)
    assert robot.warnings == ()
    assert 'scale="1 1 1"' in robot.clean_urdf  # Gazebo and rviz2 apply the unit themselves


@pytest.mark.parametrize("origin", [np.zeros(3), FOOT.mean(axis=0)])
def test_collada_that_fits_only_with_y_up_is_turned(origin, humanoid, tmp_path):
    write_collada(tmp_path / "foot.dae", (FOOT - origin)[:, [0, 2, 1]] * [1, 1, -1], "<up_axis>Y_UP</up_axis>")
    body = on_meshes("foot.dae", xyz=origin)
    for side in SIDES if origin.any() else ():  # a centred mesh shows its axes only by its proportions
        body.link(f"{side}_foot").find("inertial/inertia").attrib.update(ixx="0.002", iyy="0.0115", izz="0.013")
    robot = body.load(tmp_path)
    assert_same_body(robot, humanoid)
    assert warned(robot, "y up")


@pytest.mark.parametrize(
    ("reference", "place"),
    [
        ("package:///foot.stl", "urdf/foot.stl"),
        ("package://foot.stl", "urdf/foot.stl"),
        ("/home/someone/ws/src/bot/meshes/foot.stl", "meshes/foot.stl"),
        ("file:///C:\\Users\\Someone\\My%20Robot\\foot.stl", "urdf/parts/foot.stl"),
        ("../Meshes/FOOT.STL", "meshes/foot.stl"),
        ("$(find bot)/meshes/foot.stl", "meshes/foot.stl"),
        ("file://$(find bot)/meshes/foot.stl", "meshes/foot.stl"),
    ],
)
def test_a_mesh_with_a_broken_path_is_found(reference, place, humanoid, tmp_path):
    (tmp_path / "urdf").mkdir()
    write_stl(tmp_path / place)
    assert_same_body(on_meshes(reference).load(tmp_path / "urdf"), humanoid)


def test_of_two_meshes_of_one_name_the_likelier_path_wins_and_a_tie_is_refused(tmp_path):
    for folder in ("visual", "collision"):
        write_stl(tmp_path / folder / "foot.stl")
    assert warned(on_meshes("/elsewhere/collision/foot.stl").load(tmp_path), str(tmp_path / "collision"))
    with pytest.raises(ModelError, match="/elsewhere/foot.stl.*could be any of .*collision.*visual"):
        on_meshes("/elsewhere/foot.stl").load(tmp_path)


def test_a_lost_foot_mesh_is_named_with_where_it_was_sought_and_a_neighbours_is_not_taken(tmp_path):
    (tmp_path / "mine").mkdir()
    write_stl(tmp_path / "another_robot" / "foot.stl")
    with pytest.raises(ModelError, match=f"/elsewhere/foot.stl.*by name under {tmp_path}/mine"):
        on_meshes("/elsewhere/foot.stl").load(tmp_path / "mine")


def test_a_git_lfs_pointer_is_named(tmp_path):
    (tmp_path / "foot.stl").write_text("version https://git-lfs.example/spec/v1")
    with pytest.raises(ModelError, match="foot.stl.*git lfs pull"):
        on_meshes("foot.stl").load(tmp_path)


@pytest.mark.parametrize(("drawn", "factor"), [(1000, "0.001"), (100, "0.01"), (1 / 0.0254, "0.0254"), (1e-3, "1000")])
def test_a_mesh_of_the_wrong_scale_is_named_and_scaled(drawn, factor, humanoid, tmp_path):
    write_stl(tmp_path / "foot.stl", drawn * FOOT)
    robot = on_meshes("foot.stl").load(tmp_path)
    assert_same_body(robot, humanoid)
    assert warned(robot, "foot.stl of l_foot", f"multiplied by {factor}:") and robot.urgent_warnings


def test_a_foot_out_of_proportion_is_refused_and_a_huge_mesh_elsewhere_is_named(tmp_path):
    write_stl(tmp_path / "foot.stl")
    with pytest.raises(ModelError, match="foot.stl.*multiply its scale by 0.1"):
        on_meshes("foot.stl", scale=[10] * 3).load(tmp_path)
    body = Body().add_shape("head", "mesh", tags=["visual"], filename="foot.stl", scale=[1000] * 3)
    assert warned(body.load(tmp_path), "foot.stl of head", "0.001")


@pytest.mark.parametrize(("factor", "unit"), [(1e3, "g m²"), (1e4, "kg cm²"), (1e6, "kg mm²"), (1e9, "g mm²")])
def test_inertias_in_another_unit_are_named_and_converted(factor, unit, humanoid, tmp_path):
    robot = multiplied(Body(), "inertia", factor).load(tmp_path)
    assert warned(robot, f"as if in {unit}", "torso", "l_foot")
    assert inertias(robot) == approx(inertias(humanoid), abs=1e-6)


def test_one_wrong_inertia_leaves_the_others_alone(humanoid, tmp_path):
    body = Body()
    moments = body.link("l_shank").find("inertial/inertia")
    moments.attrib.update({key: words(1e6 * numbers(moments, key)) for key in moments.attrib})
    robot = body.load(tmp_path)
    assert warned(robot, "kg mm²", "l_shank") and not warned(robot, "r_shank")
    assert inertias(robot) == approx(inertias(humanoid), abs=1e-6)


def test_unit_matrices_for_inertias_are_placeholders(tmp_path):
    body = Body().scaled(4)
    for moments in body.root.iter("inertia"):
        moments.attrib.update(ixx="1", iyy="1", izz="1")
    robot = body.load(tmp_path)
    assert warned(robot, "placeholder", "l_foot") and inertias(robot).max() < 0.01


def test_grams_are_converted_and_millimetres_refused(humanoid, tmp_path):
    robot = multiplied(multiplied(Body(), "mass", 1e3), "inertia", 1e9).load(tmp_path)
    assert warned(robot, "grams") and inertias(robot) == approx(inertias(humanoid), abs=1e-6)
    assert_same_body(robot, humanoid)
    with pytest.raises(ModelError, match="millimetres"):
        multiplied(Body(), "origin", 1e3, ["xyz"]).load(tmp_path)


def test_ranges_in_degrees_are_named_and_converted(humanoid, tmp_path):
    robot = multiplied(Body(), "limit", 180 / np.pi, ["lower", "upper", "velocity"]).load(tmp_path)
    assert warned(robot, "degrees", "l_knee", "neck_yaw") and warned(robot, "degrees a second")
    for limits in ("lower_limits", "upper_limits", "speed_limits"):
        assert getattr(robot, limits) == approx(getattr(humanoid, limits))


def test_one_range_in_degrees_is_told_from_one_that_means_no_limit(tmp_path):
    body = Body().with_limits("l_knee", lower=0, upper=135).with_limits("l_elbow", lower=-100, upper=100)
    robot = body.with_limits("r_elbow", lower=-12.566, upper=12.566).load(tmp_path)
    upper = by_name(robot, robot.upper_limits)
    assert [upper[name] for name in ("l_knee", "l_elbow", "r_elbow")] == approx(np.pi * np.array([0.75, 2, 2]))
    assert warned(robot, "converted", "l_knee") and warned(robot, "cut", "l_elbow", "r_elbow")


def test_an_origin_in_degrees_is_named(tmp_path):
    assert warned(Body().add("camera", "head", rpy=(0, 90, 0)).load(tmp_path), "degrees", "camera_joint")


@pytest.mark.parametrize("leftover", ['<xacro:sensors port="none"/>', '<xacro:include filename="$(find gone)/a"/>'])
def test_a_leftover_xacro_element_is_ignored_with_a_warning(leftover, humanoid, tmp_path):
    for name in ("robot.urdf", "robot.xacro"):
        (tmp_path / name).write_text(str(Body()).replace("</robot>", f"{leftover}</robot>"))
    robot = Robot.load(tmp_path / "robot.urdf")
    assert robot.clean_urdf == humanoid.clean_urdf and warned(robot, "leftover", leftover.split()[0])
    with pytest.raises(ModelError):
        Robot.load(tmp_path / "robot.xacro")


@pytest.mark.parametrize("declared", [True, False])
def test_a_xacro_argument_without_a_default_is_named_with_the_key_that_gives_it(declared, tmp_path):
    body = Body()
    body.link("head").find("inertial/mass").set("value", "$(arg head_mass)")
    if declared:
        SubElement(body.root, "xacro:arg", name="head_mass")
    (tmp_path / "robot.xacro").write_text(str(body))
    (tmp_path / "config.yaml").write_text("format_version: '1'\nxacro_arguments: {head_mass: 30}")
    with pytest.raises(ModelError, match="line .*'head_mass' has no default.*xacro_arguments"):
        Robot.load(tmp_path / "robot.xacro")
    assert Robot.load(tmp_path / "robot.xacro", tmp_path / "config.yaml").scale.mass > 90


def test_xacro_reads_yaml_with_units_and_its_own_copy_each_time(tmp_path):
    (tmp_path / "sizes.yaml").write_text("head: {masses: [30, 1]}\nturn: 1\nturn: !degrees 180")
    body, sizes = Body(), "xacro.load_yaml('sizes.yaml')"
    mass = f"{sizes}.head.masses.pop(0) + {sizes}['head']['masses'][0] + {sizes}.turn"
    body.add("hat", "head", mass=1).link("hat").find("inertial/mass").set("value", f"${{{mass}}}")
    (tmp_path / "robot.xacro").write_text(str(body))
    assert Robot.load(tmp_path / "robot.xacro").scale.mass == approx(69 + 60 + np.pi)


@pytest.mark.parametrize("size", [(0.2, 0.1, 0.04), (0.26, 0.07, 0.04)])
def test_soles_of_different_size_are_named(size, tmp_path):
    body = Body().with_bare_feet().add_shape("l_foot", "box", FOOT.mean(axis=0), size=(0.26, 0.1, 0.04))
    robot = body.add_shape("r_foot", "box", FOOT.mean(axis=0), size=size).load(tmp_path)
    assert warned(robot, "soles differ", "l_foot 0.260 x 0.100", f"r_foot {size[0]:.3f} x {size[1]:.3f}")
