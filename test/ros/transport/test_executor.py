"""A backlog must be seen whole before it is worked through, whichever executor the distribution has."""

import time

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from surefoot.ros.transport import topics
from surefoot.ros.transport.domains import private_domain
from surefoot.ros.transport.executor import CatchingUpExecutor, after_waiting_messages, make_executor


@pytest.mark.parametrize("make", [make_executor, CatchingUpExecutor])
def test_deferred_work_waits_for_the_whole_backlog(make):
    context, heard, seen = rclpy.Context(), [], []
    with private_domain() as domain:
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        node, executor = rclpy.create_node("backlog", context=context), make(context)

        def on_message(raw):
            if not heard:
                after_waiting_messages(executor, lambda: seen.append(len(heard)))
            heard.append(raw)

        node.create_subscription(String, "readings", on_message, topics.QUEUE_DEPTH, raw=True)
        publisher = node.create_publisher(String, "readings", topics.QUEUE_DEPTH)
        executor.add_node(node)
        while not publisher.get_subscription_count():
            time.sleep(0.01)
        for _ in range(20):
            publisher.publish(String())
        deadline = time.monotonic() + 30
        while not seen and time.monotonic() < deadline:
            executor.spin_once(0.1)
        executor.shutdown()
        context.try_shutdown()
    assert seen == [20]
