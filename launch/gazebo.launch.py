"""The controller and a robot simulated in Gazebo."""

from surefoot.ros.launch.description import launch_description


def generate_launch_description():
    return launch_description(sim="gazebo")
