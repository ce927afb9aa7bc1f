"""Gives a demo, a benchmark or a test a ROS domain of its own, on this machine only."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from surefoot.errors import SurefootError
from surefoot.ros.transport.confinement import confining_variables

DOMAINS = range(30, 100)
"""Clear of the low numbers that people choose, and with ports below those that Linux hands out."""


@contextmanager
def private_domain() -> Iterator[int]:
    """A domain in which no local node runs, reserved against other callers until the block ends."""
    start = os.getpid() % len(DOMAINS)
    for domain in (*DOMAINS[start:], *DOMAINS[:start]):
        # DDS gives each domain 250 ports. Its first node on a machine takes the tenth, and none takes the ninth.
        first_port = 7400 + 250 * domain
        with _udp_socket() as reservation:
            try:
                reservation.bind(("127.0.0.1", first_port + 9))
                with _udp_socket() as probe:
                    probe.bind(("127.0.0.1", first_port + 10))
            except OSError:
                continue
            yield domain
            return
    raise SurefootError(f"every ROS domain from {DOMAINS[0]} to {DOMAINS[-1]} is in use on this machine")


def domain_variables(domain: int) -> dict[str, str]:
    """Puts a process into this domain, on this machine only."""
    return {"ROS_DOMAIN_ID": str(domain), **confining_variables()}


def _udp_socket() -> socket.socket:
    return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
