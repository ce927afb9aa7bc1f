"""Keeps the nodes that carry commands off Fast DDS's shared memory. Needs no ROS.

A process that is killed while it sends keeps the lock of its receiver's port, and that receiver then hears nobody for
a second or more. So a dead controller could deafen the watchdog and the driver. Sockets have no such lock.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"


@contextmanager
def without_shared_memory() -> Iterator[None]:
    """For the nodes that the block creates, unless the user has chosen. A mapper started later still has it."""
    chosen = TRANSPORTS in os.environ
    os.environ.setdefault(TRANSPORTS, "UDPv4")
    try:
        yield
    finally:
        if not chosen:
            del os.environ[TRANSPORTS]
