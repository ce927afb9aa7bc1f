"""However a sole is modelled, its support polygon is the same."""

from itertools import product
from xml.etree.ElementTree import SubElement

import mujoco
import numpy as np
import pytest
from bodies import SIDES, SOLE_CENTRE, Body
from pytest import approx
from scipy.spatial import ConvexHull
from stances import assert_same_body, assert_stands, warned

from surefoot import ModelError
from surefoot.model.anatomy.polygons import inner_rectangle, outline

CORNERS = [SOLE_CENTRE + [x, y, 0] for x, y in product((-0.13, 0.13), (-0.05, 0.05))]
UP = np.array([0, 0, 0.02])


def write_mesh(path):
    """A foot in millimetres: the sole, a wider rim above it, and an ankle."""
    rim = [corner + 0.1 * (corner - SOLE_CENTRE) + UP for corner in CORNERS]
    points = 1000 * np.array([*CORNERS, *rim, np.zeros(3)])
    triangles = points[ConvexHull(points).simplices]
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".obj":
        faces = [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in ConvexHull(points).simplices]
        path.write_text("\n".join([*(f"v {x} {y} {z}" for x, y, z in points), *faces, ""]))
    elif "text" in path.name:
        loops = ["".join(f"vertex {x} {y} {z}\n" for x, y, z in triangle) for triangle in triangles]
        facets = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
        path.write_text(f"solid foot\n{facets}endsolid foot\n")
    else:
        records = [bytes(12) + triangle.astype("<f4").tobytes() + bytes(2) for triangle in triangles]
        path.write_bytes(bytes(80) + len(records).to_bytes(4, "little") + b"".join(records))


def spheres(body, foot):
    for corner, radius in zip(CORNERS, (0.01, 0.01, 0.02, 0.02), strict=True):
        body.add_shape(foot, "sphere", corner + [0, 0, radius], radius=radius)


def spheres_on_fixed_links(body, foot):
    for number, corner in enumerate(CORNERS):
        body.add(f"{foot}_{number}", foot, corner + UP, (1, 2, 3)).add_shape(f"{foot}_{number}", "sphere", radius=0.02)


def rails(body, foot):
    for y in (-0.05, 0.05):
        body.add_shape(foot, "cylinder", SOLE_CENTRE + [0, y, 0.02], (0, np.pi / 2, 0), radius=0.02, length=0.26)


def rollers(body, foot):
    for x in (-0.13, 0.13):
        body.add_shape(foot, "cylinder", SOLE_CENTRE + [x, 0, 0.02], (np.pi / 2, 0, 0), radius=0.02, length=0.1)


def heel_and_toe_under_a_wider_cover(body, foot):
    for x in (-0.1, 0.1):
        body.add_shape(foot, "box", SOLE_CENTRE + [x, 0, 0.01], size=(0.06, 0.1, 0.02))
    body.add_shape(foot, "box", SOLE_CENTRE + [0, 0, 0.04], size=(0.3, 0.14, 0.04))


def only_visual(body, foot):
    body.add_shape(foot, "box", SOLE_CENTRE + UP, tags=["visual"], size=(0.26, 0.1, 0.04))


def with_feet(build):
    body = Body().with_bare_feet()
    for side in SIDES:
        build(body, f"{side}_foot")
    return body


def with_mesh_feet(reference):
    return with_feet(lambda body, foot: body.add_shape(foot, "mesh", filename=reference, scale=[0.001] * 3))


def assert_touches_the_floor_in_mujoco(robot):
    floor = f'<collision><origin xyz="0 0 {1e-4 - 0.5 - robot.stance_position[2]}"/><geometry><box size="9 9 1"/>'
    text = robot.clean_urdf.replace('<link name="base_link">', f'<link name="base_link">{floor}</geometry></collision>')
    model = mujoco.MjModel.from_xml_string(text)
    data = mujoco.MjData(model)
    data.qpos = robot.standing_pose
    mujoco.mj_forward(model, data)
    assert {model.body(model.geom_bodyid[geom]).name for geom in data.contact.geom.ravel()} == {
        "world",
        "l_foot",
        "r_foot",
    }
    assert data.contact.dist.min() == approx(-1e-4, abs=2e-5)


