"""Runs nodes in this process until a signal arrives or one of them fails."""

import argparse
import gc
import logging
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from importlib import import_module

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from surefoot.errors import SurefootError
from surefoot.ros.graph import NODE_CLASSES
from surefoot.ros.node import RobotNode

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
STOP_CHECK_PERIOD = 0.05
DELIVERY_TIME = 0.05
"""How long a process lives on after its nodes' last messages, s."""


class RosLogHandler(logging.Handler):
    """Forwards Python's logging, which the stages use, to the console and /rosout."""

    def __init__(self, node_logger_name: str) -> None:
        super().__init__()
        self._logger = get_logger(node_logger_name)

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to the line that logs, so each needs its own.
        if record.levelno >= logging.ERROR:
            self._logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(record.getMessage())


def make_executor() -> Executor:
    """The events executor takes a fifth of the time for each message, but older releases lack it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def run_nodes(names: Sequence[str], ros_arguments: Sequence[str]) -> None:
    """Build the nodes and spin them. A node ends the process by raising."""
    stop_requests: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, frame: stop_requests.append(number))
    rclpy.init(args=list(ros_arguments), signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as cleanup:
        cleanup.callback(rclpy.try_shutdown)
        executor = make_executor()
        cleanup.callback(executor.shutdown)
        cleanup.callback(time.sleep, DELIVERY_TIME)
        nodes: list[RobotNode] = []
        for name in names:
            nodes.append(getattr(import_module(f"surefoot.ros.{name}"), NODE_CLASSES[name])())
            cleanup.callback(nodes[-1].close)
        _forward_logging(nodes[-1])
        for node in nodes:
            executor.add_node(node)
        _spin(executor, lambda: bool(stop_requests))


def _forward_logging(node: RobotNode) -> None:
    logger = logging.getLogger("surefoot")
    logger.addHandler(RosLogHandler(node.get_logger().name))
    logger.setLevel(logging.INFO)
    logger.propagate = False


def _spin(executor: Executor, stopping: Callable[[], bool]) -> None:
    # What start-up built is never garbage, so no collection in the loop needs to walk through it.
    gc.collect()
    gc.freeze()
    while not stopping():
        executor.spin_once(STOP_CHECK_PERIOD)


def main() -> int:
    parser = argparse.ArgumentParser(prog="surefoot.ros", description="Run Surefoot nodes in one process.")
    parser.add_argument("nodes", nargs="+", choices=NODE_CLASSES)
    names = parser.parse_args(remove_ros_args(sys.argv)[1:]).nodes
    try:
        run_nodes(names, sys.argv)
    except (SurefootError, OSError) as error:
        get_logger(names[-1]).fatal(str(error))
        return 2
    return 0
