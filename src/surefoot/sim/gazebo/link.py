"""The plant's end of the socket to one of our systems in a server."""

import re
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
_LOAD_ERROR = re.compile(r"\[Server\w*\.cc:\d+\] Error Code \d+: (.*)")
_LOADER_FAILED = ("Error while loading", "python-system-loader-system]")


class ServerLink:
    """Without a `server`, the user runs Gazebo. Waits count polls, not time, so that a suspended process carries on."""

    def __init__(self, folder: Path, server: GazeboServer | None) -> None:
        self._server = server
        timeout, channel = START_TIMEOUT if server else ATTACH_TIMEOUT, None
        for _ in range(round(timeout / POLL_PERIOD)):
            if server is not None:
                _check_start(server)
            with suppress(ConnectionError):  # it is ending, and its output will say why
                channel = channel or Channel.connect(str(folder))
                if channel is not None and (greeting := channel.receive(0.0)) is not None:
                    self._channel, self.greeting = channel, greeting
                    return
            time.sleep(POLL_PERIOD)
        if channel is not None and server is None:
            raise self.failure(f"does not answer: another simulator may be attached to {folder}")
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
                self._server.process.wait(5.0)
                return self._server.ending()
        return self.failure("has ended, or the robot was removed from it")


def _check_start(server: GazeboServer) -> None:
    ended, output = server.process.poll() is not None, server.output()
    if errors := [found[1] for line in output if (found := _LOAD_ERROR.search(line))]:
        errors = [line for line in output if line.startswith("Error [")][:1] + errors[:3]
        in_the_copy = re.compile(rf":?{re.escape(str(server.folder))}/world\.sdf(:L\d+)?")
        raise InputError(in_the_copy.sub("", "\n  ".join(["Gazebo cannot load the world:", *errors])))
    if ended:
        server.check()
    if any(sign in line for line in output for sign in _LOADER_FAILED):
        raise server.failure("cannot run a system written in Python")
