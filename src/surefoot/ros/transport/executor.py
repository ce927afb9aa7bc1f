"""The cheapest executor that this release of rclpy has."""

from collections.abc import Callable
from math import inf
from typing import Any

from rclpy.context import Context
from rclpy.executors import Executor, SingleThreadedExecutor

from surefoot.ros.transport.topics import QUEUE_DEPTH

BACK_TO_BACK = 0.0003
"""With the events executor, a reading that follows a tick this closely may be the first of a queue, s."""


class CatchingUpExecutor(SingleThreadedExecutor):
    """For Humble. Its executor takes one message a topic in each round, so a backlog would never be seen whole."""

    def __init__(self, context: Context | None = None) -> None:
        super().__init__(context=context)
        self.deferred: list[Callable[[], None]] = []

    def spin_once(self, timeout_sec: float | None = None) -> None:
        """Run one callback, and then what it has deferred."""
        super().spin_once(timeout_sec)
        while self.deferred:
            streams = [entry for node in self.get_nodes() for entry in node.subscriptions if entry.raw]
            for _ in range(QUEUE_DEPTH):
                streams = [entry for entry in streams if _take_one(entry)]
            self.deferred.pop(0)()


def _take_one(subscription: Any) -> bool:
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        subscription.callback(taken[0])
    return taken is not None


def after_waiting_messages(executor: Executor, callback: Callable[[], None]) -> None:
    """Call back once the messages that have already arrived are taken."""
    if isinstance(executor, CatchingUpExecutor):
        executor.deferred.append(callback)
    else:
        executor.create_task(callback)  # it goes to the back of the queue of events


def back_to_back(executor: Executor) -> float:
    """Within how long of a tick a reading may be the first of a queue, s. A slow executor's timing tells nothing."""
    return inf if isinstance(executor, CatchingUpExecutor) else BACK_TO_BACK


def make_executor(context: Context | None = None) -> Executor:
    """The events executor takes a tenth of the time for each message, but older releases lack it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return CatchingUpExecutor(context)
    return EventsExecutor(context=context)
