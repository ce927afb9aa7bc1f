"""`surefoot gazebo`: a robot's model and world, for a Gazebo that the user starts. Also the flags about worlds."""

import argparse
import shlex
from pathlib import Path

from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.options import ROBOT_HELP
from surefoot.model.robot import Robot
from surefoot.ros.launch.gazebo import chosen_for_gazebo, scene_of
from surefoot.ros.launch.graph import Value
from surefoot.sim.conditions import NAMES, Conditions
from surefoot.sim.gazebo.depth_camera import AUTO
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.staging import Stage


def add_world_flags(parser: argparse.ArgumentParser) -> None:
    """Each stands for the parameter of the same name."""
    parser.add_argument("--world", default="", metavar="FILE.sdf", help="Gazebo's world: a file, or ramp_and_stairs")
    parser.add_argument(
        "--spawn", nargs="+", default=[], metavar="N", help="where it stands there: X Y, X Y YAW or X Y Z YAW (m, rad)"
    )
    parser.add_argument("--shorten-step", action="store_true", help="accept a world whose physics step is too long")
    parser.add_argument(
        "--depth-camera", nargs="?", const=AUTO, default="", metavar="SENSOR", help="feed terrain/points from Gazebo"
    )


def world_parameters(arguments: argparse.Namespace) -> dict[str, Value]:
    """Those that the flags set."""
    return chosen_for_gazebo(vars(arguments) | {"spawn": " ".join(arguments.spawn)})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("robot", help=ROBOT_HELP)
    parser.add_argument("--config", default="", help="the robot's YAML config")
    parser.add_argument("--output", "-o", required=True, type=Path, metavar="FOLDER", help="a new or empty folder")
    parser.add_argument("--conditions", choices=NAMES, default=NAMES[0], help="the flaws that are built into the model")
    add_world_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the model and the world."""
    scene, gazebo = scene_of("gazebo", world_parameters(arguments)), find_gazebo()
    robot = Robot.load(robot_source(arguments.robot), arguments.config or None)
    stage = Stage(gazebo, robot, Conditions.named(arguments.conditions), scene)
    stage.export(folder := arguments.output.absolute())
    up = ["surefoot", "up", arguments.robot, "--sim", "gazebo", "--attach", str(folder)]
    for name, default in (("config", ""), ("conditions", NAMES[0]), ("depth_camera", "")):
        up += [f"--{name.replace('_', '-')}", getattr(arguments, name)] if getattr(arguments, name) != default else []
    # The server takes its Python from the PATH, and conda's renderer must be told where its plugins are.
    variables = [f'PATH={shlex.quote(str(gazebo.program.parent))}:/usr/bin:"$PATH"', "GZ_IP=127.0.0.1"]
    variables += [f"{name}={shlex.quote(value)}" for name, value in gazebo.environment.items() if "OGRE" in name]
    variables.append(f"GZ_SIM_SYSTEM_PLUGIN_PATH={shlex.quote(str(folder))}")
    if stage.world.file is not None:
        variables.append(f'GZ_SIM_RESOURCE_PATH="$GZ_SIM_RESOURCE_PATH":{shlex.quote(str(stage.world.file.parent))}')
    print(f"Wrote {folder}. Start Gazebo:")
    print(f"  {' '.join(variables)} gz sim -r {shlex.quote(str(folder / 'world.sdf'))}")
    print(f"and then the nodes:\n  {shlex.join(up)}")
    return 0
