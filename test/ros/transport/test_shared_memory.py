"""A killed controller must hold no lock that the watchdog or the driver needs."""

import os
import time
from contextlib import suppress
from pathlib import Path

import pytest
import rclpy
from ros_outsider import START_TIME

from surefoot.ros.launch.graph import Options, describe
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport.confinement import CONFINED
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.ros.transport.shared_memory import TRANSPORTS, without_shared_memory


def test_the_users_choice_stands_and_nothing_is_left_for_children(monkeypatch):
    monkeypatch.delenv(TRANSPORTS, raising=False)
    with without_shared_memory():
        assert os.environ[TRANSPORTS] == "UDPv4"
    assert TRANSPORTS not in os.environ
    monkeypatch.setenv(TRANSPORTS, "DEFAULT")
    with without_shared_memory():
        assert os.environ[TRANSPORTS] == "DEFAULT"
    assert os.environ[TRANSPORTS] == "DEFAULT"


def test_the_watchdog_maps_no_port_as_other_nodes_do():
    if "fastrtps" not in rclpy.get_rmw_implementation_identifier() or os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("only Fast DDS from Iron on can be confined without shared memory")
    options = Options("humanoid", sim="none", use_sim_time=True, rviz=True)
    processes = [process for process in describe(options) if process.name in ("watchdog", "link_frames")]
    with (
        private_domain() as domain,
        RunningGraph(options, processes, domain_variables(domain) | {CONFINED: "1"}) as graph,
    ):
        watchdog, other = (Path(f"/proc/{graph.children[name].pid}") for name in ("watchdog", "link_frames"))
        deadline = time.monotonic() + START_TIME
        while not (listens(watchdog) and listens(other)):
            assert time.monotonic() < deadline and not graph.ended()
            time.sleep(0.1)
        assert "/dev/shm/fast" in (other / "maps").read_text()
        assert "_port" not in (watchdog / "maps").read_text()


def listens(process):
    """Fast DDS names a thread for each socket, and opens shared memory before the last of them."""
    names = []
    for thread in (process / "task").iterdir():
        with suppress(OSError):
            names.append((thread / "comm").read_text())
    return sum(name.startswith("dds.udp") for name in names) >= 2
