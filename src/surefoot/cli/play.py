"""`surefoot play`: sends a score to the nodes that `surefoot up` or a launch file started."""

import argparse

from surefoot.reaching.score_file import load_score, score_help, score_to_message
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("score", help=score_help())
    parser.add_argument("--namespace", default="", help="of the robot's nodes")


def run(arguments: argparse.Namespace) -> int:
    """Send the score, and raise if the planner refuses it."""
    score = load_score(arguments.score)
    message, options = score_to_message(score), Options(robot="", namespace=arguments.namespace)  # checks the name
    require_ros()
    from surefoot.ros.clients.score_sender import send_score  # imports rclpy

    send_score(message, options.namespace.strip("/"))
    print(f"The robot plays {arguments.score}, which lasts {score.duration:g} s.")
    return 0
