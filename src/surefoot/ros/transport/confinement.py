"""Keeps a simulation's traffic on this machine, so that its commands cannot reach a real robot. Needs no ROS."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from surefoot.errors import InputError
from surefoot.resources import shipped

CONFINED = "SUREFOOT_CONFINED"
"""1 or 0: tells a process of nodes whether to stay on this machine."""
RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"

_PEERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE")
_FAST_DDS_PROFILES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
_MIDDLEWARE_CONFIGS = (*_FAST_DDS_PROFILES, "FASTDDS_ENVIRONMENT_FILE", "CYCLONEDDS_URI")
_WARN_OF_LOCALHOST_ONLY = ("iron", "jazzy")


def user_chose_the_range() -> bool:
    """Sourcing Iron or later presets the range to SUBNET, so only without a sourced ROS is it somebody's choice."""
    if any(os.environ.get(name) for name in ("ROS_DISTRO", "ROS_VERSION", "AMENT_PREFIX_PATH")):
        return False
    chosen = os.environ.get(RANGE, "")
    return bool(os.environ.get("ROS_STATIC_PEERS")) if chosen == "LOCALHOST" else bool(chosen)


def confining_variables() -> dict[str, str]:
    """What keeps any ROS program, of any distribution, from looking beyond this machine."""
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):
        raise InputError(
            "a simulation cannot be kept on this machine with Zenoh, whose router may lead to a real robot;"
            " unset RMW_IMPLEMENTATION, or start the graph with --allow-network or allow_network:=true"
        )
    variables = {CONFINED: "1", RANGE: "LOCALHOST"} | {name: "" for name in _PEERS if name in os.environ}
    if os.environ.get("ROS_DISTRO") not in _WARN_OF_LOCALHOST_ONLY:
        variables["ROS_LOCALHOST_ONLY"] = "1"  # all that Humble reads
    return variables


def confine_this_process() -> None:
    """Call it before `rclpy.init`. It also sets aside the middleware's config files, which may name other hosts."""
    os.environ.update(confining_variables(), SKIP_DEFAULT_XML_FILE="1")
    for name in (*_PEERS, *_MIDDLEWARE_CONFIGS):
        os.environ.pop(name, None)


@contextmanager
def confined() -> Iterator[None]:
    """Confines the contexts and nodes that the block creates, and leaves the environment as it was."""
    before: Mapping[str, str] = dict(os.environ)
    try:
        confine_this_process()
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


def seal_this_process(middleware: str, shared_memory: bool = True) -> None:
    """Confine a process that has never had a node, and bind Fast DDS to loopback.

    With the range LOCALHOST alone, it still answers a robot that lists this machine as a static peer.
    Fast DDS reads its profile once, for a process's first node.
    """
    confine_this_process()
    if "fastrtps" in middleware and os.environ.get("ROS_DISTRO") != "humble":  # Humble's own switch binds it
        profile = shipped("config", "loopback.fastdds.xml" if shared_memory else "loopback-udp.fastdds.xml")
        for name in _profile_variables():
            os.environ[name] = str(profile.resolve(strict=True))
        # Any other range would add a transport on every interface.
        os.environ[RANGE] = "SYSTEM_DEFAULT"
        os.environ.pop("ROS_LOCALHOST_ONLY", None)


def _profile_variables() -> tuple[str, ...]:
    """Fast DDS 3 renamed its library and this variable, and ROS warns of the old name."""
    loaded = Path("/proc/self/maps")
    renamed = loaded.exists() and b"/libfastdds" in loaded.read_bytes()
    return _FAST_DDS_PROFILES[1:] if renamed else _FAST_DDS_PROFILES
