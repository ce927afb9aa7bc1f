import pytest
import yaml

from surefoot import InputError
from surefoot.ros.launch.graph import CONTROL_NODES, Options, describe, environment
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport.domains import private_domain


def test_both_layouts_hold_the_same_nodes():
    apart, together = (describe(Options("humanoid", layout=layout)) for layout in ("separate", "single"))
    assert [node for process in apart for node in process.nodes] == [*CONTROL_NODES, "simulator", "watchdog"]
    assert [process.nodes for process in together] == [CONTROL_NODES, ("simulator",), ("watchdog",)]


def test_only_a_simulation_starts_by_itself_and_stays_on_this_machine(monkeypatch):
    monkeypatch.delenv("ROS_AUTOMATIC_DISCOVERY_RANGE", raising=False)
    for sim, simulated in (("mujoco", True), ("none", False)):
        options = Options("humanoid", sim=sim)
        parameters = describe(options)[0].parameters
        assert parameters["autostart"] == parameters["use_sim_time"] == simulated
        assert ("ROS_AUTOMATIC_DISCOVERY_RANGE" in environment(options)) == simulated


@pytest.mark.parametrize("path", ["123", "a: b #c.urdf", 'q"uo\\te.urdf', "röbot.urdf", "[x].urdf"])
def test_a_path_stays_text_on_the_command_line(path):
    (word,) = [word for word in describe(Options(path))[0].command() if word.startswith("robot:=")]
    assert yaml.safe_load(word.removeprefix("robot:=")) == path


@pytest.mark.parametrize("namespace", ["1st", "a b", "a//b", "ü", "a\n"])
def test_a_bad_namespace_is_refused(namespace):
    with pytest.raises(InputError, match="namespace"):
        Options("humanoid", namespace=namespace)


def test_parameters_are_parsed_in_their_declared_type():
    assert Parameter("name", "", "").parsed("12") == "12"
    assert Parameter("flag", False, "").parsed("True") is True
    assert Parameter("gain", 1.0, "").checked(2) == 2.0
    for default, text in ((1.0, "nan"), (1.0, "-1"), (1.0, "fast"), (1, "0.5"), (False, "1")):
        with pytest.raises(InputError, match="'gain' must be"):
            Parameter("gain", default, "").parsed(text)


def test_private_domains_differ():
    with private_domain() as first, private_domain() as second:
        assert first != second
