"""One tick as plain bytes, for the process that publishes it."""

import numpy as np

from surefoot.arrays import Array, Packed
from surefoot.signals import Command, Sensors
from surefoot.tick import Tick


class SnapshotCodec:
    """Both ends build one on a tick of the same robot. It carries every `Packed` record that the tick has."""

    def __init__(self, tick: Tick) -> None:
        self._tick = tick
        self._records = sorted(name for name, value in vars(tick).items() if isinstance(value, Packed))
        joints = tick.last_command.shape[1]
        self._unmeasured = np.full(joints, np.nan)
        reading = [joints, joints, joints, 3, 3]
        sizes = [*reading, *reading, 5 * joints, *(len(getattr(tick, name).data) for name in self._records)]
        ends = np.cumsum(sizes).tolist()
        self._parts = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]

    def encode(self, raw: Sensors) -> bytes | None:
        """The tick and the reading that led to it; None if that reading has not the shape of one."""
        tick = self._tick
        try:
            readings = *self._fields(raw), *self._fields(getattr(tick, "sensors", raw))
            records = [getattr(tick, name).data for name in self._records]
            values = np.concatenate((*readings, tick.last_command.ravel(), *records), dtype=float)
        except (TypeError, ValueError):
            return None
        return values.tobytes() if len(values) == self._parts[-1].stop else None

    def decode(self, data: bytes, time: float) -> Sensors:
        """Fill the tick, but for its kinematics, and return the raw reading."""
        values, tick = np.frombuffer(data).copy(), self._tick
        parts = [values[part] for part in self._parts]
        tick.sensors = Sensors(time, *parts[5:10])
        tick.last_command = parts[10].reshape(5, -1)
        tick.command = Command(*tick.last_command)
        for name, part in zip(self._records, parts[11:], strict=True):
            getattr(tick, name).data[:] = part
        return Sensors(time, *parts[:5])

    def _fields(self, sensors: Sensors) -> tuple[Array, ...]:
        effort = self._unmeasured if sensors.effort is None else sensors.effort
        return sensors.position, sensors.velocity, effort, sensors.gyro, sensors.accel
