"""`surefoot call`: enables or stops a running robot, for installs without `ros2 service call`."""

import argparse
from contextlib import nullcontext

from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import require_ros
from surefoot.ros.transport.confinement import confined

SERVICES = ("enable", "disable", "emergency_stop", "release_stop")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("service", choices=SERVICES)
    parser.add_argument("--namespace", default="", help="of the robot's nodes")
    parser.add_argument("--allow-network", action="store_true", help="look for them on other machines too")


def run(arguments: argparse.Namespace) -> int:
    """Print the controller's answer. The status is 1 if it refuses."""
    namespace = Options(robot="", namespace=arguments.namespace).namespace.strip("/")  # checks the name
    require_ros()
    from surefoot.ros.clients.service_caller import call_service  # imports rclpy

    # Whoever enables a rehearsal must not enable a real robot across the room.
    with nullcontext() if arguments.allow_network else confined():
        done, message = call_service(arguments.service, namespace)
    print(message if done else f"refused: {message}")
    return 0 if done else 1
