"""Decides which IMU sample belongs to each joint reading, and how long to wait for it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from surefoot.arrays import Array

IMU_LIFETIME = 50_000_000
"""How long one IMU sample may serve, by the joints' stamps, ns."""
SAME_CYCLE = 200_000
"""Stamps this close are of one cycle, ns: ros2_control reads the clock anew for each broadcaster."""
MATCHES_TO_TRUST = 3
MOST_WAITING = 3

Joints = TypeVar("Joints")


@dataclass(slots=True)
class ImuSample:
    """One `Imu` message. The stamp is in ns."""

    stamp: int
    gyro: Array
    accel: Array


NO_IMU = ImuSample(0, np.full(3, np.nan), np.full(3, np.nan))


class Pairing(Generic[Joints]):
    """While the two topics share stamps, joints wait for their IMU sample. Otherwise they take the newest at once."""

    def __init__(self, deliver: Callable[[int, Joints, ImuSample], None]) -> None:
        self._deliver = deliver
        self._samples: deque[ImuSample] = deque(maxlen=128)
        self._waiting: deque[tuple[int, Joints]] = deque()
        self._matches_in_a_row = MATCHES_TO_TRUST
        self._unmatched_stamp: int | None = None
        self._first_use: tuple[ImuSample, int] = (NO_IMU, 0)

    def add_joints(self, stamp: int, joints: Joints) -> None:
        """Take a joint reading, and deliver it now or when its IMU sample comes."""
        if self._unmatched_stamp is not None:
            self._matches_in_a_row, self._unmatched_stamp = 0, None
        sample = next((entry for entry in reversed(self._samples) if entry.stamp <= stamp + SAME_CYCLE), None)
        if sample is not None and sample.stamp >= stamp - SAME_CYCLE:
            self.give_up()
            self._waiting.append((stamp, joints))
            self._match(sample)
            return
        self._waiting.append((stamp, joints))
        if self._matches_in_a_row < MATCHES_TO_TRUST or len(self._waiting) > MOST_WAITING:
            self.give_up()

    def add_imu(self, sample: ImuSample) -> None:
        """Take an IMU sample, and deliver the readings that waited for it or for an older one."""
        self._samples.append(sample)
        if self._unmatched_stamp is not None and abs(sample.stamp - self._unmatched_stamp) <= SAME_CYCLE:
            # Waiting would have paid.
            self._matches_in_a_row += 1
            self._unmatched_stamp = None
        while self._waiting and self._waiting[0][0] < sample.stamp - SAME_CYCLE:
            self._miss()
        while self._waiting and self._waiting[0][0] <= sample.stamp + SAME_CYCLE:
            self._match(sample)

    def give_up(self) -> None:
        """Stop waiting and use the newest sample. Before the first one there is nothing to use."""
        while self._waiting and self._samples:
            self._miss()
        while len(self._waiting) > 1:
            self._waiting.popleft()

    def _match(self, sample: ImuSample) -> None:
        self._matches_in_a_row += 1
        self._release(sample)

    def _miss(self) -> None:
        self._unmatched_stamp = self._waiting[0][0]
        self._release(self._samples[-1])

    def _release(self, sample: ImuSample) -> None:
        stamp, joints = self._waiting.popleft()
        if self._first_use[0] is not sample:
            self._first_use = (sample, stamp)
        self._deliver(stamp, joints, sample if stamp - self._first_use[1] <= IMU_LIFETIME else NO_IMU)
