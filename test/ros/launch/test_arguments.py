"""What the launch files ask for, and what the package declares. None of this needs `ros2 launch`."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from surefoot import InputError
from surefoot.resources import shipped
from surefoot.ros.launch.arguments import launch_arguments, read_arguments
from surefoot.ros.launch.graph import Options, describe

CHECKOUT = Path(__file__).parents[3]
FILES = {"mujoco": "mujoco", "gazebo": "gazebo", "hardware": "none"}
ROSDEP_KEYS = {"mujoco": "python3-mujoco-pip", "glfw": "python3-mujoco-pip", "llvmlite": "python3-numba"}
WITHOUT_KEYS = {"cmaes", "cyclonedds", "daqp", "onnxruntime", "osqp", "distributed", "tsid"}
WITHOUT_KEYS |= {"mcap", "rosbags", "zstandard"}


@pytest.mark.parametrize(("file", "sim"), FILES.items())
def test_each_file_has_the_common_arguments_and_its_own_plant(file, sim):
    assert f'launch_description(sim="{sim}")' in shipped("launch", f"{file}.launch.py").read_text()
    described = {entry.name for entry in launch_arguments(sim) if entry.doc}
    assert described >= {"robot", "config", "namespace", "rviz", "headless", "use_sim_time"}
    processes = describe(read_arguments(sim, {"robot": "humanoid"})[0])
    assert ("simulator" in [process.name for process in processes]) == (sim != "none")
    assert all(process.parameters["autostart"] == process.parameters["use_sim_time"] for process in processes)
    assert processes[0].parameters["autostart"] == (sim != "none")


def test_texts_become_options(monkeypatch):
    monkeypatch.setenv("HOME", "/home/a b")
    texts = {"robot": "~/r.urdf", "config": "2024", "rviz": "True", "driver": "ros2_control", "interface": "position"}
    expected = {"rviz": True, "headless": False, "driver": "ros2_control", "parameters": {"interface": "position"}}
    assert read_arguments("none", texts) == (Options("/home/a b/r.urdf", "2024", "none", **expected), "")


def test_headless_opens_no_rviz():
    assert not read_arguments("gazebo", {"rviz": "true", "headless": "true"})[0].rviz


@pytest.mark.parametrize(("own", "whole"), [("", "lab"), ("left", "lab/left"), ("/left", "/left")])
def test_a_pushed_namespace_goes_first(own, whole):
    assert read_arguments("mujoco", {"namespace": own, "ros_namespace": "/lab"})[0].namespace == whole


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ({"robot": ""}, "which robot"),
        ({"rviz": "maybe"}, "'rviz' must be true or false"),
        ({"namespace": "2 left"}, "namespace"),
        ({"driver": "ros_control"}, "did you mean 'ros2_control'"),
        ({"params_file": "missing.yaml"}, "not a file"),
    ],
)
def test_bad_arguments_are_named(texts, cause):
    with pytest.raises(InputError, match=cause):
        read_arguments("none", {"robot": "humanoid"} | texts)


def test_every_import_has_its_rosdep_key_or_is_in_the_docs():
    modules = set()
    for path in (CHECKOUT / "src").rglob("*.py"):
        for line in path.read_text("utf-8").splitlines():
            if line.lstrip().startswith(("import ", "from ")) and "import " in line and "surefoot" not in line:
                modules.add(line.split()[1].partition(".")[0])
    modules -= sys.stdlib_module_names
    keys = {entry.text for entry in ElementTree.parse(shipped("package.xml")).iter("exec_depend")}
    assert {"numpy", "rclpy"} <= modules
    assert {name for name in modules if not keys & {name, f"python3-{name}", ROSDEP_KEYS.get(name)}} <= WITHOUT_KEYS
    manual = (CHECKOUT / "docs/launch.md").read_text("utf-8")
    assert all(f"`{name}`" in manual for name in WITHOUT_KEYS)
