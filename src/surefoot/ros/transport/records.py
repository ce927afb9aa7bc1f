"""The stages' records as messages: the base state as odometry, and the others as flat arrays."""

from math import prod
from struct import Struct

import numpy as np
import pinocchio as pin
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Array, Packed
from surefoot.estimation.state import BaseState
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.wire import read_odometry

_STAMP = Struct("<2d")


class ArrayCodec:
    """A `Float64MultiArray` of the stamp (s, ns) and a record's fields. Its layout lists their names and sizes."""

    def __init__(self, record: Packed) -> None:
        sizes = {"stamp": 2} | {name: prod(shape) for name, shape in record.shapes.items()}
        self._count = sum(sizes.values())
        message = Float64MultiArray(data=[0.0] * self._count)
        message.layout.dim = [MultiArrayDimension(label=name, size=size, stride=size) for name, size in sizes.items()]
        self._layout = serialize_message(message)[: -8 * self._count]

    def encode(self, stamp: int, record: Packed) -> bytes:
        return self._layout + _STAMP.pack(*divmod(stamp, NANOSECONDS)) + record.data[1:].tobytes()

    def decode(self, raw: bytes) -> tuple[int, Array] | None:
        """The stamp and all of a record's data but its time, or None if the message is not such a record."""
        if len(raw) != len(self._layout) + 8 * self._count:
            return None
        values = np.frombuffer(raw, "<f8", self._count, len(self._layout))
        if not np.isfinite(values[:2]).all() or np.isnan(values).any():
            return None
        return int(values[0]) * NANOSECONDS + int(values[1]), values[2:]


class OdometryDecoder:
    def __init__(self) -> None:
        self._base = BaseState()

    def decode(self, raw: bytes) -> tuple[int, Array] | None:
        """The stamp and all of a `BaseState`'s data but its time, or None if the message holds no valid pose."""
        stamp, pose, twist = read_odometry(raw)
        x, y, z, w = pose[3:].tolist()
        if not abs(x * x + y * y + z * z + w * w - 1.0) < 1e-3:
            return None
        base = self._base
        base.position[:] = pose[:3]
        base.rotation[:] = pin.Quaternion(w, x, y, z).matrix()
        base.velocity[:] = base.rotation @ twist[:3]
        base.angular_velocity[:] = twist[3:]
        return (stamp, base.data[1:].copy()) if np.isfinite(base.data).all() else None
