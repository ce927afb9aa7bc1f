"""The real-time factor of the whole ROS graph, walking headless, in Gazebo and beside it in MuJoCo."""

import argparse

from surefoot.errors import InputError
from surefoot.evaluation.examples import robot_source
from surefoot.model.robot import Robot
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import require_ros
from surefoot.sim.conditions import NAMES
from surefoot.sim.gazebo.install import find_gazebo

SPEED = 0.4
"""Asked for, m/s."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "--robots", nargs="+", default=["humanoid", "centipede"], metavar="ROBOT", help="names or files"
    )
    parser.add_argument("--conditions", choices=NAMES, default=NAMES[0], help="the plant's flaws")
    parser.add_argument("--seconds", type=float, default=10.0, help="simulated, for each (default 10)")


def run(arguments: argparse.Namespace) -> int:
    """1 if a robot does not stay balanced."""
    if not 0.1 <= arguments.seconds <= 3600:
        raise InputError("--seconds must be from 0.1 to 3600")
    require_ros()
    sources = {name: robot_source(name) for name in arguments.robots}
    for source in sources.values():
        Robot.load(source)
    from surefoot.ros.clients.pace import measure_pace  # imports rclpy

    print(f"gz sim {find_gazebo().version}, {arguments.conditions} conditions, asked for {SPEED:g} m/s")
    print(f"{'robot':<20}{'simulator':<11}{'of real time':>13}{'cores at real time':>20}  mode")
    modes = set()
    for name, source in sources.items():
        for sim in ("gazebo", "mujoco"):
            pace = measure_pace(Options(source, sim=sim, conditions=arguments.conditions), SPEED, arguments.seconds)
            print(f"{name:<20}{sim:<11}{pace.real_time_factor:>13.2f}{pace.cores:>20.2f}  {pace.mode}", flush=True)
            modes.add(pace.mode)
    return int(modes != {"active"})
