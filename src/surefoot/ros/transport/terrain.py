"""Clouds and height maps as messages."""

import array
from struct import Struct
from struct import error as StructError

import numpy as np
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import UInt8MultiArray

from surefoot.arrays import Array, Packed
from surefoot.errors import InputError
from surefoot.estimation.height_map import BLOCK, CELLS, HeightMap
from surefoot.model.robot import Robot
from surefoot.ros.transport.conversions import set_stamp
from surefoot.ros.transport.wire import LITTLE_ENDIAN_CDR, Cursor

_XYZ = [PointField(name=axis, offset=4 * i, datatype=PointField.FLOAT32, count=1) for i, axis in enumerate("xyz")]
_FLOATS = {PointField.FLOAT32: "f4", PointField.FLOAT64: "f8"}
_MAP_VERSION = 1
_MAP_HEAD = Struct("<2q4d")  # the version, the frame's stamp (ns), and the map's x, y, cell and datum
_MAP_BYTES = _MAP_HEAD.size + 2 * (CELLS**2 + (CELLS // BLOCK) ** 2)
_MAP_PREFIX = serialize_message(UInt8MultiArray(data=array.array("B", bytes(_MAP_BYTES))))[:-_MAP_BYTES]


class BodyPose(Packed):
    """All that the mapper needs of the robot."""

    root: Array
    """In odom: a position, and a quaternion (x, y, z, w)."""
    joints: Array

    def __init__(self, robot: Robot) -> None:
        super().__init__(root=(7,), joints=(len(robot.joint_names),))


def cloud_message(stamp: int, frame: str, points: Array) -> PointCloud2:
    """Of N x 3 points."""
    cloud = PointCloud2(height=1, width=len(points), fields=_XYZ, point_step=12, row_step=12 * len(points))
    cloud.header.frame_id, cloud.data = frame, array.array("B", points.astype("<f4").tobytes())
    cloud.is_dense = bool(np.isfinite(points).all())
    set_stamp(cloud.header.stamp, stamp)
    return cloud


def read_cloud(raw: bytes) -> tuple[int, str, Array]:
    """The stamp (ns), the frame and the N x 3 points of a serialised `PointCloud2`, whatever else its points hold."""
    if not raw.startswith(LITTLE_ENDIAN_CDR):
        raw = serialize_message(deserialize_message(raw, PointCloud2))
    try:
        cursor = Cursor(raw, PointCloud2)
        cursor.offset = 12
        frame, height, width, fields = cursor.text().decode(errors="replace"), cursor.count(), cursor.count(), {}
        for _ in range(cursor.count()):
            name = cursor.text().decode(errors="replace")
            fields[name] = cursor.count(), _byte(cursor)
            cursor.count()
        order, point_step, row_step, size = (
            ">" if _byte(cursor) else "<",
            cursor.count(),
            cursor.count(),
            cursor.count(),
        )
    except (StructError, IndexError):
        raise InputError("the message is cut short") from None
    if height * width == 0:
        return cursor.stamp, frame, np.empty((0, 3))
    if any(fields.get(axis, (0, 0))[1] not in _FLOATS for axis in "xyz"):
        raise InputError(
            f"it needs the fields x, y and z as FLOAT32 or FLOAT64, and has {', '.join(fields)[:80] or 'none'}"
        )
    row_step = max(row_step, width * point_step)  # some drivers leave it at 0
    kinds = [(fields[axis][0], np.dtype(order + _FLOATS[fields[axis][1]])) for axis in "xyz"]
    needed = (height - 1) * row_step + width * point_step
    if any(offset + kind.itemsize > point_step for offset, kind in kinds) or needed > min(
        size, len(raw) - cursor.offset
    ):
        raise InputError(
            f"its {size} bytes do not hold {height} x {width} points of {point_step} bytes with x, y and z"
        )
    columns = [
        np.ndarray((height, width), kind, raw, cursor.offset + offset, (row_step, point_step)) for offset, kind in kinds
    ]
    return cursor.stamp, frame, np.stack(columns, axis=-1).reshape(-1, 3)


def _byte(cursor: Cursor) -> int:
    cursor.offset += 1
    return cursor.raw[cursor.offset - 1]


def write_map(stamp: int, ground: HeightMap) -> bytes:
    """A serialised `UInt8MultiArray`."""
    return b"".join(
        [_MAP_PREFIX, _MAP_HEAD.pack(_MAP_VERSION, stamp, *ground[2:]), *(part.tobytes() for part in ground[:2])]
    )


def read_map(raw: bytes) -> tuple[int, HeightMap] | None:
    """The stamp of its last frame (ns) and the map, or None if the message is not one."""
    if len(raw) != len(_MAP_PREFIX) + _MAP_BYTES:
        return None
    version, stamp, x, y, cell, datum = _MAP_HEAD.unpack_from(raw, len(_MAP_PREFIX))
    if version != _MAP_VERSION or not (np.isfinite([x, y, datum]).all() and 1e-3 < cell < 1):
        return None
    values = np.frombuffer(raw, "<i2", offset=len(_MAP_PREFIX) + _MAP_HEAD.size).copy()
    heights, steps = values[: CELLS**2].reshape(CELLS, CELLS), values[CELLS**2 :].reshape(CELLS // BLOCK, -1)
    return stamp, HeightMap(heights, steps, x, y, cell, datum)
