"""The plant's end of the socket to one of our systems in a server."""

import time
from contextlib import suppress
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

from surefoot.errors import InputError, SurefootError
from surefoot.sim.gazebo.inside.channel import Channel, Message
from surefoot.sim.gazebo.server import GazeboServer

POLL_PERIOD = 0.05
START_TIMEOUT, ATTACH_TIMEOUT = 600.0, 60.0
"""A world may have models to download, s."""
_LOADER_FAILED = ("Error while loading", "python-system-loader-system]")


class ServerLink:
    """Without a `server`, the user runs Gazebo. Waits count polls, not time, so that a suspended process carries on."""

    def __init__(self, folder: Path, server: GazeboServer | None) -> None:
        self._server = server
        timeout = START_TIMEOUT if server else ATTACH_TIMEOUT
        for _ in range(round(timeout / POLL_PERIOD)):
            if (channel := Channel.connect(str(folder))) is not None:
                self._channel = channel
                return
            if server is not None:
                _check_start(server)
            time.sleep(POLL_PERIOD)
        raise self.failure(f"did not load the robot of {folder} within {timeout:g} s")

    def send(self, *message: Any) -> None:
        """Send these items as one message."""
        try:
            self._channel.send(*message)
        except ConnectionError:
            raise self._loss() from None

    def poll(self, timeout: float) -> Message | None:
        """The next message, if it comes within this many seconds."""
        try:
            message = self._channel.receive(timeout)
        except ConnectionError:
            raise self._loss() from None
        if message is None and self._server is not None:
            self._server.check()
        if message is not None and message[0] == "error":
            raise self.failure(message[1])
        return message

    def receive(self) -> Message:
        """The next message, however long the world stays paused."""
        while (message := self.poll(POLL_PERIOD)) is None:
            pass
        return message

    def failure(self, what: str) -> SurefootError:
        """An error that says what Gazebo did."""
        return self._server.failure(what) if self._server else SurefootError(f"Gazebo {what}")

    def close(self) -> None:
        """A Gazebo that runs on then holds the robot."""
        self._channel.close()

    def _loss(self) -> SurefootError:
        if self._server is not None:
            with suppress(TimeoutExpired):
                return self.failure(f"ended with status {self._server.process.wait(5.0)}")
        return self.failure("has ended, or the robot was removed from it")


def _check_start(server: GazeboServer) -> None:
    output = server.output()
    errors = [line for line in output if "Error Code" in line]
    if errors and (server.process.poll() is not None or any("Failed to load a world" in line for line in errors)):
        raise InputError("\n  ".join(["Gazebo cannot load the world:", *errors[:8]]))
    server.check()
    if any(sign in line for line in output for sign in _LOADER_FAILED):
        raise server.failure("cannot run a system written in Python")
