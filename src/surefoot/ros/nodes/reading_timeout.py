"""Notices when the robot's time runs on and no reading comes."""

import time
from collections.abc import Callable

from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.wire import read_clock

CHECK_PERIOD = 0.01
LONGEST_STEP = 20_000_000
"""No jump of the clock, and no stall of this process, counts for more than this, ns."""


class ReadingTimeout:
    """Once a first reading has come, calls back with the nanoseconds that passed for each `timeout` without one."""

    def __init__(self, node: RobotNode, timeout: float, on_timeout: Callable[[int], None]) -> None:
        self._limit = round(timeout * NANOSECONDS)
        self._on_timeout = on_timeout
        self._waited: int | None = None
        self._now = 0
        if node.simulated_time:
            node.subscribe(topics.CLOCK, lambda raw: self._advance(read_clock(raw)), raw=True)
        else:
            node.every(CHECK_PERIOD, lambda: self._advance(time.monotonic_ns()))

    def restart(self) -> None:
        self._waited = 0

    def _advance(self, now: int) -> None:
        step, self._now = min(max(now - self._now, 0), LONGEST_STEP), now
        if self._waited is not None:
            self._waited += step
            if self._waited > self._limit:
                waited, self._waited = self._waited, 0
                self._on_timeout(waited)
