"""Looks for another robot before a simulated graph starts, whose drives would take the simulation's commands.

It looks from a process of its own, which has the graph's environment and so sees what the nodes would see.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any

from surefoot.errors import SurefootError
from surefoot.ros.transport.confinement import CONFINED, seal_this_process

DISCOVERY_TIME = 1.5
"""A new DDS participant announces itself in its first half second, and a lost answer is repeated after one, s."""
UNNAMED = "_NODE_NAME_UNKNOWN_"
"""A publisher's node, until DDS has told its name."""
NAMING_TIME = 10.0
"""The name comes apart from the publisher, and if it is lost, again only every three seconds, s."""


def _rival_error(topic: str, domain: int, nodes: Sequence[str]) -> SurefootError:
    named = [name for name in nodes if name != UNNAMED]
    who = f" (node {', '.join(named)})" if named else ""
    return SurefootError(
        f"another robot publishes {topic} in ROS domain {domain}{who}, and would take this simulation's"
        " joint_commands; stop it, or give the simulation another namespace or ROS_DOMAIN_ID"
    )


def refuse_rivals(namespace: str, environment: Mapping[str, str]) -> None:
    """Raise if anything publishes `joint_states` in this namespace."""
    topic = "/" + f"{namespace.strip('/')}/joint_states".lstrip("/")
    look = subprocess.run([sys.executable, "-m", __name__, topic], env=environment, capture_output=True, text=True)
    if look.returncode:
        cause = (look.stderr.strip() or f"status {look.returncode}").splitlines()[-1]
        raise SurefootError(f"ROS 2 did not start: {cause}")
    domain, nodes = json.loads(next(line for line in reversed(look.stdout.splitlines()) if line.startswith("[")))
    if nodes:
        raise _rival_error(topic, domain, nodes)


def check_alone(node: Any) -> None:
    """Raise if this node of a simulated graph sees any publisher of `joint_states` but one simulator."""
    topic = node.resolve_topic_name("joint_states")
    names = _publishers(node, topic)
    if own := next((name for name in ("simulator", UNNAMED) if name in names), None):
        names.remove(own)
    if names:
        raise _rival_error(topic, node.context.get_domain_id(), names)


def _publishers(node: Any, topic: str) -> list[str]:
    return [publisher.node_name for publisher in node.get_publishers_info_by_topic(topic)]


def _look(topic: str) -> None:
    import rclpy

    if os.environ.get(CONFINED) == "1":
        seal_this_process(rclpy.get_rmw_implementation_identifier())
    rclpy.init(args=[])
    node = rclpy.create_node("_surefoot_lookout", enable_rosout=False, start_parameter_services=False)
    time.sleep(DISCOVERY_TIME)
    deadline = time.monotonic() + NAMING_TIME
    while UNNAMED in (names := _publishers(node, topic)) and time.monotonic() < deadline:
        time.sleep(0.1)
    domain = node.context.get_domain_id()
    node.destroy_node()
    rclpy.shutdown()
    print(json.dumps([domain, names]))


if __name__ == "__main__":
    _look(sys.argv[1])
