"""Reads and writes the messages of every tick straight in their serialised form (CDR).

rclpy spends 30 to 80 µs on building each one's Python objects, which is most of the cost of a message.
"""

from collections.abc import Sequence
from struct import Struct

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState

from surefoot.arrays import Array
from surefoot.ros.transport.conversions import NANOSECONDS

LITTLE_ENDIAN_CDR = b"\x00\x01"
PREAMBLE = 4
"""Bytes that name the encoding. Alignment counts from their end."""
LAST_STAMP = 2**31 * NANOSECONDS - 1
"""A corrupt stamp's nanoseconds may carry it past this, and then no answer could hold it."""

_STAMP = Struct("<iI")
_COUNT = Struct("<I")


class Cursor:
    """Walks through the fields of a message that begins with a stamp."""

    def __init__(self, raw: bytes, message_type: type) -> None:
        if not raw.startswith(LITTLE_ENDIAN_CDR):
            raw = serialize_message(deserialize_message(raw, message_type))
        seconds, nanoseconds = _STAMP.unpack_from(raw, PREAMBLE)
        self.stamp: int = min(seconds * NANOSECONDS + nanoseconds, LAST_STAMP)
        self.raw = raw
        self.offset = PREAMBLE + _STAMP.size
        self.frame = b"" if message_type is Clock else self.text()

    def count(self) -> int:
        start = self.offset + -self.offset % 4
        self.offset = start + 4
        return _COUNT.unpack_from(self.raw, start)[0]

    def text(self) -> bytes:
        size = self.count()
        self.offset += size
        return self.raw[self.offset - size : self.offset - 1]

    def doubles(self, count: int) -> Array:
        start = self.offset + ((PREAMBLE - self.offset) % 8 if count else 0)
        self.offset = start + 8 * count
        return np.frombuffer(self.raw, "<f8", count, start)


class JointStateReader:
    """Decodes the names only when they differ from the last message's."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._encoded_names = _COUNT.pack(0)

    def read(self, raw: bytes) -> tuple[int, list[str], list[Array]]:
        """The stamp (ns), the names, and the position, velocity and effort columns."""
        cursor = Cursor(raw, JointState)
        start = cursor.offset + -cursor.offset % 4
        if cursor.raw.startswith(self._encoded_names, start):
            cursor.offset = start + len(self._encoded_names)
        else:
            self._names = [cursor.text().decode(errors="replace") for _ in range(cursor.count())]
            self._encoded_names = cursor.raw[start : cursor.offset]
        return cursor.stamp, self._names, [cursor.doubles(cursor.count()) for _ in range(3)]


class JointStateTemplate:
    """A serialised `JointState` with all three columns, whose numbers are overwritten in place."""

    def __init__(self, names: Sequence[str]) -> None:
        zeros = [0.0] * len(names)
        cursor = Cursor(
            serialize_message(JointState(name=names, position=zeros, velocity=zeros, effort=zeros)), JointState
        )
        for _ in range(cursor.count()):
            cursor.text()
        self._raw = bytearray(cursor.raw)
        self._columns = []
        for _ in range(3):
            size = cursor.doubles(cursor.count()).nbytes
            self._columns.append(np.frombuffer(self._raw, "<f8", len(names), cursor.offset - size))

    def write(self, stamp: int, position: Array, velocity: Array, effort: Array) -> bytes:
        _STAMP.pack_into(self._raw, PREAMBLE, *divmod(stamp, NANOSECONDS))
        self._columns[0][:], self._columns[1][:], self._columns[2][:] = position, velocity, effort
        return bytes(self._raw)


def read_imu(raw: bytes) -> tuple[int, Array, Array]:
    """The stamp (ns), angular velocity and linear acceleration."""
    cursor = Cursor(raw, Imu)
    values = cursor.doubles(28)  # each quantity is followed by its 3 x 3 covariance
    return cursor.stamp, values[13:16], values[25:28]


def read_odometry(raw: bytes) -> tuple[int, Array, Array]:
    """The stamp (ns), the pose as a position and a quaternion (x, y, z, w), and the twist; each with its covariance."""
    cursor = Cursor(raw, Odometry)
    cursor.text()
    values = cursor.doubles(85)
    return cursor.stamp, values[:43], values[43:]


def read_clock(raw: bytes) -> int:
    return Cursor(raw, Clock).stamp
