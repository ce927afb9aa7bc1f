"""Checks where the user has asked to look for a robot. Needs no DDS."""

from importlib.util import find_spec

import psutil

from surefoot.errors import InputError, MissingDependencyError, no_such

LOOPBACK = "lo"
LAST_DOMAIN = 232
"""DDS has no ports for a higher one."""


def check_network(interface: str, domain: int) -> None:
    """Raises unless a participant can be started there. Nothing is opened."""
    if not interface:
        raise InputError(
            "name the network interface that leads to the robot, with --network-interface or network_interface:=;"
            f" this machine has {', '.join(psutil.net_if_stats())}"
        )
    if interface not in (interfaces := psutil.net_if_stats()):
        raise InputError(no_such("network interface", interface, interfaces))
    addresses = psutil.net_if_addrs().get(interface, ())
    if not (interfaces[interface].isup and any(address.family.name == "AF_INET" for address in addresses)):
        raise InputError(f"the network interface {interface!r} is down, or has no IPv4 address")
    if not 0 <= domain <= LAST_DOMAIN:
        raise InputError(f"the Unitree domain must be from 0 to {LAST_DOMAIN}, not {domain}")
    if find_spec("cyclonedds") is None:
        raise MissingDependencyError('Cyclone DDS was not found; in Surefoot\'s folder, run: pip install ".[unitree]"')
