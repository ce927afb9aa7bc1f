"""Standing the robot on the ground of world files, in real Gazebo."""

from contextlib import closing
from math import radians, tan

import numpy as np
import pytest
from installed import needs_gazebo
from statue import holding_command

from surefoot import InputError
from surefoot.dynamics.placements import Placements
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo import spawning
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.model import RobotModel
from surefoot.sim.gazebo.plant import GazeboPlant
from surefoot.sim.gazebo.scene import Scene, Spawn
from surefoot.sim.gazebo.world import load_world
from surefoot.sim.resting import sole_mounts

SHEET = """v -3 -3 0\nv 3 -3 0\nv 3 3 0\nv -3 3 0\nvn 0 0 1\nf 1//1 2//1 3//1\nf 1//1 3//1 4//1\n"""
SCENERY = {
    "floor": ("0 0 -0.1 0 0 0", "<box><size>20 20 0.2</size></box>"),
    "wall": ("2 0 1 0 0 0", "<box><size>0.4 2 2</size></box>"),
    "beam": ("4 0 1.3 0 0 0", "<box><size>0.1 2 0.1</size></box>"),
    "kerb": ("6 1.02 0.05 0 0 0", "<box><size>1 2 0.1</size></box>"),
    "storey": ("-5 0 2.9 0 0 0", "<box><size>3 3 0.2</size></box>"),
    "plateau": ("30 0 0 0 0 0", "<box><size>8 8 3</size></box>"),
    "pit": ("50 0 -2.1 0 0 0", "<box><size>8 8 0.2</size></box>"),
    "hillside": (f"70 0 4 0 {-radians(10)} 0", "<mesh><uri>meshes/sheet.obj</uri></mesh>"),
}


@pytest.fixture(scope="module")
def world_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("world")
    (folder / "meshes").mkdir()
    (folder / "meshes" / "sheet.obj").write_text(SHEET)
    models = "".join(
        f'<model name="{name}"><static>true</static><pose>{pose}</pose><link name="link">'
        f'<collision name="shape"><geometry>{shape}</geometry></collision></link></model>'
        for name, (pose, shape) in SCENERY.items()
    )
    (folder / "site.sdf").write_text(f'<sdf version="1.6"><world name="site">{models}</world></sdf>')
    return str(folder / "site.sdf")


@pytest.fixture(scope="module")
def place(humanoid, world_file):
    world = load_world(Scene(world_file), Conditions())
    with spawning.probes_for(find_gazebo(), world, RobotModel(humanoid, Conditions())) as probes:
        yield lambda text: spawning.feel_for_place(probes, humanoid, Spawn.parse(text))


@needs_gazebo
@pytest.mark.slow
@pytest.mark.parametrize(
    ("pose", "height"), [("", 0), ("-5 0", 0), ("-5 0 3.1 1", 3), ("30 0", 1.5), ("50 0", -2), ("70 0 2", 4)]
)
def test_the_ground_is_found(place, pose, height):
    assert place(pose).transform_odom_to_world.translation[2] == pytest.approx(height, abs=1e-4)


@needs_gazebo
@pytest.mark.slow
@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        ("2 0", "inside an obstacle.*z=2.00"),
        ("1.75 0", "inside an obstacle"),
        ("4 0", "inside an obstacle"),
        ("6 0", "on an obstacle, an edge.*z=0.10"),
        ("30 0 0 0", "inside an obstacle.*z=1.50"),
        ("15 0", "over nothing"),
        ("10 0", "over nothing"),
    ],
)
def test_a_bad_pose_is_refused_with_its_cause(place, pose, cause):
    with pytest.raises(InputError, match=cause):
        place(pose)


@needs_gazebo
@pytest.mark.slow
def test_it_stands_still_across_a_sloping_mesh(humanoid, world_file):
    with closing(GazeboPlant(humanoid, Conditions(), Scene(world_file, Spawn(70.0, 0.0, 1.0)))) as plant:
        start, command = plant.truth(), holding_command(plant.robot)
        for _ in range(150):
            plant.advance(command)
        assert plant.truth().sole_positions == pytest.approx(start.sole_positions, abs=2e-3)
        assert plant.truth().foot_wrenches[:, 2].sum() == pytest.approx(humanoid.scale.weight, rel=0.05)


@needs_gazebo
@pytest.mark.slow
def test_what_only_gazebo_can_tell_of_a_world_is_passed_on(humanoid, tmp_path):
    world = '<sdf version="1.8"><world name="a"><include><uri>model://no_such_table</uri></include></world></sdf>'
    (tmp_path / "a.sdf").write_text(world)
    with pytest.raises(InputError, match="(?s)cannot load the world.*no_such_table"):
        GazeboPlant(humanoid, Conditions(), Scene(str(tmp_path / "a.sdf")))


@pytest.mark.parametrize("name", ["humanoid", "centipede"])
def test_the_legs_lay_the_soles_on_a_slope(request, name):
    slope = tan(radians(10 if name == "humanoid" else 2)) * np.array([0.6, -0.8])
    robot = spawning.stance_on_slope(request.getfixturevalue(name), slope)
    bodies = Placements(robot.full_model, robot.full_stance()).joints
    for foot, (joint, mount) in zip(robot.feet, sole_mounts(robot), strict=True):
        sole = bodies[joint] * mount
        corners = np.array([sole.act(np.append(corner, 0.0)) for corner in foot.polygon])
        assert corners[:, 2] == pytest.approx(corners[:, :2] @ slope, abs=1e-4)
