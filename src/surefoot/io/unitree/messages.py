"""Unitree's messages of fixed size, as C structs. The names and the order of the fields are the protocol's."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any

import numpy as np

from surefoot.io.unitree.crc import crc

STATE_TOPIC, COMMAND_TOPIC, BATTERY_TOPIC = "rt/lowstate", "rt/lowcmd", "rt/lf/bmsstate"
LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
PITCH_AND_ROLL = 0
"""The `mode_pr` in which two motors of a parallel ankle or waist stand for its pitch and its roll."""


@dataclass(frozen=True, eq=False)
class Struct:
    """A type of the protocol."""

    name: str
    fields: dict[str, "tuple[str | Struct, tuple[int, ...]]"]
    """For each, a NumPy type code or a struct, and its shape."""
    dtype: np.dtype[Any]


def _struct(package: str, name: str, **fields: Any) -> Struct:
    """Each field is a type, or a pair of a type and a count."""
    shaped = {key: (kind[0], kind[1:]) if isinstance(kind, tuple) else (kind, ()) for key, kind in fields.items()}
    layout = [(key, getattr(kind, "dtype", kind), shape) for key, (kind, shape) in shaped.items()]
    return Struct(f"unitree_{package}.msg.dds_.{name}_", shaped, np.dtype(layout, align=True))


_IMU = {"quaternion": ("f4", 4), "gyroscope": ("f4", 3), "accelerometer": ("f4", 3), "rpy": ("f4", 3)}
_DRIVE = {"mode": "u1", "q": "f4", "dq": "f4", "tau": "f4", "kp": "f4", "kd": "f4"}
_MOTION = {"mode": "u1", "q": "f4", "dq": "f4", "ddq": "f4", "tau_est": "f4"}
_GO_HEAD = {
    "head": ("u1", 2), "level_flag": "u1", "frame_reserve": "u1", "sn": ("u4", 2), "version": ("u4", 2),
    "bandwidth": "u2",
}  # fmt: skip

# fmt: off
_HG_MOTOR = _struct(
    "hg", "MotorState", **_MOTION, temperature=("i2", 2), vol="f4", sensor=("u4", 2), motorstate="u4",
    reserve=("u4", 4),
)
HG_STATE = _struct(
    "hg", "LowState", version=("u4", 2), mode_pr="u1", mode_machine="u1", tick="u4",
    imu_state=_struct("hg", "IMUState", **_IMU, temperature="i2"), motor_state=(_HG_MOTOR, 35),
    wireless_remote=("u1", 40), reserve=("u4", 4), crc="u4",
)
HG_COMMAND = _struct(
    "hg", "LowCmd", mode_pr="u1", mode_machine="u1", motor_cmd=(_struct("hg", "MotorCmd", **_DRIVE, reserve="u4"), 35),
    reserve=("u4", 4), crc="u4",
)
HG_BATTERY = _struct(
    "hg", "BmsState", version_high="u1", version_low="u1", fn="u1", cell_vol=("u2", 40), bmsvoltage=("u4", 3),
    current="i4", soc="u1", soh="u1", temperature=("i2", 12), cycle="u2", manufacturer_date="u2", bmsstate=("u4", 5),
    reserve=("u4", 3),
)

_GO_MOTOR = _struct(
    "go", "MotorState", **_MOTION, q_raw="f4", dq_raw="f4", ddq_raw="f4", temperature="u1", lost="u4",
    reserve=("u4", 2),
)
_GO_BATTERY = _struct(
    "go", "BmsState", version_high="u1", version_low="u1", status="u1", soc="u1", current="i4", cycle="u2",
    bq_ntc=("u1", 2), mcu_ntc=("u1", 2), cell_vol=("u2", 15),
)
GO_STATE = _struct(
    "go", "LowState", **_GO_HEAD, imu_state=_struct("go", "IMUState", **_IMU, temperature="u1"),
    motor_state=(_GO_MOTOR, 20), bms_state=_GO_BATTERY, foot_force=("i2", 4), foot_force_est=("i2", 4), tick="u4",
    wireless_remote=("u1", 40), bit_flag="u1", adc_reel="f4", temperature_ntc1="u1", temperature_ntc2="u1",
    power_v="f4", power_a="f4", fan_frequency=("u2", 4), reserve="u4", crc="u4",
)
GO_COMMAND = _struct(
    "go", "LowCmd", **_GO_HEAD, motor_cmd=(_struct("go", "MotorCmd", **_DRIVE, reserve=("u4", 3)), 20),
    bms_cmd=_struct("go", "BmsCmd", off="u1", reserve=("u1", 3)), wireless_remote=("u1", 40), led=("u1", 12),
    fan=("u1", 2), gpio="u1", reserve="u4", crc="u4",
)
# fmt: on

STATES = {"hg": HG_STATE, "go": GO_STATE}
COMMANDS = {"hg": HG_COMMAND, "go": GO_COMMAND}


class Message:
    """One reused struct. `message[field]` is a view of its memory.

    The checksum covers the C struct, padding and all, while the wire pads by other rules. Both are fixed, so one table
    of byte positions leads from either to the other.
    """

    def __init__(self, struct: Struct) -> None:
        self.struct = struct
        self._from_wire, self._to_wire = _byte_tables(struct)
        # Each buffer has a tail, which holds the zeros of the padding and the wire's preamble.
        self._memory = np.zeros(struct.dtype.itemsize + 4, np.uint8)
        self._memory[-4:] = list(LITTLE_ENDIAN_CDR)
        self._words = self._memory[:-4].view(np.uint32)
        self._record = self._memory[:-4].view(struct.dtype).reshape(())

    def __getitem__(self, field: str) -> Any:
        return self._record[field]

    def __setitem__(self, field: str, value: Any) -> None:
        self._record[field] = value

    def load(self, packet: bytes) -> bool:
        """Take a packet in little-endian CDR. False, with nothing changed, if it is too short."""
        if len(packet) < len(self._to_wire):
            return False
        np.frombuffer(packet, np.uint8).take(self._from_wire, out=self._memory[:-4], mode="clip")
        return True

    def packet(self) -> bytes:
        """The message in little-endian CDR."""
        return self._memory.take(self._to_wire).tobytes()

    def sealed(self) -> bytes:
        """The packet, with its checksum filled in."""
        self._words[-1] = crc(self._words[:-1])
        return self.packet()

    @property
    def intact(self) -> bool:
        """Whether its checksum is right."""
        return int(self._words[-1]) == crc(self._words[:-1])


@cache
def _byte_tables(struct: Struct) -> tuple[Any, Any]:
    """For each byte of the struct its place in a packet, and for each byte of a packet its place in the struct."""
    size = struct.dtype.itemsize
    from_wire = np.zeros(size, np.intp)  # a packet's first byte is 0, as padding must be
    to_wire = list(range(size, size + 4))
    for offset, width in _numbers(struct.dtype, 0):
        to_wire += [size] * (-len(to_wire) % width)
        from_wire[offset : offset + width] = range(len(to_wire), len(to_wire) + width)
        to_wire += range(offset, offset + width)
    return from_wire, np.array(to_wire, np.intp)


def _numbers(dtype: np.dtype[Any], start: int) -> Iterator[tuple[int, int]]:
    """The offset and the width of every number in a type."""
    if dtype.subdtype:
        for index in range(prod(dtype.shape)):
            yield from _numbers(dtype.base, start + index * dtype.base.itemsize)
    elif dtype.fields:
        for member, offset, *_ in dtype.fields.values():
            yield from _numbers(member, start + offset)
    else:
        yield start, dtype.itemsize
