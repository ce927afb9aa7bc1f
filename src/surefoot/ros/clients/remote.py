"""The four control nodes in other processes, behind the interface of `Controller`. The demo runs on this."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from surefoot.ros.launch.graph import SIMULATED, Options, describe
from surefoot.ros.launch.rivals import refuse_rivals
from surefoot.ros.launch.running import RunningGraph, require_ros
from surefoot.ros.transport.domains import domain_variables, private_domain

if TYPE_CHECKING:
    from surefoot.ros.clients.topic_controller import TopicController


@contextmanager
def controller_over_topics(options: Options) -> Iterator["TopicController"]:
    """Start the nodes, and end them with the block. This process is their `simulator` node.

    They run in the domain that `ROS_DOMAIN_ID` names, so that they can be watched, or else in a private one.
    Once the controller is given a `plant`, its ground truth is published and it takes pushes.
    """
    require_ros()
    options = replace(options, sim="none", use_sim_time=True, autostart=True)
    # The caller waits for every answer and raises if a node dies, which leaves nothing for a watchdog to do.
    processes = [process for process in describe(options) if not process.stops_last]
    with ExitStack() as cleanup:
        chosen = os.environ.get("ROS_DOMAIN_ID", "")
        domain = int(chosen) if chosen.isdigit() else cleanup.enter_context(private_domain())
        if chosen.isdigit():
            refuse_rivals(options.namespace, os.environ | domain_variables(domain))
        variables = domain_variables(domain) | {SIMULATED: "1"}
        graph = cleanup.enter_context(RunningGraph(options, processes, variables, log_level="warn"))
        from surefoot.ros.clients.topic_controller import TopicController  # imports rclpy, while the nodes start

        controller = TopicController(graph, processes[0], domain)
        cleanup.callback(controller.close)
        yield controller
