"""The control process: a `DirectController`, which between two ticks reports to the nodes and takes one request."""

import gc
import logging
import os
import signal
import socket
import sys
import time
from contextlib import ExitStack
from math import isfinite

from surefoot.errors import SurefootError
from surefoot.estimation.height_map import HeightMap
from surefoot.io.backend import Backend
from surefoot.io.direct import reports
from surefoot.io.direct.channel import Channel
from surefoot.io.direct.controller import DirectController
from surefoot.io.direct.drivers import Setup, open_backend
from surefoot.io.direct.snapshot import SnapshotCodec
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorder import Recorder
from surefoot.memory import release_start_up_memory
from surefoot.model.robot import Robot
from surefoot.processes import STOP_SIGNALS
from surefoot.real_time import real_time
from surefoot.safety.excitation import Excitation
from surefoot.signals import Command, Sensors

logger = logging.getLogger("surefoot")

HEALTH_PERIOD, SHORTFALL_PERIOD = 0.5, 1 / 30


class ReportingController(DirectController):
    """Nothing that it does for the nodes comes between a reading and its command, and it never waits for them."""

    def __init__(self, robot: Robot, backend: Backend, setup: Setup, channel: Channel) -> None:
        super().__init__(robot, backend, setup.stepping, autostart=setup.autostart)
        self._channel, self._codec = channel, SnapshotCodec(self._tick)
        self._status: tuple[object, ...] = ()
        self._next_health = self._next_shortfall = 0.0
        self._reaching, self._progress = False, self._navigator.progress
        if setup.calibrate:  # the nodes end when it is done, and this process with them
            self._supervisor.exercise = Excitation(robot, on_finish=lambda: os.kill(os.getppid(), signal.SIGTERM))
        options = RecordingOptions(setup.record, setup.flight_folder, setup.flight_megabytes, setup.robot, setup.config)
        self.recorder = Recorder(robot, self._tick, self._supervisor, options)

    def _answer(self, sensors: Sensors) -> Command:
        """The backend's stop and faults have been heeded just before."""
        self.recorder.watch()
        return super()._answer(sensors)

    def serve(self) -> None:
        """Call after each `spin_once`. Of the slower jobs it does at most one."""
        if self.reading is not None:
            self.recorder.record(self._stamp(self.reading.time), self.reading)
        self._report_status()
        if self.reading is not None and (snapshot := self._codec.encode(self.reading)):
            failed = self._commanding.balancing and self._commanding.balancer.failures > 0
            ticked = reports.Ticked(self._stamp(self.reading.time), self.latency, failed, self._has_driven, snapshot)
            self._channel.send(ticked, expendable=True)
        now = time.monotonic()
        if (request := self._channel.receive()) is not None:
            self._obey(request)
        elif now > self._next_health:
            self._next_health = now + HEALTH_PERIOD
            self._channel.send(reports.Condition(list(self.backend.health())), expendable=True)
        elif (progress := self._navigator.progress) != self._progress:
            self._progress = progress
            self._channel.send(progress)
        elif self._reaching and now > self._next_shortfall:
            self._next_shortfall = now + SHORTFALL_PERIOD
            self._channel.send(reports.Shortfall(self.shortfall), expendable=True)

    def take_map(self, ground: HeightMap) -> None:
        """From the mapper's process."""
        self._terrain.offer(ground)

    def head_for(self, x: float, y: float, yaw: float) -> None:
        """As `walk_to`, but only while the robot balances and the sticks rest."""
        if self._takes_orders:
            self.walk_to(x, y, yaw)

    def _stamp(self, robot_time: float) -> int:
        if not self.backend.simulated_time:
            return time.time_ns() - round(1e9 * self.latency)
        return round(1e9 * robot_time) if isfinite(robot_time) and 0 <= robot_time < 2**31 else 0

    def _report_status(self) -> None:
        supervisor = self._supervisor
        self.recorder.watch()
        if (status := (supervisor.mode, supervisor.reason, supervisor.stopped)) != self._status:
            self._status = status
            self._channel.send(reports.Status(*status))

    def _obey(self, request: reports.Request) -> None:
        refusal = None
        try:
            if time.monotonic() > request.deadline:
                raise SurefootError("the control process was too slow to take the request")
            getattr(self, request.method)(*request.arguments)
            self._reaching = self._reaching or request.method in ("reach", "play")
        except SurefootError as error:
            refusal = error
        self._report_status()
        if request.number:
            self._channel.send(reports.Reply(request.number, refusal))


class _Forwarder(logging.Handler):
    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def emit(self, record: logging.LogRecord) -> None:
        self._channel.send(reports.Logged(record.levelno, record.getMessage()), expendable=True)


def control(setup: Setup, channel: Channel) -> None:
    """Until the nodes are gone, a signal comes or the backend ends. The robot is left damping."""
    robot = Robot.load(setup.robot, setup.config or None)
    with ExitStack() as cleanup:
        after_damping = cleanup.enter_context(ExitStack())
        backend = open_backend(robot, setup)
        cleanup.callback(backend.close)
        controller = ReportingController(robot, backend, setup, channel)
        cleanup.callback(controller.close)
        after_damping.callback(controller.recorder.close)
        gc.collect()
        gc.freeze()
        release_start_up_memory()
        hurried = setup.priority and not backend.simulated_time
        if hurried and (refused := cleanup.enter_context(real_time(setup.priority))):
            logger.warning("commands may be late, as this user is not permitted %s", " or ".join(refused))
        signals: list[int] = []
        for number in STOP_SIGNALS:
            signal.signal(number, lambda received, frame: signals.append(received))
        channel.send(reports.Reply(0, None))
        while not (signals or channel.ended) and controller.spin_once():
            controller.serve()


def main(line: str) -> int:
    """The process, on the socket of this number. Its first message is the `Setup`."""
    channel = Channel(socket.socket(fileno=int(line)))
    logger.addHandler(_Forwarder(channel))
    logger.setLevel(logging.INFO)
    logger.propagate = False
    logging.getLogger("surefoot.model").setLevel(logging.ERROR)  # the nodes have told of the model
    try:
        while (setup := channel.receive(1.0)) is None:
            if channel.ended:
                return 0
        control(setup, channel)
    except (SurefootError, OSError) as error:
        channel.send(reports.Reply(0, SurefootError(str(error))))
        return 2
    finally:
        channel.close(timeout=1.0)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
