"""The controller for a real robot, whose driver you start. Nothing moves until the enable service is called."""

from surefoot.ros.launch.description import launch_description


def generate_launch_description():
    return launch_description(sim="none")
