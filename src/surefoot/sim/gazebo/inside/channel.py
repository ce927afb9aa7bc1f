"""Messages between Gazebo's server and the plant, over a Unix socket. Each is a tuple of numbers, text and lists."""

import marshal
import os
import select
import socket
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

Message = tuple[Any, ...]

_SOCKET = "socket"
_LENGTH = struct.Struct("<I")
_MARSHAL_VERSION = 2  # the two ends may be different Pythons, and all read this one
_LONGEST_ADDRESS = 100  # bytes


class Channel:
    """One end. Once the other is gone, it raises `ConnectionError`."""

    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        self._poll = select.poll()
        self._poll.register(connection, select.POLLIN)

    @staticmethod
    def connect(folder: str) -> "Channel | None":
        """To the system that listens in this folder, or None if none does."""
        connection = socket.socket(socket.AF_UNIX)
        try:
            with _address(folder) as address:
                connection.connect(address)
        except (FileNotFoundError, ConnectionRefusedError):
            connection.close()
            return None
        return Channel(connection)

    def send(self, *message: Any) -> None:
        """Send these items as one message."""
        data = marshal.dumps(message, _MARSHAL_VERSION)
        self._socket.sendall(_LENGTH.pack(len(data)) + data, socket.MSG_NOSIGNAL)

    def receive(self, timeout: float) -> Message | None:
        """The next message, or None if none begins within this many seconds."""
        if not self._poll.poll(1000 * timeout):
            return None
        message: Message = marshal.loads(self._read(*_LENGTH.unpack(self._read(_LENGTH.size))))
        return message

    def close(self) -> None:
        """The other end notices at its next call."""
        self._socket.close()

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (part := self._socket.recv(size - len(data))):
                raise ConnectionResetError("the other end has closed")
            data += part
        return data


class Listener:
    """The server's socket, to which only this user can connect."""

    def __init__(self, folder: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        with _address(folder) as address:
            with suppress(FileNotFoundError):
                os.unlink(address)
            self._socket.bind(address)
            os.chmod(address, 0o600)
        self._socket.listen()

    def accept(self, timeout: float) -> Channel | None:
        """The next plant that connects within this many seconds, if any."""
        self._socket.settimeout(timeout)
        try:
            return Channel(self._socket.accept()[0])
        except (BlockingIOError, TimeoutError):
            return None


@contextmanager
def _address(folder: str) -> Iterator[str]:
    path = os.path.join(folder, _SOCKET)
    if len(os.fsencode(path)) <= _LONGEST_ADDRESS:
        yield path
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{descriptor}/{_SOCKET}"
    finally:
        os.close(descriptor)
