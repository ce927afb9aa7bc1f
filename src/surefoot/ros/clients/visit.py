"""A node that joins a running graph for one errand."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from surefoot.errors import SurefootError
from surefoot.ros.transport.executor import make_executor

Wait = Callable[[Callable[[], object], str], None]


@contextmanager
def visit(name: str, namespace: str, timeout: float) -> Iterator[tuple[Any, Wait]]:
    """The node, and `wait(done, failure)`, which spins it and raises after `timeout` wall-clock seconds."""
    with ExitStack() as cleanup:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        cleanup.callback(context.try_shutdown)
        node = rclpy.create_node(name, context=context, namespace=namespace)
        cleanup.callback(node.destroy_node)
        executor = make_executor(context)
        cleanup.callback(executor.shutdown)
        executor.add_node(node)

        def wait(done: Callable[[], object], failure: str) -> None:
            deadline = time.monotonic() + timeout
            while not done():
                if time.monotonic() > deadline:
                    where = f"namespace {node.get_namespace()!r} of ROS domain {context.get_domain_id()}"
                    raise SurefootError(f"{failure} in {where}")
                executor.spin_once(0.05)

        yield node, wait
