"""Notices when the robot's time runs on and no reading comes."""

import logging
import os
import time
from collections.abc import Callable

from surefoot.ros.launch.graph import SIMULATED
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.wire import read_clock

logger = logging.getLogger(__name__)

CHECK_PERIOD = 0.01
SIMULATED_CHECK_PERIOD = 0.1
CLOCK_PATIENCE = 1.0
"""A simulated clock is missing if it has never come for this long, s."""
UNCLOCKED_READINGS = 250
"""One that has come is missing only if this many readings have also come since, which no pause leaves in a queue."""
LONGEST_STEP = 20_000_000
"""No jump of the clock, and no stall of this process, counts for more than this, ns."""


class ReadingTimeout:
    """Once a first reading has come, calls back with the nanoseconds that passed for each `timeout` without one.

    A simulator that pauses stops its clock with its readings, which is no fault. If the clock alone is missing, the
    wall clock counts in its place.
    """

    def __init__(self, node: RobotNode, timeout: float, on_timeout: Callable[[int], None]) -> None:
        self._limit = round(timeout * NANOSECONDS)
        self._on_timeout = on_timeout
        self._waited: int | None = None
        self._now = 0
        self._started = self._last_reading = self._last_check = time.monotonic()
        self._last_clock: float | None = None
        self._clock_missing, self._unclocked = False, 0
        if node.simulated_time:
            node.subscribe(topics.CLOCK, self._on_clock, raw=True)
            if SIMULATED not in os.environ:  # our own simulator sends the clock with every reading
                node.every(SIMULATED_CHECK_PERIOD, self._check_clock)
        else:
            node.every(CHECK_PERIOD, lambda: self._advance(time.monotonic_ns()))

    def restart(self) -> None:
        """Call with each reading."""
        self._waited, self._last_reading = 0, time.monotonic()
        self._unclocked += 1

    def _on_clock(self, raw: bytes) -> None:
        self._last_clock, self._unclocked = time.monotonic(), 0
        if self._clock_missing:
            self._clock_missing = False
            logger.info("the topic %s is arriving", topics.CLOCK.name)
        self._advance(read_clock(raw))

    def _check_clock(self) -> None:
        now = time.monotonic()
        if now - self._last_check > CLOCK_PATIENCE / 2:  # this process stalled, and the clock may be in its queue
            self._started = now
        self._last_check = now
        is_awaited = self._last_clock is None or self._unclocked > UNCLOCKED_READINGS
        silent_for = now - max(self._started, self._last_clock or 0.0)
        if is_awaited and not self._clock_missing and silent_for > CLOCK_PATIENCE:
            self._clock_missing = True
            logger.warning(
                "use_sim_time is set, but the topic %s is silent: timeouts count on the wall clock until it comes",
                topics.CLOCK.name,
            )
        if self._clock_missing and now - self._last_reading > SIMULATED_CHECK_PERIOD:
            self._count(round(SIMULATED_CHECK_PERIOD * NANOSECONDS))

    def _advance(self, now: int) -> None:
        step, self._now = min(max(now - self._now, 0), LONGEST_STEP), now
        self._count(step)

    def _count(self, step: int) -> None:
        if self._waited is not None:
            self._waited += step
            if self._waited > self._limit:
                waited, self._waited = self._waited, 0
                self._on_timeout(waited)
