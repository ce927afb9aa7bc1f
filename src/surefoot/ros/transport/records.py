"""The stages' records as messages: the base state as odometry, and the others as flat arrays."""

import logging
from collections.abc import Iterable
from math import prod
from struct import Struct

import numpy as np
import pinocchio as pin
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Array, Indices, Packed
from surefoot.estimation.state import BaseState
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.wire import read_odometry

logger = logging.getLogger(__name__)

DOCUMENTED_FIELDS = {
    *("stamp", "touching", "wrenches", "pressure_centres", "external_wrench"),
    *("activity", "capture_point", "pressure_centre", "support", "footsteps"),
}
"""Those of `contacts` and `plan` that every sender must give."""
_STAMP = Struct("<2d")


class ArrayCodec:
    """A `Float64MultiArray` of the stamp (s, ns) and a record's fields. Its layout lists their names and sizes.

    Fields are found by their labels, in any order, so a node of another release or of the user's own may send them.
    Unknown ones are passed over, and an internal one that is left out keeps the value that `record` has now.
    """

    def __init__(self, record: Packed) -> None:
        self._name = type(record).__name__.lower()
        self._sizes = {"stamp": 2} | {name: prod(shape) for name, shape in record.shapes.items()}
        self._defaults = np.concatenate([np.zeros(2), record.data[1:]])
        message = Float64MultiArray(data=self._defaults.tolist())
        message.layout.dim = [
            MultiArrayDimension(label=name, size=size, stride=size) for name, size in self._sizes.items()
        ]
        self._layout = serialize_message(message)[: -self._defaults.nbytes]
        # The last layout heard, as bytes, and where its fields go. Labels are read again only when it changes.
        self._heard_layout, self._heard_count = self._layout, len(self._defaults)
        self._targets: Indices | slice = slice(None)
        self._sources: Indices | slice = slice(None)
        self._complaint = ""

    def encode(self, stamp: int, record: Packed) -> bytes:
        """The serialised message."""
        return self._layout + _STAMP.pack(*divmod(stamp, NANOSECONDS)) + record.data[1:].tobytes()

    def decode(self, raw: bytes) -> tuple[int, Array] | None:
        """The stamp and all of a record's data but its time, or None if the message is not such a record."""
        start, count = len(self._heard_layout), self._heard_count
        if len(raw) == start + 8 * count and raw.startswith(self._heard_layout):
            heard = np.frombuffer(raw, "<f8", count, start)
        else:
            message = deserialize_message(raw, Float64MultiArray)
            if not self._read_labels(message):
                return None
            heard = np.array(message.data)
            ends_in_data = raw.endswith(heard.astype("<f8").tobytes())
            self._heard_layout, self._heard_count = raw[: -heard.nbytes] if ends_in_data else b"", len(heard)
        values = self._defaults.copy()
        values[self._targets] = heard[self._sources]
        if not np.isfinite(values[:2]).all() or np.isnan(values).any():
            return None
        return int(values[0]) * NANOSECONDS + int(values[1]), values[2:]

    def _read_labels(self, message: Float64MultiArray) -> bool:
        theirs = _places(((entry.label, entry.size) for entry in message.layout.dim), message.layout.data_offset)
        ours = _places(self._sizes.items())
        shared = [name for name in ours if name in theirs]
        described = message.layout.data_offset + sum(entry.size for entry in message.layout.dim)
        faults = [f"has no field {name!r}" for name in ours if name in DOCUMENTED_FIELDS and name not in theirs]
        faults += [
            f"has {len(theirs[name])} values in {name!r}, not {len(ours[name])}"
            for name in shared
            if len(theirs[name]) != len(ours[name])
        ]
        if described != len(message.data) or len(theirs) != len(message.layout.dim):
            faults.append("does not list each of its fields once, with its size")
        if faults:
            if faults[0] != self._complaint:
                self._complaint = faults[0]
                logger.warning("%s: ignoring a message that %s", self._name, faults[0])
            return False
        self._targets, self._sources = (
            np.array([index for name in shared for index in places[name]]) for places in (ours, theirs)
        )
        return True


def _places(sizes: Iterable[tuple[str, int]], start: int = 0) -> dict[str, range]:
    places = {}
    for name, size in sizes:
        places[name] = range(start, start + size)
        start += size
    return places


class OdometryDecoder:
    def __init__(self) -> None:
        self._base = BaseState()

    def decode(self, raw: bytes) -> tuple[int, Array] | None:
        """The stamp and all of a `BaseState`'s data but its time, or None if the message holds no valid pose."""
        stamp, pose, twist = read_odometry(raw)
        x, y, z, w = pose[3:7].tolist()
        if not abs(x * x + y * y + z * z + w * w - 1.0) < 1e-3:
            return None
        base = self._base
        base.position[:] = pose[:3]
        base.rotation[:] = pin.Quaternion(w, x, y, z).matrix()
        base.velocity[:] = base.rotation @ twist[:3]
        base.angular_velocity[:] = twist[3:6]
        base.pose_covariance[:], base.twist_variances[:] = pose[7:].reshape(6, 6), twist[6::7]
        return (stamp, base.data[1:].copy()) if np.isfinite(base.data).all() else None
