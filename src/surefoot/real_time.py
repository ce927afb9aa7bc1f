"""Asks Linux to wake this process promptly."""

import os
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import psutil

WAKE_UP_LIMIT = "/dev/cpu_dma_latency"
"""While this is open with 0 written to it, idle cores do not sleep."""


@contextmanager
def real_time(priority: int) -> Iterator[list[str]]:
    """Run every thread at this SCHED_FIFO priority, on cores that stay awake. Yields what was not permitted."""
    refused = []
    with ExitStack() as cleanup:
        try:
            for thread in psutil.Process().threads():
                with suppress(ProcessLookupError):
                    before = os.sched_getscheduler(thread.id), os.sched_getparam(thread.id)
                    if before[0] == os.SCHED_OTHER:  # else the user has chosen
                        os.sched_setscheduler(thread.id, os.SCHED_FIFO, os.sched_param(priority))
                        cleanup.callback(_restore, thread.id, *before)
        except (OSError, AttributeError):
            refused.append("a real-time priority")
        try:
            limit = cleanup.enter_context(open(WAKE_UP_LIMIT, "r+b", buffering=0))
            limit.write(struct.pack("i", 0))
        except OSError:
            refused.append(f"writing to {WAKE_UP_LIMIT}")
        yield refused


def watchdog_priority(priority: int) -> int:
    """For a watchdog that wakes with every reading, beside a controller of this priority.

    On one core it must be able to interrupt a controller that is stuck. On more, that blocks only one, and the watchdog
    should stay out of the way of one that works.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 1
    return priority + 1 if cores == 1 else max(priority - 1, 1)


def _restore(thread: int, policy: int, parameters: "os.sched_param") -> None:
    with suppress(OSError):
        os.sched_setscheduler(thread, policy, parameters)
