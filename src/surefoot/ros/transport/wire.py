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
_AFTER_STAMP = PREAMBLE + _STAMP.size


def _stamp_of(raw: bytes) -> int:
    seconds, nanoseconds = _STAMP.unpack_from(raw, PREAMBLE)
    return min(seconds * NANOSECONDS + nanoseconds, LAST_STAMP)


class Cursor:
    """Walks through the fields of a message that begins with a stamp."""

    def __init__(self, raw: bytes, message_type: type) -> None:
        if not raw.startswith(LITTLE_ENDIAN_CDR):
            raw = serialize_message(deserialize_message(raw, message_type))
        self.stamp = _stamp_of(raw)
        self.raw = raw
        self.offset = _AFTER_STAMP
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
        self._full_size, self._head = -1, b""  # of the last message, if it had all three columns

    def read(self, raw: bytes) -> tuple[int, list[str], list[Array]]:
        """The stamp (ns), the names, and the position, velocity and effort columns."""
        if len(raw) == self._full_size and (columns := self._columns_as_before(raw)):
            return _stamp_of(raw), self._names, columns
        cursor = Cursor(raw, JointState)
        start = cursor.offset + -cursor.offset % 4
        if cursor.raw.startswith(self._encoded_names, start):
            cursor.offset = start + len(self._encoded_names)
        else:
            self._names = [cursor.text().decode(errors="replace") for _ in range(cursor.count())]
            self._encoded_names = cursor.raw[start : cursor.offset]
        position = cursor.doubles(cursor.count())
        self._head = cursor.raw[_AFTER_STAMP : cursor.offset - position.nbytes]
        columns = [position, *(cursor.doubles(cursor.count()) for _ in range(2))]
        full = self._names and all(len(column) == len(self._names) for column in columns)
        self._full_size = len(cursor.raw) if full else -1
        return cursor.stamp, self._names, columns

    def _columns_as_before(self, raw: bytes) -> list[Array] | None:
        """Each column after the first follows 8 bytes, which hold its count."""
        count, start = len(self._names), _AFTER_STAMP + len(self._head)
        size, encoded = 8 * count, _COUNT.pack(count)
        alike = raw.startswith(LITTLE_ENDIAN_CDR) and raw.startswith(self._head, _AFTER_STAMP)
        if not (alike and raw.startswith(encoded, start + size) and raw.startswith(encoded, start + 2 * size + 8)):
            return None
        values = np.frombuffer(raw, "<f8", 3 * count + 2, start)
        return [values[:count], values[count + 1 : 2 * count + 1], values[2 * count + 2 :]]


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


class ImuTemplate:
    """A serialised `Imu` without an orientation, whose numbers are overwritten in place."""

    def __init__(self, frame: str) -> None:
        message = Imu()
        message.header.frame_id, message.orientation_covariance[0] = frame, -1.0
        cursor = Cursor(serialize_message(message), Imu)
        size, self._raw = cursor.doubles(28).nbytes, bytearray(cursor.raw)
        values = np.frombuffer(self._raw, "<f8", 28, cursor.offset - size)
        self._gyro, self._accel = values[13:16], values[25:28]

    def write(self, stamp: int, gyro: Array, accel: Array) -> bytes:
        """The message for this stamp, ns."""
        _STAMP.pack_into(self._raw, PREAMBLE, *divmod(stamp, NANOSECONDS))
        self._gyro[:], self._accel[:] = gyro, accel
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
