"""Odometry and contact forces for a robot that something else controls. It commands nothing."""

from surefoot.ros.launch.description import launch_description


def generate_launch_description():
    return launch_description(sim="estimator")
