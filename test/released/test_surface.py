"""What was public in release 0.1.0 is still there, and is called in the same way. Additions are free."""

import json
import subprocess
import sys
from dataclasses import fields
from math import inf
from pathlib import Path

import numpy as np
import pytest
from released import surface
from ros_outsider import START_TIME, outsider

import surefoot
from surefoot.model.settings import Settings
from surefoot.ros.launch.arguments import launch_arguments
from surefoot.ros.launch.graph import node_class
from surefoot.ros.nodes.parameters import CONFIG, PRIORITY, ROBOT

RELEASED = json.loads((Path(__file__).parent / "release_0_1/surface.json").read_text("utf-8"))
FIRST_GRAPH, *OTHER_GRAPHS = RELEASED["graphs"]


def test_names_and_errors():
    assert set(RELEASED["names"]) <= {name for name in surefoot.__all__ if getattr(surefoot, name)}
    now = surface.errors()
    assert all(set(bases) <= set(now[name]) for name, bases in RELEASED["errors"].items())


@pytest.mark.parametrize("name", RELEASED["members"])
def test_members(name):
    kind, member = name.split(".")
    then, now = RELEASED["members"][name], surface.member(getattr(surefoot, kind), member)
    if then == "attribute":
        assert now == then
        return
    positional = [entry for entry in then if entry[1].startswith("POSITIONAL")]
    assert [entry[:2] for entry in now[: len(positional)]] == [entry[:2] for entry in positional]
    defaults = {entry[0]: entry[2] for entry in now}
    for parameter, _, default in then:
        assert default in (defaults[parameter], None)
    added = [entry for entry in now if entry[0] not in {old[0] for old in then}]
    assert all(default is not None or how.startswith("VAR") for _, how, default in added)


def has(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)] == []


def test_the_attributes_of_objects(humanoid):
    controller, zeros = surefoot.Controller(humanoid), np.zeros(len(humanoid.joint_names))
    controller.step(surefoot.Sensors(0.0, humanoid.standing_pose, zeros, None, np.zeros(3), np.array([0, 0, 9.81])))
    shapes = {"base_position": (3,), "base_rotation": (3, 3), "base_velocity": (3,), "external_force": (3,)}
    for name, shape in (shapes | {"contact_forces": (2, 3)}).items():
        assert getattr(controller.state, name).shape == shape
    assert controller.mode == "active"

    material = {"stretch_stiffness": 1e3, "shear_stiffness": 30.0, "stretch_damping": 0.01, "drag": 1.0}
    material |= {"bending_stiffness": 1e-5, "bending_damping": 0.02, "friction": 0.5, "floor": None, "gravity": 9.81}
    cloth = surefoot.Cloth(rows=2, columns=2, width=0.1, height=0.1, mass=0.01, **material)
    assert has(cloth, "positions velocities masses time pins")

    world = surefoot.RigidWorld("humanoid")
    assert has(world, "q v time dt joint_names model contacts rounds fallbacks")
    assert has(world.grasp("r_wrist"), "force torque holding break_force release")
    for _ in range(3):
        world.step()
    assert has(world.contacts[0], "link state sliding force centre_of_pressure spin_torque")


@pytest.mark.parametrize("command", sorted({name.split()[0] for name in RELEASED["flags"]}))
def test_flags(command):
    assert command in surface.commands()
    now = surface.flags(surface.parser_of(command), command)
    then = {name: flag for name, flag in RELEASED["flags"].items() if name.split()[0] == command}
    for name, flag in then.items():
        assert now[name]["nargs"] in (flag["nargs"], *{None: "?+*", "+": "*", "?": "*"}.get(flag["nargs"], "")), name
        assert now[name]["required"] <= flag["required"], name
        assert now[name]["choices"] is None or set(flag["choices"]) <= set(now[name]["choices"]), name
    old_lines = {name.rpartition(" ")[0] for name in then}
    assert not [name for name in now.keys() - then if now[name]["required"] and name.rpartition(" ")[0] in old_lines]


def check_parameters(released, declared_by):
    for key, then in released.items():
        owner, name = key.split()
        now = {entry.name: entry for entry in declared_by(owner)}[name]
        assert type(now.default) is type(then["default"]), key
        assert isinstance(now.default, float) or now.default == then["default"], key  # tuning may change
        assert all(now.checked(value) == value for value in (then["default"], *then["options"])), key


def test_launch_arguments():
    check_parameters(RELEASED["launch_arguments"], launch_arguments)


def test_node_parameters():
    check_parameters(RELEASED["parameters"], lambda node: (ROBOT, CONFIG, PRIORITY, *node_class(node).PARAMETERS))


def test_settings_take_every_value_that_they_took():
    declared = {entry.name: entry.metadata for entry in fields(Settings)}
    for name, then in RELEASED["settings"].items():
        if "options" in then:
            assert set(then["options"]) <= set(declared[name]["options"]), name
        else:
            (low, high), (old_low, old_high) = declared[name]["range"], then["range"]
            assert low <= old_low and high >= (inf if old_high is None else old_high), name


def test_nodes_can_be_started_by_hand():
    text = subprocess.check_output([sys.executable, "-m", "surefoot.ros", "--help"], text=True)
    assert all(key.split()[0] in text for key in RELEASED["parameters"])


@pytest.mark.parametrize("line", [FIRST_GRAPH, *(pytest.param(line, marks=pytest.mark.slow) for line in OTHER_GRAPHS)])
def test_topics_and_services_of_a_running_graph(line, tmp_path):
    wanted = set(RELEASED["graphs"][line])
    with outsider(tmp_path) as ros:
        ros.up(*line.split())
        ros.wait(lambda: ros.process.poll() is not None or "passive: " in ros.log or "active: " in ros.log, START_TIME)
        node = ros.node
        for look in range(1, 121):
            if not (missing := wanted - surface.endpoints(node)) or ros.process.poll() is not None:
                break
            if look % 30 == 0:  # a node can miss an endpoint for good while the graph starts
                node = ros.join()
            ros.spin(lambda: False, 0.5)
        assert not missing, ros.log
