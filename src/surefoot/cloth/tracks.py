"""Tracked points of a sheet, and their CSV form: one row for each point at each time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.cloth.checks import FARTHEST
from surefoot.errors import InputError, no_such
from surefoot.tables import Row, read_table
from surefoot.text_files import collector_paused

FORMAT_VERSION = 1
UNITS = {"time": "s", "across": "m", "along": "m", "x": "m", "y": "m", "z": "m"}
HOLDS = ("pin", "bar")
FREE = ("", "no", "0", "false", "-")
LONGEST_RECORD = 60.0
MOST_READINGS = 1_000_000
"""Times by points, counting the gaps."""


@dataclass(frozen=True)
class Tracks:
    """Where some points of a sheet were over time, and which were held."""

    times: Array
    places: Array
    """Points x 2: across the width and along the height of the flat sheet, m."""
    positions: Array
    """Times x points x 3, NaN in a gap."""
    pinned: NDArray[np.bool_]
    """Whether each point is held on its own."""
    on_bar: NDArray[np.bool_]
    """Whether it is on the one straight bar, which also holds the cloth between its points."""
    release_times: Array
    """The last time at which each point is held; -inf if it never is."""

    @property
    def free(self) -> NDArray[np.bool_]:
        """Times x points."""
        return self.times[:, None] > self.release_times

    @property
    def noise(self) -> float:
        """The standard deviation of one coordinate, m, from fourth differences, in which smooth motion hardly shows."""
        each = (track[~np.isnan(track[:, 0])] for track in self.positions.transpose(1, 0, 2))
        roughness = np.abs(np.concatenate([np.diff(track, 4, axis=0) for track in each]))
        return float(np.median(roughness)) / (0.6745 * np.sqrt(70)) if roughness.size else 0.0

    def as_csv(self) -> str:
        """The text of a tracks file."""
        lines = [",".join([*UNITS, "held", "format_version"])]
        holds = np.where(self.free, "", np.where(self.on_bar, "bar", "pin"))
        for time, positions, held in zip(self.times, self.positions, holds, strict=True):
            for place, position, hold in zip(self.places, positions, held, strict=True):
                cells = ["" if np.isnan(value) else f"{value:.5f}" for value in (time, *place, *position)]
                lines.append(",".join([*cells, hold, str(FORMAT_VERSION)]))
        return "\n".join(lines) + "\n"


@collector_paused()
def read_tracks(path: str | Path) -> Tracks:
    """Rows may come in any order. A gap is a missing row, or one whose x, y or z is empty or NaN."""
    rows = read_table(path, list(UNITS), ["held", "format_version"], UNITS)
    for row in rows:
        if row.text("format_version") and row.number("format_version") != FORMAT_VERSION:
            raise row.error(f"this release reads format_version {FORMAT_VERSION}, not {row.text('format_version')}")
    times, frames = np.unique([row.number("time") for row in rows], return_inverse=True)
    # As complex numbers, pairs sort many times quicker than as rows.
    pairs, points = np.unique([complex(row.number("across"), row.number("along")) for row in rows], return_inverse=True)
    places = np.column_stack([pairs.real, pairs.imag])
    if len(times) < 5 or times[-1] - times[0] > LONGEST_RECORD:
        raise InputError(
            f"{path}: a record has at least 5 times and lasts at most {LONGEST_RECORD:g} s; "
            f"this has {len(times)} over {times[-1] - times[0]:g} s"
        )
    if len(times) * len(places) > MOST_READINGS:
        raise InputError(f"{path}: {len(times)} times by {len(places)} points is over the limit of {MOST_READINGS}")
    positions = np.full((len(times), len(places), 3), np.nan)
    holds = np.full(positions.shape[:2], "", dtype="U3")
    cells = frames * len(places) + points.ravel()
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[np.unique(cells, return_index=True)[1]] = True
    if not is_first.all():
        raise rows[is_first.argmin()].error("this point appears twice at this time")
    positions.reshape(-1, 3)[cells], holds.reshape(-1)[cells] = _positions(rows), [_hold(row) for row in rows]
    held = holds != ""
    # A held point that is hidden at the end has not been let go.
    seen_free = ~held & ~np.isnan(positions[..., 0])
    last_held = np.where(held, times[:, None], -np.inf).max(axis=0)
    first_free = np.where(seen_free, times[:, None], np.inf).min(axis=0)
    pinned, on_bar = ((holds == hold).any(axis=0) for hold in HOLDS)
    for across, along in places[(first_free < last_held) | (pinned & on_bar)]:
        raise InputError(
            f"{path}: the point at across {across:g}, along {along:g} must be held in one way "
            "from the first time until it is released"
        )
    if on_bar.any() and np.count_nonzero(np.ptp(places[on_bar], axis=0)) != 1:
        raise InputError(f"{path}: a bar needs two or more points with the same 'across' or the same 'along'")
    release_times = np.where(held.any(axis=0) & np.isinf(first_free), np.inf, last_held)
    return Tracks(times, places, positions, pinned, on_bar, release_times)


def _positions(rows: list[Row]) -> Array:
    positions = np.array([[row.number_or_gap(axis) for row in rows] for axis in "xyz"], dtype=float).T
    for far in np.flatnonzero((np.abs(positions) > FARTHEST).any(axis=1)):
        raise rows[far].error(f"the position is beyond ±{FARTHEST:g} m")
    positions[np.isnan(positions).any(axis=1)] = np.nan
    return positions


def _hold(row: Row) -> str:
    word = row.text("held").casefold()
    if word not in HOLDS + FREE:
        raise row.error(no_such("kind of hold", word, HOLDS))
    return word if word in HOLDS else ""
