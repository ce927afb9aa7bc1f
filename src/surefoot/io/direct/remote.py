"""The control process, as the process of the nodes sees it."""

import socket
import subprocess
import time
from collections import deque
from math import inf
from typing import Any

from surefoot.errors import SurefootError
from surefoot.io.direct.channel import Channel
from surefoot.io.direct.drivers import Setup
from surefoot.io.direct.reports import Reply, Request, Status
from surefoot.processes import start_helper
from surefoot.safety.modes import Mode

REQUEST_LIFETIME = 0.5
REPLY_TIME = 6.0
"""A backend may take seconds to learn whether it can be enabled."""
EXIT_TIME = 5.0


class RemoteController:
    """Starts the control process, and returns once it runs. When this process ends, that one damps and ends."""

    def __init__(self, setup: Setup) -> None:
        ours, theirs = socket.socketpair()
        self._process = start_helper("surefoot.io.direct.process", theirs)
        self._channel = Channel(ours)
        self._reports: deque[Any] = deque()
        self._requests = 0
        self._failure: Exception | None = None
        self.status = Status(Mode.PASSIVE, "not enabled", False)
        try:
            self._channel.send(setup)
            self._await_reply(0, inf)
        except BaseException:
            self.close()
            raise

    def call(self, method: str, *arguments: Any) -> None:
        """Call a method of the controller between two of its ticks, and raise what that raises."""
        self._requests += 1
        deadline = inf if method == "emergency_stop" else time.monotonic() + REQUEST_LIFETIME
        self._channel.send(Request(self._requests, method, arguments, deadline))
        self._await_reply(self._requests, time.monotonic() + REPLY_TIME)

    def tell(self, method: str, *arguments: Any) -> None:
        """The same, without waiting for the outcome."""
        self._channel.send(Request(0, method, arguments, time.monotonic() + REQUEST_LIFETIME), expendable=True)

    def reports(self) -> list[Any]:
        """All that has come since the last call, in order."""
        while self._receive(0.0) is not None:
            pass
        reports, self._reports = list(self._reports), deque()
        return reports

    def check(self) -> None:
        """Raises once the process has ended, with its reason."""
        if self._channel.ended:
            status = self._wait_for_end()
            ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            raise self._failure or SurefootError(f"the control process {ending}")

    def close(self) -> None:
        """Returns once the robot has been left damping."""
        self._channel.close()
        self._wait_for_end()

    def _wait_for_end(self) -> int:
        try:
            return self._process.wait(EXIT_TIME)
        except subprocess.TimeoutExpired:
            self._process.kill()
            return self._process.wait()

    def _receive(self, timeout: float) -> Any | None:
        message = self._channel.receive(timeout)
        if isinstance(message, Status):
            self.status = message
        if isinstance(message, Reply):
            self._failure = message.error if message.number == 0 else self._failure
        elif message is not None:
            self._reports.append(message)
        return message

    def _await_reply(self, number: int, deadline: float) -> None:
        while time.monotonic() < deadline:
            message = self._receive(0.05)
            if isinstance(message, Reply) and message.number == number:
                if message.error:
                    raise message.error
                return
            if message is None:
                self.check()
        raise SurefootError(f"the control process gives no answer within {REPLY_TIME:g} s")