@pytest.mark.parametrize(
    "build", [spheres, spheres_on_fixed_links, rails, rollers, heel_and_toe_under_a_wider_cover, only_visual]
)
@pytest.mark.parametrize("tilt", [0.0, 0.3])
def test_primitives(build, tilt, humanoid, tmp_path):
    robot = with_feet(build).with_zero_at("l_ankle_pitch", tilt).load(tmp_path)
    assert_same_body(robot, humanoid)
    assert_touches_the_floor_in_mujoco(robot)


@pytest.mark.parametrize("name", ["foot.stl", "text.stl", "foot.obj"])
def test_meshes(name, humanoid, tmp_path):
    write_mesh(tmp_path / name)
    robot = with_mesh_feet(name).load(tmp_path)
    assert_same_body(robot, humanoid)
    assert_touches_the_floor_in_mujoco(robot)


@pytest.mark.parametrize("place", ["above", "renamed", "AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH", "config"])
def test_packages_are_found(place, humanoid, tmp_path, monkeypatch):
    urdf_folder = tmp_path / "workspace" / "checkout" / "urdf"
    urdf_folder.mkdir(parents=True)
    homes = {"above": "workspace/shoes", "renamed": "workspace/checkout", "AMENT_PREFIX_PATH": "far/share/shoes"}
    mesh = tmp_path / homes.get(place, "far/shoes") / "meshes" / "foot.stl"
    write_mesh(mesh)
    if place.isupper():
        monkeypatch.setenv(place, str(tmp_path / "far"))
    config = "package_paths: [../../../far]" if place == "config" else None
    robot = with_mesh_feet("package://shoes/meshes/foot.stl").load(urdf_folder, config)
    assert_same_body(robot, humanoid)
    assert f'filename="{mesh}"' in robot.clean_urdf


def test_missing_and_broken_meshes_and_unnamed_materials_do_no_harm(humanoid, tmp_path):
    (tmp_path / "broken.stl").write_text("version https://git-lfs.example/spec/v1")
    body = Body().add_shape("l_foot", "mesh", filename="package://gone/foot.stl")
    body.add_shape("r_foot", "mesh", filename="broken.stl")
    SubElement(body.link("l_foot").findall("visual")[-1], "material")
    for material in body.root.findall("link/visual/material"):
        material.set("name", "")
    robot = body.load(tmp_path)
    assert_same_body(robot, humanoid)
    assert warned(robot, "package://gone/foot.stl") and warned(robot, "broken.stl")
    assert "<mesh" not in robot.clean_urdf


def test_a_sole_that_cannot_be_found_names_the_key_that_gives_it(humanoid, tmp_path):
    body = with_mesh_feet("package://gone/foot.stl")
    with pytest.raises(ModelError, match="foot 'l_foot'.*'sole' of each of 'feet'"):
        body.load(tmp_path)
    corners = [(corner - SOLE_CENTRE).tolist() for corner in CORNERS]
    robot = body.load(tmp_path, f"feet: [{{link: r_sole, sole: {corners}}}, {{link: l_sole, sole: {corners}}}]")
    assert_same_body(robot, humanoid)
    assert_touches_the_floor_in_mujoco(robot)


def test_a_biped_on_balls_has_no_sole(tmp_path):
    with pytest.raises(ModelError, match="has no length"):
        with_feet(lambda body, foot: body.add_shape(foot, "sphere", SOLE_CENTRE, radius=0.02)).load(tmp_path)


def test_a_line_foot_tilted_at_zero_stands_on_its_whole_length(humanoid, tmp_path):
    robot = Body().with_line_feet().with_five_joint_legs().with_zero_at("l_ankle_pitch", 0.4).load(tmp_path)
    assert_stands(robot)
    assert robot.feet[0].polygon == approx(np.array([[-0.13, 0], [0.13, 0]]), abs=1e-5)
    assert robot.scale.com_height == approx(humanoid.scale.com_height, abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_rectangle_lies_in_outline_lies_in_hull(seed):
    points = np.random.default_rng(seed).normal(size=(200, 2)) * [0.1, 0.04]
    corners = outline(points)
    rectangle = inner_rectangle(corners) * np.array(list(product((-1, 1), repeat=2)))
    for inner, outer in ((rectangle, corners), (corners, points)):
        assert (np.c_[inner, np.ones(len(inner))] @ ConvexHull(outer).equations.T).max() < 1e-8
    assert len(corners) <= 8
    assert ConvexHull(corners).volume > 0.85 * ConvexHull(points).volume
    assert ConvexHull(rectangle).volume > 0.25 * ConvexHull(corners).volume
