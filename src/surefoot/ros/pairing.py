"""Decides which IMU sample belongs to each joint reading, and how long to wait for it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from surefoot.arrays import Array

IMU_LIFETIME = 50_000_000
"""How long one IMU sample may serve, by the joints' stamps, ns."""
MATCHES_TO_TRUST = 3

Joints = TypeVar("Joints")


@dataclass(slots=True)
class ImuSample:
    stamp: int
    gyro: Array
    accel: Array


NO_IMU = ImuSample(0, np.full(3, np.nan), np.full(3, np.nan))


class Pairing(Generic[Joints]):
    """While the two topics share stamps, joints wait for their IMU sample. Otherwise they take the newest at once."""

    def __init__(self, deliver: Callable[[int, Joints, ImuSample], None]) -> None:
        self._deliver = deliver
        self._samples: deque[ImuSample] = deque(maxlen=128)
        self._waiting: tuple[int, Joints] | None = None
        self._matches_in_a_row = MATCHES_TO_TRUST
        self._unmatched_stamp: int | None = None
        self._first_use: tuple[ImuSample, int] = (NO_IMU, 0)

    def add_joints(self, stamp: int, joints: Joints) -> None:
        self.give_up()
        if self._unmatched_stamp is not None:
            self._matches_in_a_row, self._unmatched_stamp = 0, None
        self._waiting = (stamp, joints)
        sample = next((entry for entry in reversed(self._samples) if entry.stamp <= stamp), None)
        if sample is not None and sample.stamp == stamp:
            self._matches_in_a_row += 1
            self._release(sample)
        elif self._matches_in_a_row < MATCHES_TO_TRUST:
            self.give_up()

    def add_imu(self, sample: ImuSample) -> None:
        self._samples.append(sample)
        if self._waiting is not None and sample.stamp == self._waiting[0]:
            self._matches_in_a_row += 1
            self._release(sample)
        elif sample.stamp == self._unmatched_stamp:  # waiting would have paid
            self._matches_in_a_row += 1
            self._unmatched_stamp = None
        elif self._waiting is not None and sample.stamp > self._waiting[0]:
            self.give_up()

    def give_up(self) -> None:
        """Stop waiting and use the newest sample. Before the first one there is nothing to use."""
        if self._waiting is not None and self._samples:
            self._unmatched_stamp = self._waiting[0]
            self._release(self._samples[-1])

    def _release(self, sample: ImuSample) -> None:
        assert self._waiting is not None
        (stamp, joints), self._waiting = self._waiting, None
        if self._first_use[0] is not sample:
            self._first_use = (sample, stamp)
        self._deliver(stamp, joints, sample if stamp - self._first_use[1] <= IMU_LIFETIME else NO_IMU)
