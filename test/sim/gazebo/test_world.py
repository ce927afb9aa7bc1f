"""Our own world, the copy of a user's, and what is said about a bad one. None of this needs Gazebo."""

from xml.etree import ElementTree

import pytest

from surefoot import InputError
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.scene import Scene, Spawn
from surefoot.sim.gazebo.world import load_world


def loaded(folder, inside="", text=None, **scene):
    file = folder / "my.sdf"
    file.write_text(text if text is not None else f'<sdf version="1.8"><world name="mine">{inside}</world></sdf>')
    return load_world(Scene(str(file), **scene), Conditions())


def step_of(seconds):
    return f"<physics><max_step_size>{seconds}</max_step_size></physics>"


def test_conditions_reach_the_world():
    conditions = Conditions(physics_step=0.0005, friction=0.3, ground=ground.block(1.0, 2.0, 0.04, 3.0))
    world = ElementTree.fromstring(load_world(Scene(), conditions).text())
    assert world.findtext("world/physics/max_step_size") == "0.0005"
    assert {entry.text for tag in ("mu", "mu2") for entry in world.iter(tag)} == {"0.3"}
    assert world.findtext(".//collision/geometry/box/size").startswith("2.0 3.0 ")
    with pytest.raises(InputError, match="flat"):
        load_world(Scene(), Conditions(bump_height=0.01))


def test_a_copy_finds_the_files_beside_the_original_and_keeps_the_rest(tmp_path):
    (tmp_path / "hill.stl").touch()
    uris = "".join(f"<include><uri>{uri}</uri></include>" for uri in ("hill.stl", "file://hill.stl", "model://table"))
    text = loaded(tmp_path, f"<!-- gz topic --echo -->{uris}<gz:policies><a>1</a></gz:policies>").text()
    assert text.count(f"<uri>{tmp_path / 'hill.stl'}</uri>") == 2
    assert "model://table" in text and "<gz:policies>" in text and 'version="1.8"' in text


def test_a_worlds_own_systems_are_not_doubled_and_its_engine_is_dart(tmp_path, caplog):
    engine = "<engine><filename>gz-physics-bullet-featherstone-plugin</filename></engine>"
    text = loaded(tmp_path, f'<plugin name="gz::sim::systems::Physics" filename="physics">{engine}</plugin>').text()
    assert text.count("::Physics") == text.count("::SceneBroadcaster") == 1
    assert "bullet" not in text and "runs on DART" in caplog.text


@pytest.mark.parametrize(("asked", "taken"), [(0.0005, 0.0005), (0.0007, 0.001), (0.002, 0.001), (0.01, 0.001)])
def test_the_physics_step_is_the_worlds_where_that_serves(tmp_path, caplog, asked, taken):
    world = loaded(tmp_path, step_of(asked), shorten_step=True)
    assert float(world.element.findtext("physics/max_step_size")) == world.conditions.physics_step == taken
    assert ("max_step_size" in caplog.text) == (asked != taken)


@pytest.mark.parametrize(
    ("inside", "text", "cause"),
    [
        (step_of(0.004), None, "physics step .* too long.* 0.004 s"),
        (step_of("fast"), None, "max_step_size must be a number"),
        (step_of("nan"), None, "max_step_size must be a number"),
        ("\n<model>", None, "does not parse.*line 2"),
        ("", "", "does not parse"),
        ("", '<sdf version="1.8"><model name="a"/></sdf>', "no world: it holds a <model>"),
        ("", "<robot/>", "no world: it holds <robot>"),
        ("", "<sdf><world/></sdf>", "needs <sdf version"),
    ],
)
def test_a_bad_world_is_refused_with_its_cause(tmp_path, inside, text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, inside, text)


def test_a_missing_world_is_named_beside_the_shipped_ones():
    assert load_world(Scene("ramp_and_stairs"), Conditions()).name == "ramp_and_stairs"
    with pytest.raises(InputError, match="no world file nowhere.sdf.*ramp_and_stairs"):
        load_world(Scene("nowhere.sdf"), Conditions())


def test_a_spawn_pose_has_two_to_four_numbers():
    poses = [Spawn.parse(text) for text in ("", "1 -2", "1, -2, 0.5", " 1 -2 3 0.5")]
    assert poses == [Spawn(), Spawn(1, -2), Spawn(1, -2, 0.5), Spawn(1, -2, 0.5, 3)]
    for text in ("1", "1 2 3 4 5", "1 nan", "1,5 2", "here"):
        with pytest.raises(InputError, match="X Y Z YAW"):
            Spawn.parse(text)
