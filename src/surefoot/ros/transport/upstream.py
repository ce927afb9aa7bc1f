"""A record that arrives from a stage in another process, matched to readings by its stamp."""

import time
from collections import deque
from collections.abc import Callable, Collection

from surefoot.arrays import Array, Packed

Decode = Callable[[bytes], tuple[int, Array] | None]
START_ALLOWANCE = 5.0
"""How much later the first record may come, in wall-clock seconds: a node has its publisher before it is ready."""


class Upstream:
    def __init__(self, topic: str, record: Packed, decode: Decode, previous: bool) -> None:
        self.topic = topic
        self.previous = previous
        self.heard = False
        self.awaited_since: float | None = None
        """Since when a record is due that has not come, by `time.monotonic`."""
        self.age = 0.0
        """For how long no new record has been taken, in the robot's seconds."""
        self._record = record
        self._decode = decode
        self._queue: deque[tuple[int, Array]] = deque(maxlen=128)
        self._taken_stamp: int | None = None
        self._newest_stamp: int | None = None
        self._fresh = False

    def expect(self, stamp: int) -> None:
        """A reading has come, so its record is due."""
        if self.awaited_since is None and stamp != self._newest_stamp:
            self.awaited_since = time.monotonic() + (0.0 if self.heard else START_ALLOWANCE)

    def receive(self, raw: bytes) -> None:
        if entry := self._decode(raw):
            self._queue.append(entry)
            self.heard, self.awaited_since, self._newest_stamp = True, None, entry[0]

    def settled(self, stamp: int, later_stamps: Collection[int]) -> bool:
        """Whether the record for this stamp is here, or has been passed over and will never come."""
        return stamp == self._taken_stamp or any(entry[0] == stamp or entry[0] in later_stamps for entry in self._queue)

    def take(self, stamp: int | None, later_stamps: Collection[int]) -> None:
        """Fill the record with this stamp's data, or else with the nearest to hand."""
        newest = None
        while self._queue and (stamp is None or stamp != self._taken_stamp):
            if self._queue[0][0] != stamp and self._queue[0][0] in later_stamps:
                newest = self._queue[0][1]  # it stays queued for its own reading
                break
            self._taken_stamp, newest = self._queue.popleft()
        if newest is not None:
            self._record.data[1:] = newest
            self._fresh = True

    def set_time(self, seconds: float) -> None:
        """Put the record on this process's clock, which the guard keeps."""
        self.age = 0.0 if self._fresh else self.age + seconds - self._record.time
        self._record.time, self._fresh = seconds, False
