"""Runs nodes in this process until a signal arrives or one of them fails."""

import argparse
import gc
import logging
import os
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from math import inf
from typing import Any

import rclpy
from rclpy.logging import get_logger
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from surefoot.errors import SurefootError
from surefoot.memory import release_start_up_memory
from surefoot.real_time import real_time, watchdog_priority
from surefoot.ros.launch.graph import CONTROL_NODES, DIRECT_NODES, NODE_CLASSES, RESTARTED_NODES, SIMULATED, node_class
from surefoot.ros.launch.rivals import check_alone
from surefoot.ros.launch.stopping import StopRequest
from surefoot.ros.transport import topics
from surefoot.ros.transport.confinement import CONFINED, seal_this_process, user_chose_the_range
from surefoot.ros.transport.executor import make_executor
from surefoot.ros.transport.shared_memory import without_shared_memory

COMMAND_PATH = {*CONTROL_NODES, "watchdog", "hardware_bridge"}
STOP_CHECK_PERIOD = 0.1
DELIVERY_TIME = 0.05
"""How long a process lives on after its nodes' last messages, s."""


class RosLogHandler(logging.Handler):
    """Forwards Python's logging, which the stages use, to the console and /rosout."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.logger = get_logger(name)
        """Only a node's own logger reaches /rosout, so that takes over once there is one."""

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to the line that logs, so each needs its own.
        if record.levelno >= logging.ERROR:
            self.logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self.logger.warning(record.getMessage())
        else:
            self.logger.info(record.getMessage())


def run_nodes(names: Sequence[str], ros_arguments: Sequence[str], stop: StopRequest) -> None:
    """Build the nodes and spin them. A node ends the process by raising."""
    if _stays_on_this_machine(names, ros_arguments):
        seal_this_process(rclpy.get_rmw_implementation_identifier(), shared_memory=COMMAND_PATH.isdisjoint(names))
    rclpy.init(args=list(ros_arguments), signal_handler_options=SignalHandlerOptions.NO)
    try:
        handler = _forward_logging(names, stop)
        while _build_and_spin(names, handler, stop):
            gc.unfreeze()
    finally:
        rclpy.try_shutdown()


def _build_and_spin(names: Sequence[str], handler: RosLogHandler, stop: StopRequest) -> bool:
    """Whether the simulation was reset, so that the nodes are to be built again."""
    nodes: list[Any] = []
    resets: list[Any] = []
    with ExitStack() as cleanup:
        cleanup.callback(lambda: [node.destroy_node() for node in reversed(nodes) if resets])
        executor = make_executor()
        cleanup.callback(executor.shutdown)
        cleanup.callback(time.sleep, DELIVERY_TIME)
        after_nodes = cleanup.enter_context(ExitStack())
        with nullcontext() if COMMAND_PATH.isdisjoint(names) else without_shared_memory():
            for name in names:
                nodes.append(node_class(name)())
                cleanup.callback(nodes[-1].close)
                handler.logger = nodes[-1].get_logger()
        direct = DIRECT_NODES[-1] in names
        if direct:
            from surefoot.ros.direct.relay import Relay

            cleanup.callback(Relay(names, nodes).close)
        elif stages := [node for name, node in zip(names, nodes, strict=True) if name in CONTROL_NODES]:
            from surefoot.ros.nodes.control_loop import ControlLoop  # the other nodes are spared its imports

            after_nodes.callback(ControlLoop(stages).close)
        if SIMULATED in os.environ and set(names) <= set(RESTARTED_NODES):  # never for a real robot
            nodes[0].subscribe(topics.SIMULATION_RESET, resets.append)
        for node in nodes:
            executor.add_node(node)
        nodes[-1].every(STOP_CHECK_PERIOD, stop.check_parent)
        # What start-up built is never garbage, so no collection in the loop needs to walk through it.
        gc.collect()
        gc.freeze()
        release_start_up_memory()
        priority = nodes[-1].values["priority"]
        if priority and not direct and not nodes[-1].simulated_time and not COMMAND_PATH.isdisjoint(names):
            refused = cleanup.enter_context(real_time(watchdog_priority(priority) if "watchdog" in names else priority))
            if refused and "balance_controller" in names:
                handler.logger.warning(f"commands may be late, as this user is not permitted {' or '.join(refused)}")
        stop.interrupts = False
        next_look = 0.0 if SIMULATED in os.environ or "simulator" in names else inf
        while not (stop.requested or resets) or any(node.lingers() for node in nodes):
            if next_look < inf and time.monotonic() >= next_look:
                check_alone(nodes[-1])  # first of all before any message is answered
                next_look = time.monotonic() + STOP_CHECK_PERIOD
            executor.spin_once(STOP_CHECK_PERIOD)
    return not stop.requested


def _stays_on_this_machine(names: Sequence[str], ros_arguments: Sequence[str]) -> bool:
    if CONFINED in os.environ:
        return os.environ[CONFINED] != "0"
    # Started by hand. No parameter can be read before the choice is made, so the command line must tell.
    simulated_time = any(word.lower().endswith("use_sim_time:=true") for word in ros_arguments)
    simulated = "simulator" in names or (simulated_time and not COMMAND_PATH.isdisjoint(names))
    return simulated and not user_chose_the_range()


def _forward_logging(names: Sequence[str], stop: StopRequest) -> RosLogHandler:
    logger, handler = logging.getLogger("surefoot"), RosLogHandler(names[-1])
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    # Every process loads the model, and one telling of what was repaired in it is enough.
    if stop.supervised or "balance_controller" not in names:
        logging.getLogger("surefoot.model").setLevel(logging.ERROR)
    return handler


def run(stop: StopRequest) -> int:
    """Run what the command line names, and return the exit status."""
    parser = argparse.ArgumentParser(prog="surefoot.ros", description="Run Surefoot nodes in one process.")
    parser.add_argument("nodes", nargs="+", choices=NODE_CLASSES)
    names = parser.parse_args(remove_ros_args(sys.argv)[1:]).nodes
    try:
        run_nodes(names, sys.argv, stop)
    except (SurefootError, OSError) as error:
        get_logger(names[-1]).fatal(str(error))
        return 2
    return 0
