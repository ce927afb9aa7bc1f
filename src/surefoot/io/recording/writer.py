"""The process that writes a recording and the flight records. It reads frames until its standard input ends."""

import json
import os
import re
import signal
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from threading import Thread

from surefoot.io.recording.protocol import EVENT, FRAME, SETUP, TICK, Setup
from surefoot.processes import STOP_SIGNALS

Frame = tuple[int, int, float, bytes]
"""The kind, the stamp, the controller's time and the payload."""

FLIGHT_TIME, AFTERMATH = 30.0, 1.0
"""How much a flight record holds from before the event, and after it, s."""
MOST_KEPT = 256 * 2**20
"""Bytes in memory, which only a body with very many joints reaches."""
POLL_PERIOD, COMMIT_PERIOD = 0.05, 0.5
_FLIGHT_NAME = re.compile(r"flight-\d{8}-\d{6}-\d+-\d+\.mcap")


def tell(message: str) -> None:
    """To the console of the graph, if that is still there."""
    with suppress(OSError):
        print(f"surefoot: {message}", file=sys.stderr, flush=True)


class FlightRecorder:
    """Keeps the last frames, and writes them soon after the robot goes to damping."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._frames: deque[Frame] = deque()
        self._bytes, self._written = 0, 0
        self._last_dropped_event: list[Frame] = []
        self._driving = self._closing = False
        self._due: tuple[float, float] | None = None  # by the controller's clock, and by the wall's
        self._thread: Thread | None = None

    def add(self, frame: Frame) -> None:
        """Take the next frame."""
        kind, _, now, payload = frame
        if kind == EVENT and not payload:
            self._closing = True
            return
        self._frames.append(frame)
        self._bytes += len(payload)
        # While a record is due, its beginning is kept.
        while self._bytes > MOST_KEPT or (not self._due and self._frames[0][2] < now - FLIGHT_TIME):
            dropped = self._frames.popleft()
            self._bytes -= len(dropped[3])
            if dropped[0] == EVENT:
                self._last_dropped_event = [dropped]
        if kind == EVENT:
            mode = json.loads(payload)["mode"]
            if self._driving and mode == "damping" and not (self._closing or self._due):
                self._due = now + AFTERMATH, time.monotonic() + AFTERMATH
            self._driving = mode in ("active", "moving_to_stance")
        self.poll()

    def poll(self) -> None:
        """Begin to write a record that is due, unless the last is still being written."""
        if self._due and (self._frames[-1][2] > self._due[0] or time.monotonic() > self._due[1]):  # noqa: SIM102
            if not (self._thread and self._thread.is_alive()):
                self._due, self._thread = None, Thread(target=self._write, args=(list(self._frames),))
                self._thread.start()

    def finish(self) -> None:
        """A controller that ended without a word while it drove the robot has crashed, or was killed."""
        if self._thread:
            self._thread.join()
        if self._due or (self._driving and not self._closing):
            self._write(list(self._frames))

    def _write(self, frames: list[Frame]) -> None:
        from surefoot.io.recording.bag_writer import BagWriter

        folder, budget = Path(self._setup.flight_folder), self._setup.flight_bytes
        # A tick takes up less than twice its frame, with its names and indexes.
        room = budget - sum(map(len, self._setup.texts.values())) - 2**16
        while len(frames) > 1 and (excess := 2 * sum(len(frame[3]) for frame in frames) - room) > 0:
            del frames[: min(1 + excess // (2 * max(len(frame[3]) for frame in frames)), len(frames) - 1)]
        first = frames[0]
        opening = [(EVENT, first[1], first[2], event[3]) for event in self._last_dropped_event]
        self._written += 1
        path = folder / f"flight-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}-{self._written}.mcap"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _make_room(folder, room - 2 * sum(len(frame[3]) for frame in frames))
            with BagWriter(path, self._setup) as bag:
                for frame in (*opening, *frames):
                    bag.add(*frame)
            tell(f"flight record: {path}")
        except OSError as error:
            tell(f"the flight record {path} could not be written whole: {error.strerror}")


def _make_room(folder: Path, most_bytes: int) -> None:
    """Delete the oldest flight records, and nothing else, until the rest are no larger than this."""
    records = [(path.stat(), path) for path in folder.iterdir() if _FLIGHT_NAME.fullmatch(path.name)]
    for status, path in sorted(records, key=lambda record: -record[0].st_mtime):
        most_bytes -= status.st_size
        if most_bytes < 0:
            path.unlink(missing_ok=True)


def batches(pipe: int) -> Iterator[list[Frame]]:
    """The frames that have come since the last batch. Polling spares the sender the waking of this process."""
    os.set_blocking(pipe, False)
    waiting = b""
    while True:
        try:
            if not (more := os.read(pipe, 2**20)):
                return
        except BlockingIOError:
            more = b""
            time.sleep(POLL_PERIOD)
        waiting, start, frames = waiting + more, 0, []
        while len(waiting) - start >= FRAME.size:
            kind, length, stamp, now = FRAME.unpack_from(waiting, start)
            if (end := start + FRAME.size + length) > len(waiting):
                break
            frames.append((kind, stamp, now, waiting[end - length : end]))
            start = end
        waiting = waiting[start:]
        yield frames
        if 0 < len(more) < 2**15:
            time.sleep(POLL_PERIOD)


class WholeRecording:
    """Writes every frame, until the disk refuses."""

    def __init__(self, setup: Setup) -> None:
        from surefoot.io.recording.bag_writer import BagWriter

        self._path, self._next_commit = setup.path, 0.0
        self._bag: BagWriter | None = None
        try:
            self._bag = BagWriter(Path(setup.path), setup)
        except OSError as error:
            self._give_up(error)

    def add(self, frames: Iterable[Frame], last: bool = False) -> None:
        """Take a batch. The file is complete up to a moment ago."""
        if self._bag is None:
            return
        try:
            for frame in frames:
                self._bag.add(*frame)
            if last:
                self._bag.close()
            elif time.monotonic() > self._next_commit:
                self._next_commit = time.monotonic() + COMMIT_PERIOD
                self._bag.commit()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self._bag = None
        tell(f"recording to {self._path} has stopped, and the robot goes on: {error.strerror}")


def main() -> None:
    """Until the control process closes the pipe, or dies."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    with suppress(OSError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    incoming, early = batches(sys.stdin.fileno()), list[Frame]()
    for frames in incoming:  # until the first tick, a setup may be replaced
        early += frames
        if any(frame[0] == TICK for frame in frames):
            break
    if not (setups := [frame[3] for frame in early if frame[0] == SETUP]):
        return
    setup = Setup(**json.loads(setups[-1]))
    whole = WholeRecording(setup) if setup.path else None
    flight = FlightRecorder(setup) if setup.flight_bytes else None
    for frames in chain([[frame for frame in early if frame[0] != SETUP]], incoming):
        if flight:
            for frame in frames:
                flight.add(frame)
            flight.poll()
        if whole:
            whole.add(frames)
    if whole:
        whole.add((), last=True)
    if flight:
        flight.finish()


if __name__ == "__main__":
    main()
