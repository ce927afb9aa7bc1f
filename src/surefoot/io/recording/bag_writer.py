"""Turns frames into the messages of a rosbag2-compatible MCAP file."""

import json
from dataclasses import fields
from math import hypot
from pathlib import Path
from struct import Struct
from typing import Any

import numpy as np
from mcap.writer import Writer
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from surefoot.arrays import Array
from surefoot.io.recording.protocol import EVENT, EVENTS, TICKS, Setup, link_token
from surefoot.io.recording.whole_file import WholeFile

_TYPES = get_typestore(Stores.ROS2_HUMBLE)
_STAMP = Struct("<iI")
_LAST_STAMP = 2**31 * 10**9 - 1
_COMMIT_BYTES = 2**20
# In the numbers that every release of rosbag2 reads: reliable, and for texts, kept for late subscribers.
_QOS = (
    "- history: 1\n  depth: 100\n  reliability: 1\n  durability: {}\n  deadline: {{sec: 0, nsec: 0}}\n"
    "  lifespan: {{sec: 0, nsec: 0}}\n  liveliness: 1\n  liveliness_lease_duration: {{sec: 0, nsec: 0}}\n"
    "  avoid_ros_namespace_conventions: false\n"
)
STRING, ARRAY, JOINTS = "std_msgs/msg/String", "std_msgs/msg/Float64MultiArray", "sensor_msgs/msg/JointState"
IMU, WRENCH, ODOMETRY = "sensor_msgs/msg/Imu", "geometry_msgs/msg/WrenchStamped", "nav_msgs/msg/Odometry"


def message(kind: str, **values: Any) -> Any:
    """A message whose other fields are zero or empty."""
    for name, (node, detail) in _TYPES.fielddefs[kind][1]:
        if name in values:
            continue
        if node == Nodetype.NAME:
            values[name] = message(str(detail))
        elif node == Nodetype.BASE:
            values[name] = "" if detail[0] == "string" else 0
        else:
            values[name] = np.zeros(detail[1]) if detail[0][1][0] == "float64" else []
    return _TYPES.types[kind](**values)


def serialise(kind: str, **values: Any) -> bytes:
    """That message as CDR."""
    return bytes(_TYPES.serialize_cdr(message(kind, **values), kind))


class Template:
    """A serialised message that ends in doubles, which are overwritten in place."""

    def __init__(self, kind: str, doubles: int, frame: str = "", **values: Any) -> None:
        self.kind, self._stamped = kind, fields(_TYPES.types[kind])[0].name == "header"  # type: ignore[arg-type]
        if self._stamped:
            values["header"] = message("std_msgs/msg/Header", frame_id=frame)
        self._raw = bytearray(serialise(kind, **values))
        self.numbers = np.frombuffer(self._raw, "<f8", doubles, len(self._raw) - 8 * doubles)

    def at(self, stamp: int) -> bytes:
        """The message as it is now, with this stamp."""
        if self._stamped:
            _STAMP.pack_into(self._raw, 4, *divmod(min(stamp, _LAST_STAMP), 10**9))
        return bytes(self._raw)


class JointTemplate(Template):
    """A `JointState`. Between its three columns lies a count, padded to a double's size."""

    def __init__(self, names: list[str]) -> None:
        count, zeros = len(names), np.zeros(len(names))
        super().__init__(JOINTS, 3 * count + 2, name=names, position=zeros, velocity=zeros, effort=zeros)
        self.columns = np.ndarray((3, count), "<f8", self.numbers, strides=(8 * (count + 1), 8))


def _array_template(sizes: dict[str, int]) -> Template:
    dim = [message("std_msgs/msg/MultiArrayDimension", label=k, size=size, stride=size) for k, size in sizes.items()]
    count = sum(sizes.values())
    return Template(ARRAY, count, layout=message("std_msgs/msg/MultiArrayLayout", dim=dim), data=np.zeros(count))


def _quaternion(rotation: Array) -> list[float]:
    """x, y, z and w, from a matrix's nine entries. Each row below is the quaternion times one of its entries."""
    xx, xy, xz, yx, yy, yz, zx, zy, zz = rotation.tolist()
    rows = (
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    )
    best = rows[max(range(4), key=lambda i: rows[i][i])]
    return [entry / hypot(*best) for entry in best]


