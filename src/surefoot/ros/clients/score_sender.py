"""Hands a score to a running step planner, and takes its answer."""

import time
from collections.abc import Callable
from contextlib import ExitStack

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from surefoot.errors import InputError, SurefootError
from surefoot.ros.transport import topics
from surefoot.ros.transport.executor import make_executor

TIMEOUT = 20.0
"""For finding the planner, and again for its answer, in wall-clock seconds."""


def send_score(text: str, namespace: str) -> None:
    """Returns once the planner has accepted the score, and raises with its reason if it has not."""
    with ExitStack() as cleanup:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        cleanup.callback(context.try_shutdown)
        node = rclpy.create_node("score_sender", context=context, namespace=namespace)
        cleanup.callback(node.destroy_node)
        executor = make_executor(context)
        cleanup.callback(executor.shutdown)
        executor.add_node(node)

        def wait(done: Callable[[], object], failure: str) -> None:
            deadline = time.monotonic() + TIMEOUT
            while not done():
                if time.monotonic() > deadline:
                    where = f"namespace {node.get_namespace()!r} of ROS domain {context.get_domain_id()}"
                    raise SurefootError(f"{failure} in {where}")
                executor.spin_once(0.05)

        heard: list[DiagnosticStatus] = []
        score, shortfall = topics.SCORE, topics.SHORTFALL
        node.create_subscription(shortfall.type, shortfall.name, heard.append, shortfall.subscriber_qos)
        publisher = node.create_publisher(score.type, score.name, score.publisher_qos)
        wait(lambda: heard and publisher.get_subscription_count(), "no biped is running")
        before = heard[-1].message
        publisher.publish(String(data=text))
        wait(lambda: heard[-1].message != before, "the score got no answer")
        if heard[-1].level != DiagnosticStatus.OK:
            raise InputError(heard[-1].message)
