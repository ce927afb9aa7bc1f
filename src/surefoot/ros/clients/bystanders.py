"""Processes that the latency benchmark runs beside a graph, or in its place."""

import gc
import logging
import select
import socket
import sys
from contextlib import nullcontext

import numpy as np
import rclpy
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from surefoot.real_time import real_time
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.commands import CommandSender
from surefoot.ros.transport.executor import make_executor
from surefoot.ros.transport.terrain import cloud_message
from surefoot.ros.transport.wire import Cursor
from surefoot.signals import Command

CLOUD_POINTS = 300_000
WATCHED = (topics.MARKERS, topics.FOOTSTEPS, topics.ODOM, topics.JOINT_STATES, topics.DIAGNOSTICS)


def _echo(node: RobotNode) -> None:
    """Answers each reading with a command of zeros, and computes nothing."""
    sender, command = CommandSender(node), Command(*np.zeros((5, len(node.robot.joint_names))))
    node.subscribe(topics.IMU, lambda raw: None, raw=True)
    node.subscribe(topics.JOINT_STATES, lambda raw: sender.send(Cursor(raw, JointState).stamp, command), raw=True)


def _onlooker(node: RobotNode) -> None:
    """Subscribes to what rviz2 would."""
    for topic in WATCHED:
        node.subscribe(topic, lambda raw: None, raw=True)


def _camera(node: RobotNode) -> None:
    """Publishes a level floor, with a depth camera's noise."""
    points = np.random.default_rng(0).normal([1.5, 0.0, 0.0], [0.6, 0.6, 0.005], (CLOUD_POINTS, 3))
    cloud, publisher = serialize_message(cloud_message(0, "odom", points)), node.advertise(topics.TERRAIN_POINTS)
    node.every(0.1, lambda: publisher.publish(cloud))


def main(line: str, role: str, *ros_arguments: str) -> None:
    """Tells the socket of this number when it is up, and runs until that closes."""
    logging.getLogger("surefoot").setLevel(logging.ERROR)
    rclpy.init(args=list(ros_arguments))
    node, executor, parent = RobotNode(role), make_executor(), socket.socket(fileno=int(line))
    {"echo": _echo, "onlooker": _onlooker, "camera": _camera}[role](node)
    executor.add_node(node)
    ended: list[socket.socket] = []
    node.every(0.1, lambda: ended.extend(select.select([parent], [], [], 0.0)[0]))
    gc.freeze()
    priority = node.values["priority"] if role == "echo" else 0
    with real_time(priority) if priority else nullcontext():
        parent.send(b"!")
        while not ended:
            executor.spin_once(0.1)
    executor.shutdown()
    rclpy.try_shutdown()


if __name__ == "__main__":
    main(*sys.argv[1:])
