"""A `simulator` node that its owner steps by hand, beside a graph that the owner has started."""

import time
from collections.abc import Callable

import rclpy
from rclpy.signals import SignalHandlerOptions

from surefoot.errors import SurefootError
from surefoot.ros.launch.graph import Process
from surefoot.ros.launch.rivals import check_alone
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.nodes.plant import PlantNode
from surefoot.ros.transport.confinement import confined
from surefoot.ros.transport.executor import make_executor
from surefoot.signals import Command, Sensors

REPEAT_PERIOD = 0.02
"""Of the first reading until it is answered, in wall-clock seconds."""
RESEND_AFTER = 2.0
"""A later reading that is unanswered for this long is taken as lost, in wall-clock seconds."""
START_TIMEOUT, ANSWER_TIMEOUT = 900.0, 60.0
"""The first start on a machine compiles the kernels."""


class SteppedSimulator(PlantNode):
    def __init__(self, graph: RunningGraph, process: Process, domain: int) -> None:
        """It takes the namespace and the parameters of `process`."""
        context = rclpy.Context()
        arguments = process.ros_arguments()
        with confined():
            rclpy.init(
                args=arguments, context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
            )
            super().__init__(context=context)
        self._graph = graph
        self.spinner = make_executor(context)
        self.spinner.add_node(self)

    def step(self, sensors: Sensors) -> Command:
        """Publish the reading, and wait for the command that carries its stamp."""
        self._reading = sensors
        if self.commands.complete:
            self.send(sensors)
            self.wait(lambda: self.answered)
        else:
            self.wait(lambda: self.answered, REPEAT_PERIOD, START_TIMEOUT)
        return self.commands.command

    def wait(
        self, done: Callable[[], bool], resend_after: float = RESEND_AFTER, timeout: float = ANSWER_TIMEOUT
    ) -> None:
        """Take messages until `done`. Raises if a node ends, or the time is up."""
        start = sent = checked = time.monotonic()
        while not done():
            self.spinner.spin_once(REPEAT_PERIOD)
            now = time.monotonic()
            if now - checked >= REPEAT_PERIOD:
                checked = now
                self._check_graph()
                if now - start > timeout:
                    raise SurefootError(f"the control nodes gave no answer for {timeout:g} s")
                if now - sent >= resend_after and not done():
                    sent = now
                    self.send(self._reading)

    def close(self) -> None:
        self.spinner.shutdown()
        self.destroy_node()
        self.context.try_shutdown()

    def _check_graph(self) -> None:
        if ended := self._graph.ended():
            raise SurefootError(f"the node {ended}")
        check_alone(self)
