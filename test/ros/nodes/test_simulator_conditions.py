"""The simulator node's choice of conditions and of a maker's model."""

from contextlib import contextmanager

import pytest
from maker_models import write_mjcf

rclpy = pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from surefoot import InputError  # noqa: E402
from surefoot.ros.launch.arguments import launch_arguments, read_arguments  # noqa: E402
from surefoot.ros.launch.graph import Options, describe, node_class  # noqa: E402
from surefoot.ros.transport.domains import private_domain  # noqa: E402
from surefoot.sim.conditions import Conditions  # noqa: E402


@contextmanager
def simulator(options):
    with private_domain() as domain:
        rclpy.init(args=describe(options)[0].ros_arguments(), domain_id=domain)
        try:
            node = node_class("simulator")()
            yield node
            node.close()
            node.destroy_node()
        finally:
            rclpy.shutdown()


def test_the_conditions_are_ideal_unless_asked_for():
    with simulator(Options("humanoid")) as node:
        assert node.plant.conditions == Conditions()


def test_real_conditions_give_defaults_that_parameters_override(humanoid, tmp_path):
    plant = write_mjcf(humanoid, tmp_path / "maker.xml")
    with simulator(Options("humanoid", conditions="real", plant=plant, parameters={"payload": 0.0})) as node:
        assert node.plant.conditions == Conditions.real(payload=0.0, model_file=plant)
        assert node.get_parameter("delay").value == 0.01


def test_they_are_launch_arguments_of_the_simulators_that_have_them():
    options, _ = read_arguments("mujoco", {"conditions": "real", "plant": "maker.xml"})
    assert (options.conditions, options.plant) == ("real", "maker.xml")
    names = {sim: {entry.name for entry in launch_arguments(sim)} for sim in ("gazebo", "none")}
    assert "conditions" in names["gazebo"] - names["none"] and "plant" not in names["gazebo"] | names["none"]
    with pytest.raises(InputError, match="choose from ideal, real"):
        read_arguments("mujoco", {"conditions": "harsh"})
