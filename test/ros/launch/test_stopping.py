"""Ctrl-C before a node's interpreter is up."""

import signal

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from surefoot.ros.launch.graph import Options, describe
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport.domains import domain_variables, private_domain


def test_a_node_that_is_interrupted_as_it_starts_ends_cleanly(tmp_path):
    options = Options("humanoid", sim="none")
    processes = [process for process in describe(options) if process.name == "watchdog"]
    with (
        (tmp_path / "log").open("wb") as log,
        private_domain() as domain,
        RunningGraph(options, processes, domain_variables(domain), log) as graph,
    ):
        graph.children["watchdog"].send_signal(signal.SIGINT)
        assert graph.children["watchdog"].wait(300) == 0
    assert "Traceback" not in (tmp_path / "log").read_text()
