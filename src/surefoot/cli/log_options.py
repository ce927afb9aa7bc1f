"""The flags that name a bag's topics."""

import argparse

from surefoot.io.logs.log import TopicNames


def add_topic_flags(parser: argparse.ArgumentParser) -> None:
    """For every command that reads a log."""
    group = parser.add_argument_group("a bag's topics", "by default, each is found by its type and its usual name")
    group.add_argument("--joint-states", default="", metavar="TOPIC", help="of sensor_msgs/JointState")
    group.add_argument("--imu", default="", metavar="TOPIC", help="of sensor_msgs/Imu")
    group.add_argument("--foot-sensors", default=(), nargs="+", metavar="TOPIC", help="of WrenchStamped, left first")
    group.add_argument("--joint-commands", default="", metavar="TOPIC", help="of sensor_msgs/JointState")


def chosen_topics(arguments: argparse.Namespace) -> TopicNames:
    """What those flags say."""
    return TopicNames(arguments.joint_states, arguments.imu, arguments.foot_sensors, arguments.joint_commands)
