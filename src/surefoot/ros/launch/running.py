"""Starts the graph's processes without `ros2 launch`, watches them, and ends them as a whole."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import IO

from surefoot.errors import MissingDependencyError
from surefoot.ros.launch.graph import Options, Process, describe, environment
from surefoot.ros.launch.rivals import refuse_rivals
from surefoot.ros.launch.stopping import PARENT_VARIABLE, ctrl_c_held

DAMPING_TIME = 3.0
"""How long the processes that carry damping outlive a node that died, s."""
EXIT_TIME = 10.0
"""How long a process may take to end before it is killed, s."""


def require_ros() -> None:
    if find_spec("rclpy") is None:
        raise MissingDependencyError(
            "ROS 2 was not found; source its setup.bash, or get it with: pip install 'surefoot[ros]'"
        )


class RunningGraph:
    """A context manager. `processes` replaces the graph's own list, and `variables` adds to the environment."""

    def __init__(
        self,
        options: Options,
        processes: Sequence[Process] | None = None,
        variables: Mapping[str, str] | None = None,
        output: IO[bytes] | None = None,
        log_level: str = "info",
    ) -> None:
        require_ros()
        self._processes = describe(options) if processes is None else processes
        self._output, self._log_level = output, log_level
        self.environment = {**os.environ, **environment(options), **(variables or {})}
        self.children: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> "RunningGraph":
        for process in self._processes:
            if "simulator" in process.nodes:
                refuse_rivals(process.namespace, self.environment)
        variables = self.environment | {PARENT_VARIABLE: str(os.getpid())}
        try:
            for process in self._processes:
                command = [*process.command(), "--log-level", self._log_level]
                with ctrl_c_held():
                    self.children[process.name] = subprocess.Popen(
                        command, env=variables, stdin=subprocess.DEVNULL, stdout=self._output, stderr=self._output
                    )
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def ended(self) -> str | None:
        """A sentence about a process that has ended, if any has."""
        statuses = {name: child.returncode for name, child in self.children.items() if child.poll() is not None}
        if not statuses:
            return None
        name, status = max(statuses.items(), key=lambda entry: entry[1] != 0)
        return f"{name} was killed by signal {-status}" if status < 0 else f"{name} ended with status {status}"

    @property
    def failed(self) -> bool:
        return any(child.poll() for child in self.children.values())

    def stop(self) -> None:
        """End the controller first, which sends damping, and then the processes that take it to the drives."""
        failed = self.failed
        last = {process.name for process in self._processes if process.stops_last}
        _end([child for name, child in self.children.items() if name not in last])
        carriers = [child for name, child in self.children.items() if name in last and child.poll() is None]
        if failed and carriers:
            time.sleep(DAMPING_TIME)
        _end(carriers)


def _end(children: Sequence["subprocess.Popen[bytes]"]) -> None:
    for child in children:
        child.send_signal(signal.SIGTERM)
    deadline = time.monotonic() + EXIT_TIME
    for child in children:
        try:
            child.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()
