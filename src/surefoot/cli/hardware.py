"""`surefoot hardware`: the ros2_control YAML that matches the bridge."""

import argparse
from pathlib import Path

import yaml

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.evaluation.output import write_new_file
from surefoot.model.robot import Robot
from surefoot.ros.drivers.ros2_control import INTERFACES, controller_parameters
from surefoot.ros.transport.robot_description import robot_description


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("robot", help="a shipped robot's name, or a .urdf or .xacro file")
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--interface", choices=INTERFACES, default=INTERFACES[0], help="what the drives take")
    parser.add_argument("--no-gains", action="store_true", help="command only efforts, even where drives take gains")
    parser.add_argument("--rate", type=int, default=500, help="of controller_manager, 200 to 1000 Hz (default 500)")
    parser.add_argument("--imu", metavar="NAME", help="the IMU's ros2_control name (default: from the URDF)")
    parser.add_argument(
        "--foot-sensors", nargs="+", default=(), metavar="NAME", help="force sensors' ros2_control names, left first"
    )
    parser.add_argument("--urdf", action="store_true", help="write the repaired URDF instead, for other ROS programs")
    parser.add_argument("--output", "-o", type=Path, help="a file to write; an existing one is kept (default: print)")


def run(arguments: argparse.Namespace) -> int:
    """Write the YAML."""
    if not 200 <= arguments.rate <= 1000:
        raise InputError(f"--rate must be from 200 to 1000 Hz, not {arguments.rate}")
    robot = Robot.load(robot_source(arguments.robot), arguments.config)
    text = robot_description(robot) if arguments.urdf else _controllers(robot, arguments)
    if arguments.output is None:
        print(text, end="")
    else:
        print(f"wrote {write_new_file(arguments.output, text)}")
    return 0


def _controllers(robot: Robot, arguments: argparse.Namespace) -> str:
    parameters = controller_parameters(
        robot, arguments.interface, arguments.rate, arguments.imu, arguments.foot_sensors, not arguments.no_gains
    )
    text = "# For controller_manager. The bridge relies on these names and on the order of the joints.\n"
    names = [name.removeprefix("/**/") for name in parameters][1:]
    text += f"# ros2 run controller_manager spawner {' '.join(names)} --activate-as-group --param-file THIS_FILE\n"
    if "enforce_command_limits" in parameters["/**/controller_manager"]["ros__parameters"]:
        text += "# Surefoot applies the limits, and controller_manager does not. See docs/hardware.md for why.\n"
    # ROS reads a bare 1e3 or y as a number or a flag, so every string is quoted.
    return text + yaml.dump(parameters, Dumper=_QuotingDumper, sort_keys=False, allow_unicode=True)


class _QuotingDumper(yaml.SafeDumper):
    def choose_scalar_style(self) -> str:
        is_value = getattr(self.event, "tag", None) == "tag:yaml.org,2002:str" and not self.simple_key_context
        return '"' if is_value else str(super().choose_scalar_style())
