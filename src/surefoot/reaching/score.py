"""A score: timed targets for a few body parts. A Score that exists is valid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.walking.plan import REACH_SLOTS

FRAMES = ("odom", "stance", "body", "moving")
PRIORITIES = (1, 2, 3)
LONGEST_SCORE = 3600.0
FARTHEST_TARGET = 1e6
_NUMBERS = (float, int, np.floating, np.integer)


@dataclass(frozen=True)
class Cue:
    """At this time the link is to be at this position, or is released if there is none."""

    place: str
    """Where the cue was written, for messages."""
    time: float
    """From the start of the score, s."""
    link: str
    position: Any = None
    priority: float = 1
    frame: str = "odom"
    """`odom` is in metres. `stance` is in metres from between the feet as the score starts, with x along the heading.
    `body` is the same in shoulder heights. `moving` is `stance` carried along with the robot, as it stands or walks."""

    def __post_init__(self) -> None:
        try:
            _check(self)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None

    def in_odom(self, stance_to_odom: pin.SE3, shoulder_height: float) -> Array:
        """The target's position, whatever its frame, m."""
        position = np.asarray(self.position, float)
        if self.frame == "odom":
            return position
        return stance_to_odom.act(position * (shoulder_height if self.frame == "body" else 1.0))


@dataclass(frozen=True)
class Score:
    """Cues in the order of their times."""

    cues: tuple[Cue, ...]

    def __post_init__(self) -> None:
        if not self.cues:
            raise InputError("the score has no targets")
        latest, last_times = 0.0, dict[str, float]()
        for cue in self.cues:
            if cue.time < latest:
                raise InputError(f"{cue.place}: times are out of order: {cue.time:g} s comes after {latest:g} s")
            if last_times.get(cue.link) == cue.time:
                raise InputError(f"{cue.place}: {cue.link!r} already has a target at {cue.time:g} s")
            latest = last_times[cue.link] = cue.time
            if len(last_times) > REACH_SLOTS:
                raise InputError(f"{cue.place}: a score moves at most {REACH_SLOTS} links")

    @property
    def duration(self) -> float:
        """The time of the last cue, s."""
        return self.cues[-1].time


def checked_position(position: object) -> list[float]:
    """A copy of a target, as three finite floats."""
    values = position.tolist() if isinstance(position, np.ndarray) else position
    if isinstance(values, list | tuple) and len(values) == 3:
        numbers = [float(value) for value in values if _is_number(value) and abs(value) <= FARTHEST_TARGET]
        if len(numbers) == 3:
            return numbers
    raise InputError(f"a position is three finite numbers within ±{FARTHEST_TARGET:g}, not {position!r:.80}")


def check_priority(priority: object) -> None:
    """Raise unless it is one of `PRIORITIES`."""
    if not _is_number(priority) or priority not in PRIORITIES:
        raise InputError(f"priority must be 1 (first), 2 or 3, not {priority!r:.40}")


def _is_number(value: object) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool)


def _check(cue: Cue) -> None:
    if not (_is_number(cue.time) and 0 <= cue.time <= LONGEST_SCORE):
        raise InputError(f"time must be a number from 0 to {LONGEST_SCORE:g} s, not {cue.time!r:.40}")
    if not cue.link:
        raise InputError("link is empty")
    if cue.frame not in FRAMES:
        raise InputError(no_such("frame", cue.frame, FRAMES))
    check_priority(cue.priority)
    if cue.position is not None:
        checked_position(cue.position)
