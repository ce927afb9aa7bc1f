"""Merges joint states that several publishers share between them, such as the legs' driver and the arms'."""

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.ros.transport.conversions import NANOSECONDS

LIFETIME = 110_000_000
"""How long one message's joints may serve, so that a publisher at 10 Hz is enough, ns."""
LONGEST_EXTRAPOLATION = 20_000_000
"""Stamps that are further apart may be from different clocks, ns."""
SHORTEST_PERIOD = 1_900_000
"""A message without the legs is a reading of its own only this long after the last, ns."""


class JointMerger:
    """A reading is due when the legs are new. The other joints are their newest, carried forward to its stamp."""

    def __init__(self, robot: Robot) -> None:
        count = len(robot.joint_names)
        self._active, self._legs = np.zeros((2, count), dtype=bool)
        self._active[robot.active] = True
        self._legs[np.concatenate([robot.active[foot.joints] for foot in robot.feet])] = True
        self._rows = np.full((3, count), np.nan)
        self._stamps = np.zeros(count, dtype=np.int64)
        self._ages = np.zeros(count)  # by the readings' stamps, which need not share a clock with these joints'
        self._held, self._unused = np.zeros((2, count), dtype=bool)
        self._has_effort = np.zeros(count, dtype=bool)
        self._last_reading: int | None = None
        self._last_without_legs: int | None = None
        self._takes_turns = True
        self._is_idle = True

    def add(self, stamp: int, rows: Array, named: NDArray[np.bool_], is_whole: bool) -> Array | None:
        """Take a message's rows, of which `named` are its joints. Gives the merged rows if a reading is due.

        `is_whole` says that it names every joint that balances.
        """
        if is_whole and self._is_idle:
            self._last_reading = stamp
            return rows
        is_repeat = bool((named & self._unused & self._active).any())
        self._rows[:, named] = np.nan
        self._rows[: len(rows), named] = rows[:, named]
        self._stamps[named], self._ages[named], self._has_effort[named] = stamp, 0.0, len(rows) > 2
        self._held |= named
        self._unused |= named
        self._is_idle = False
        if not (is_whole or self._is_due(stamp, named, is_repeat)):
            return None
        merged = self._merge(stamp, named)
        if is_whole:  # if one of its joints is missing from the next message, nobody else has it
            self._held &= ~named
            self._is_idle = not self._held.any()
        return merged

    def _is_due(self, stamp: int, named: NDArray[np.bool_], is_repeat: bool) -> bool:
        has_legs = bool((named & self._legs).any())
        if has_legs and self._last_without_legs is not None and stamp <= self._last_without_legs:
            self._takes_turns = False
        if not (named & self._active).any():
            return False
        if not has_legs:
            self._last_without_legs = stamp
        if self._last_reading is None:  # wait for every part, unless one comes twice: then joints are missing
            return bool(self._held[self._active].all()) or is_repeat
        if has_legs:
            return is_repeat or bool(self._unused[self._legs & self._held].all())
        self._takes_turns &= stamp != self._last_reading
        return self._takes_turns and SHORTEST_PERIOD <= stamp - self._last_reading <= LONGEST_EXTRAPOLATION

    def _merge(self, stamp: int, named: NDArray[np.bool_]) -> Array:
        if self._last_reading is not None:
            self._ages[~(named | self._unused)] += np.clip(stamp - self._last_reading, 200_000, LIFETIME / 2)
        self._last_reading = stamp
        self._held &= self._ages <= LIFETIME
        self._unused[:] = False
        merged = np.where(self._held, self._rows, np.nan)
        lags = stamp - self._stamps
        lagging = (lags > 0) & (lags <= LONGEST_EXTRAPOLATION) & np.isfinite(merged[1])
        merged[0, lagging] += merged[1, lagging] * (lags[lagging] / NANOSECONDS)
        return merged if self._has_effort[self._held].any() else merged[:2]
