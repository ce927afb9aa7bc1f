"""The control process's end of a recording: it copies each tick into a pipe, and never waits."""

import fcntl
import json
import logging
import os
import select
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from math import inf, prod
from pathlib import Path

import numpy as np

import surefoot
from surefoot.arrays import Packed
from surefoot.errors import MissingDependencyError
from surefoot.io.recording import protocol
from surefoot.io.recording.options import (
    RecordingOptions,
    check_recording_path,
    default_flight_folder,
    require_bag_libraries,
)
from surefoot.io.recording.protocol import EVENT, FRAME, SETUP, TICK, TICK_HEAD, Setup
from surefoot.io.recording.stored_robot import robot_texts
from surefoot.model.robot import Robot
from surefoot.safety.supervisor import Supervisor
from surefoot.signals import Sensors
from surefoot.tick import Tick

logger = logging.getLogger(__name__)

MOST_BACKLOG = 32 * 2**20
"""Bytes that wait for a writer that is behind, some 15 s. Beyond that, ticks are left out."""
CLOSING_TIME = 4.0
"""How long `close` waits for the writer, which goes on alone after that, s."""
_PIPE_BYTES = 2**20


class Recorder:
    """Call `watch` before each tick and after whatever else may change the mode, and `record` after each tick."""

    def __init__(
        self, robot: Robot, tick: Tick, supervisor: Supervisor, options: RecordingOptions,
        received: Collection[str] = (),
    ) -> None:  # fmt: skip
        """`received` names the tick's records that other processes make."""
        self._tick, self._supervisor = tick, supervisor
        self._records = [name for name, value in vars(tick).items() if isinstance(value, Packed)]
        self._no_efforts, self._no_wrenches = np.full(len(robot.joint_names), np.nan), np.zeros(6 * len(robot.feet))
        self._reading = np.zeros(3 * len(robot.joint_names) + 6 + len(self._no_wrenches))
        self._status: tuple[object, ...] = ()
        self._count, self._stamp, self._time, self._behind = 0, 0, 0.0, False
        self._backlog = bytearray()
        self._writer: subprocess.Popen[bytes] | None = None
        if options.record:
            check_recording_path(options.record)
        elif not options.flight_megabytes:
            return
        self._robot, self._options = robot, options
        purpose = "calibration" if supervisor.exercise else "balance"
        self._info = {"purpose": purpose, "received": sorted(received), "autostart": supervisor.autostart}
        try:
            require_bag_libraries()
            self._start(self._setup(robot.imu_link))
        except (MissingDependencyError, OSError) as error:
            if options.record:
                raise
            logger.warning("there is no flight recorder: %s", error)

    def place_imu(self, link: str) -> None:
        """Before the first tick: the IMU's messages name another link than the robot's."""
        if self._writer:
            self._send(SETUP, json.dumps(asdict(self._setup(link))).encode())

    def watch(self, between_ticks: bool = True, stamp: int | None = None) -> None:
        """Note a change of the mode, of its reason, or of the emergency stop."""
        supervisor = self._supervisor
        status = supervisor.mode, supervisor.reason, supervisor.stopped
        if status != self._status:
            self._status, self._stamp = status, self._stamp if stamp is None else stamp
            event = {"tick": self._count, "between_ticks": between_ticks, "mode": supervisor.mode.value}
            self._send(EVENT, json.dumps(event | {"reason": status[1], "stopped": status[2]}).encode())

    def record(self, stamp: int, raw: Sensors) -> None:
        """Copy the reading as it came, the command that answered it, and the tick's records."""
        if self._writer is None:
            return
        tick = self._tick
        self._stamp, self._time = stamp, tick.sensors.time if hasattr(tick, "sensors") else 0.0
        self.watch(between_ticks=False)
        self._count += 1
        try:
            effort = self._no_efforts if raw.effort is None else raw.effort
            wrenches = self._no_wrenches if raw.foot_wrenches is None else np.ravel(raw.foot_wrenches)
            np.concatenate((raw.position, raw.velocity, effort, raw.gyro, raw.accel, wrenches), out=self._reading)
            head = TICK_HEAD.pack(self._count - 1, float(raw.time), raw.foot_wrenches is not None)
        except (TypeError, ValueError, OverflowError):  # the guard has named it
            self._reading[:], head = np.nan, TICK_HEAD.pack(self._count - 1, np.nan, False)
        records = [getattr(tick, name).data for name in self._records]
        self._send(TICK, b"".join((head, self._reading, tick.last_command, *records)))  # type: ignore[arg-type]

    def catch_up(self, most_bytes: int = 0, deadline: float = inf) -> None:
        """Wait until no more than this is left for the writer. Never while a real robot is driven."""
        while self._writer and len(self._backlog) > most_bytes and time.monotonic() < deadline:
            select.select([], [self._pipe], [], 0.05)
            self._flush()

    def close(self, patience: float | None = CLOSING_TIME) -> None:
        """End the recording. The damping that ends a run is no reason for a flight record."""
        if sys.exc_info()[0] is None:  # unless an error ends it
            self._send(EVENT, b"")
        self.watch()
        self.catch_up(deadline=time.monotonic() + (patience or inf))
        if writer := self._writer:
            self._writer = None
            os.close(self._pipe)
            with suppress(subprocess.TimeoutExpired):
                writer.wait(patience)

    def _setup(self, imu_link: str) -> Setup:
        robot, options = self._robot, self._options
        shapes = {name: getattr(self._tick, name).shapes for name in self._records}
        info = {"format_version": protocol.FORMAT_VERSION, "release": surefoot.__version__}
        return Setup(
            path=options.record and str(Path(options.record).expanduser().absolute()),
            flight_folder=str(Path(options.flight_folder or default_flight_folder()).expanduser().absolute()),
            flight_bytes=options.flight_megabytes * 10**6,
            namespace=options.namespace.strip("/"),
            name=robot.name,
            joints=robot.joint_names,
            feet=[foot.link for foot in robot.feet],
            imu_link=imu_link,
            root_link=robot.root_link,
            records={name: {"time": 1} | {k: prod(v) for k, v in fields.items()} for name, fields in shapes.items()},
            texts=robot_texts(robot, options.robot, options.config, info | self._info),
        )

    def _start(self, setup: Setup) -> None:
        reading_end, self._pipe = os.pipe()
        with suppress(OSError, AttributeError):
            fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        os.set_blocking(self._pipe, False)
        # In a session of its own it outlives Ctrl-C, and a kill of the graph, until the pipe's end.
        self._writer = subprocess.Popen(
            [sys.executable, "-m", "surefoot.io.recording.writer"],
            stdin=reading_end, cwd=Path(surefoot.__file__).parents[1], start_new_session=True,
        )  # fmt: skip
        os.close(reading_end)
        self._send(SETUP, json.dumps(asdict(setup)).encode())
        self.watch()

    def _send(self, kind: int, payload: bytes) -> None:
        if self._writer is None:
            return
        if len(self._backlog) < MOST_BACKLOG + (kind != TICK) * _PIPE_BYTES:
            self._backlog += FRAME.pack(kind, len(payload), min(max(self._stamp, 0), 2**63 - 1), self._time)
            self._backlog += payload
        elif not self._behind:
            self._behind = True
            logger.warning("the recording has a gap: its writer cannot keep up")
        self._flush()

    def _flush(self) -> None:
        try:
            # A slice keeps the catching up from lengthening any one tick.
            del self._backlog[: os.write(self._pipe, self._backlog[: 2**16])]
        except BlockingIOError:
            pass
        except OSError:
            logger.warning("recording has stopped: its writer has ended")
            os.close(self._pipe)
            self._writer = None
