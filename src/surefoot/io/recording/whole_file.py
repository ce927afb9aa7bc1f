"""A file that is a complete MCAP after every write, so that a kill or a full disk loses only the last moment."""

import os
import struct
from contextlib import suppress
from pathlib import Path

from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

# The end of the data, and a footer that announces no index. Readers then scan the file.
_ENDING = struct.pack("<BQIBQQQI", Opcode.DATA_END, 4, 0, Opcode.FOOTER, 20, 0, 0, 0) + MCAP0_MAGIC


class WholeFile:
    """The stream for an MCAP writer. Nothing reaches the disk before `commit`."""

    def __init__(self, path: Path) -> None:
        """An existing file is an error; a device is not."""
        exclusive = 0 if path.exists() and not path.is_file() else os.O_CREAT | os.O_EXCL
        self._file = os.open(path, os.O_WRONLY | os.O_NONBLOCK | exclusive, 0o666)
        self._committed = 0
        self.waiting = bytearray()

    def write(self, data: bytes) -> None:
        """Keep this for the next commit."""
        self.waiting += data

    def tell(self) -> int:
        """The length so far."""
        return self._committed + len(self.waiting)

    def flush(self) -> None:
        """That is left to `commit`."""

    def commit(self, last: bool = False) -> None:
        """Write whole records, and unless they end the file, an ending that the next commit overwrites."""
        data, done = bytes(self.waiting) + (b"" if last else _ENDING), 0
        try:
            while done < len(data):
                done += os.pwrite(self._file, data[done:], self._committed + done)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._file, self._committed + len(_ENDING) * bool(self._committed))
                if self._committed:
                    os.pwrite(self._file, _ENDING, self._committed)
            os.close(self._file)
            raise
        self._committed, self.waiting = self.tell(), bytearray()
        if last:
            os.close(self._file)