class BagWriter:
    """As a context manager it closes the file. An `OSError` leaves what was committed, and ends its use."""

    def __init__(self, path: Path, setup: Setup) -> None:
        self._setup, self._file = setup, WholeFile(path)
        self._writer = Writer(self._file)  # type: ignore[arg-type]
        self._writer.start(profile="ros2")
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, int] = {}
        self._events: list[bytes] = []
        self._time, self._gains, self._driven = -1, b"", False
        self._prefix = prefix = setup.namespace + "/" if setup.namespace else ""
        count = len(setup.joints)
        sizes = {f"{name}/{field}": size for name, record in setup.records.items() for field, size in record.items()}
        self._ticks = _array_template({"tick": 1, "time": 1, "has_wrenches": 1, "command": 5 * count} | sizes)
        starts = np.cumsum([3 + 5 * count, *sizes.values()]).tolist()
        self._fields = {k: self._ticks.numbers[a : a + sizes[k]] for k, a in zip(sizes, starts, strict=False)}
        self._joints, self._gain_array = (
            JointTemplate(setup.joints),
            _array_template({"stiffness": count, "damping": count}),
        )
        self._imu = Template(IMU, 37, prefix + setup.imu_link)
        self._imu.numbers[3:5] = 1.0, -1.0  # there is no orientation
        self._odometry = Template(ODOMETRY, 85, prefix + "odom", child_frame_id=prefix + setup.root_link)
        self._sensed = [(f"foot_sensors/{link_token(foot)}", Template(WRENCH, 6, prefix + foot)) for foot in setup.feet]
        self._file.commit()

    def add(self, kind: int, stamp: int, now: float, payload: bytes) -> None:
        """Write one frame's messages. Those before the first tick wait for its stamp."""
        if kind == EVENT:
            self._events += [payload] if payload else []
            if self._time >= 0:
                self._advance(stamp)
            return
        self._advance(stamp)
        values, count = np.frombuffer(payload, "<f8"), len(self._setup.joints)
        imu, command = 3 + 3 * count, 9 + 3 * count + 6 * len(self._sensed)
        self._ticks.numbers[:3], self._ticks.numbers[3:] = values[:3], values[command:]
        self._imu.numbers[13:16], self._imu.numbers[25:28] = values[imu : imu + 3], values[imu + 3 : imu + 6]
        self._joints.columns[:] = values[3:imu].reshape(3, count)
        self._put("imu/data", self._imu, stamp)
        for foot, (topic, template) in enumerate(self._sensed if values[2] else ()):
            template.numbers[:] = values[imu + 6 + 6 * foot : imu + 12 + 6 * foot]
            self._put(topic, template, stamp)
        self._put("joint_states", self._joints, stamp)
        if self._driven:
            self._add_command(values[command : command + 5 * count].reshape(5, count), stamp)
        self._add_odometry(stamp)
        self._put(TICKS, self._ticks, stamp)
        if len(self._file.waiting) > _COMMIT_BYTES:
            self._file.commit()

    def commit(self) -> None:
        """Put all so far on the disk."""
        self._writer.flush()
        self._file.commit()

    def close(self) -> None:
        """Add the index."""
        self._advance(0)
        self.commit()
        self._writer.finish()
        self._file.commit(last=True)

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, error: object, *more: object) -> None:
        if error is None:
            self.close()

    def _advance(self, stamp: int) -> None:
        """Players need a time that does not go back, whatever the stamps do."""
        first, self._time = self._time < 0, max(self._time, stamp)
        for topic, text in self._setup.texts.items() if first else ():
            self._put_text(topic, text)
        for event in self._events:
            mode = json.loads(event)["mode"]
            self._driven = self._driven or mode != "passive"
            self._put_text("mode", mode)
            self._put_text(EVENTS, event.decode())
        self._events = []

    def _add_command(self, rows: Array, stamp: int) -> None:
        if (gains := rows[3:].tobytes()) != self._gains:
            self._gains, self._gain_array.numbers[:] = gains, rows[3:].ravel()
            self._put("joint_gains", self._gain_array, stamp)
        self._joints.columns[:] = rows[:3]
        self._put("joint_commands", self._joints, stamp)

    def _add_odometry(self, stamp: int) -> None:
        base, numbers = self._fields, self._odometry.numbers
        numbers[:3], numbers[7:43] = base["base/position"], base["base/pose_covariance"]
        numbers[3:7] = _quaternion(base["base/rotation"])
        numbers[43:46] = base["base/velocity"] @ base["base/rotation"].reshape(3, 3)
        numbers[46:49], numbers[49::7] = base["base/angular_velocity"], base["base/twist_variances"]
        self._put("odom", self._odometry, stamp)

    def _put_text(self, topic: str, text: str) -> None:
        self._write(topic, STRING, serialise(STRING, data=text))

    def _put(self, topic: str, template: Template, stamp: int) -> None:
        self._write(topic, template.kind, template.at(stamp))

    def _write(self, topic: str, kind: str, data: bytes) -> None:
        if kind not in self._schemas:
            definition = _TYPES.generate_msgdef(kind, ros_version=2)[0]
            self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition.encode())
        if topic not in self._channels:
            latched = kind == STRING or topic == "joint_gains"
            details = {
                "offered_qos_profiles": _QOS.format(1 if latched else 2),
                "topic_type_hash": _TYPES.hash_rihs01(kind),
            }
            name = f"/{self._prefix}{topic}"
            self._channels[topic] = self._writer.register_channel(name, "cdr", self._schemas[kind], details)
        self._writer.add_message(self._channels[topic], self._time, data, self._time)
