"""Unitree's messages, as C structs. The names and the order of the fields are the protocol's."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np

from surefoot.io.unitree.crc import crc

STATE_TOPIC, COMMAND_TOPIC, BATTERY_TOPIC = "rt/lowstate", "rt/lowcmd", "rt/lf/bmsstate"
PITCH_AND_ROLL = 0
"""The `mode_pr` in which two motors of a parallel ankle or waist stand for its pitch and its roll."""
TEXT = np.dtype([("address", np.uintp)], align=True)
OCTETS = np.dtype([("room", "u4"), ("length", "u4"), ("address", np.uintp), ("owned", "u1")], align=True)


@dataclass(frozen=True)
class Struct:
    """A type of the protocol."""

    name: str
    dtype: np.dtype[Any]


def _struct(package: str, name: str, **fields: Any) -> Struct:
    """Each field is a type, or a pair of a type and a count."""
    shaped = {key: kind if isinstance(kind, tuple) else (kind, ()) for key, kind in fields.items()}
    layout = [(key, getattr(kind, "dtype", kind), shape) for key, (kind, shape) in shaped.items()]
    return Struct(f"unitree_{package}::msg::dds_::{name}_", np.dtype(layout, align=True))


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

# The structs of their headers are written out.
REQUEST = _struct(
    "api", "Request", id="i8", api_id="i8", lease="i8", priority="i4", noreply="u1", parameter=TEXT, binary=OCTETS
)
RESPONSE = _struct("api", "Response", id="i8", api_id="i8", code="i4", data=TEXT, binary=OCTETS)
# fmt: on

STATES = {"hg": HG_STATE, "go": GO_STATE}
COMMANDS = {"hg": HG_COMMAND, "go": GO_COMMAND}


class Message:
    """One reused struct. `message[field]` is a view of its memory, and a packet is a copy of that."""

    def __init__(self, struct: Struct) -> None:
        self.struct = struct
        self._memory = bytearray(struct.dtype.itemsize)
        self._words = np.frombuffer(self._memory, np.uint32)
        self.floats = np.frombuffer(self._memory, np.float32)
        """The same memory, so that one call can gather or scatter the numbers of many fields."""
        self._record = np.frombuffer(self._memory, struct.dtype).reshape(())
        self._texts: dict[str, Any] = {}

    def __getitem__(self, field: str) -> Any:
        return self._record[field]

    def __setitem__(self, field: str, value: Any) -> None:
        if isinstance(value, str):
            self._texts[field] = ctypes.create_string_buffer(value.encode())
            value = (ctypes.addressof(self._texts[field]),)
        self._record[field] = value

    def places(self, view: Any) -> Any:
        """Where in `floats` the numbers of a view of one dimension are."""
        start = view.ctypes.data - self.floats.ctypes.data
        return (start + view.strides[0] * np.arange(len(view))) // self.floats.itemsize

    def text(self, field: str) -> str:
        """A string's field. Read it before the reader of its packet takes another."""
        address = int(self._record[field]["address"])
        return ctypes.string_at(address).decode(errors="replace") if address else ""

    def load(self, packet: bytes) -> "Message":
        """Become a copy of a packet."""
        self._memory[:] = packet
        return self

    def packet(self) -> bytes:
        """As it is."""
        return bytes(self._memory)

    def sealed(self) -> bytes:
        """The packet, with its checksum filled in."""
        self._words[-1] = crc(self._words[:-1])
        return self.packet()

    @property
    def intact(self) -> bool:
        """Whether its checksum is right."""
        return int(self._words[-1]) == crc(self._words[:-1])
