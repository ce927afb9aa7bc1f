"""Python objects between two processes of ours, over a socket on which neither ever waits for the other."""

import pickle
import select
import socket
from collections import deque
from struct import Struct
from typing import Any

MOST_UNSENT = 8_000_000
"""Bytes. That is about a second and a half of ticks at 1 kHz."""
CHUNK = 1 << 17
_SIZE = Struct("<I")


class Channel:
    """What the socket cannot take at once goes out with later calls."""

    def __init__(self, line: socket.socket) -> None:
        line.setblocking(False)
        self._line = line
        self._outgoing, self._incoming = bytearray(), bytearray()
        self._received: deque[Any] = deque()
        self.ended = False
        """Whether the other end is gone. What it sent before can still be received."""

    def send(self, message: object, expendable: bool = False) -> None:
        """An `expendable` message is dropped while the other end is far behind."""
        if not (expendable and len(self._outgoing) > MOST_UNSENT):
            data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
            self._outgoing += _SIZE.pack(len(data)) + data
        self._flush()

    def receive(self, timeout: float = 0.0) -> Any | None:
        """The next message. None if there is none, which may be before the timeout (s) is over."""
        if not self._received and not self.ended:
            self._flush()
            if select.select([self._line], [self._line] if self._outgoing else [], [], timeout)[0]:
                self._fill()
        return self._received.popleft() if self._received else None

    def close(self, timeout: float = 0.0) -> None:
        """Wait this long, in seconds, for what is still unsent."""
        while self._outgoing and select.select([], [self._line], [], timeout)[1]:
            self._flush()
        self._line.close()
        self.ended = True

    def _flush(self) -> None:
        try:
            if self._outgoing:
                del self._outgoing[: self._line.send(self._outgoing)]
        except BlockingIOError:
            pass
        except OSError:
            self._outgoing.clear()

    def _fill(self) -> None:
        try:
            data = self._line.recv(CHUNK)
        except ConnectionError:
            data = b""
        self.ended = not data
        buffer = self._incoming
        buffer += data
        while len(buffer) >= _SIZE.size and len(buffer) >= (end := _SIZE.size + _SIZE.unpack_from(buffer)[0]):
            self._received.append(pickle.loads(buffer[_SIZE.size : end]))
            del buffer[:end]
