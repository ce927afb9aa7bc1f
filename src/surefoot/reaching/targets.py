"""Where each part is wanted at any moment: fixed targets, and the paths of a score."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.reaching.parts import Part, Parts
from surefoot.reaching.score import Cue, Score, check_priority, checked_position
from surefoot.walking.plan import REACH_SLOTS


@dataclass(slots=True)
class Goal:
    """What is asked of one part now."""

    name: str
    part: Part
    priority: float
    position: Array
    velocity: Array
    due: Array
    """Where the part should be at this moment. `position` and `velocity` may lead that."""
    offset: Array = field(default_factory=lambda: np.zeros(3))
    """Of the part, in its carrier's frame."""
    moving: bool = False
    """Whether it is carried along with the robot. The velocity then leaves that motion out."""


@dataclass
class _Phrase:
    """A part's cues between two releases. It sets out from wherever the part is at `start`."""

    start: float
    cues: list[Cue] = field(default_factory=list)
    end: float = inf
    origin: Array | None = None
    """In the moving frame if the first cue is, and otherwise in odom."""


@dataclass
class _Track:
    name: str
    part: Part
    phrases: deque[_Phrase]


class Targets:
    """A track for each part that has a target."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.tracks: dict[tuple[float, ...], _Track] = {}
        """Empty when nothing is asked, now or later."""
        self._start: float | None = None
        self._stance_to_odom = self._moving_to_odom = pin.SE3.Identity()

    def reach(self, link: str, position: object, priority: int, frame: str = "odom") -> None:
        """See `Controller.reach`."""
        part, target = self._parts.find(link), checked_position(position)
        check_priority(priority)
        if frame not in ("odom", "moving"):
            raise InputError(no_such("frame", frame, ("odom", "moving")))
        if part.key not in self.tracks and len(self.tracks) == REACH_SLOTS:
            raise InputError(f"at most {REACH_SLOTS} links can have targets at once; release one first")
        self.tracks[part.key] = _Track(link, part, deque([_Phrase(0.0, [Cue("", 0.0, link, target, priority, frame)])]))

    def release(self, link: str | None) -> None:
        """Drop a link's track, or all of them."""
        if link is None:
            self.tracks.clear()
        else:
            self.tracks.pop(self._parts.find(link).key, None)

    def play(self, score: Score) -> None:
        """Replace every target by this score, which starts at the next call of `goals`."""
        by_name: dict[str, _Track] = {}
        tracks: dict[tuple[float, ...], _Track] = {}
        for cue in score.cues:
            if cue.link not in by_name:
                by_name[cue.link] = self._new_track(cue, tracks)
            phrases = by_name[cue.link].phrases
            if cue.position is None:
                phrases[-1].end = cue.time
                phrases.append(_Phrase(cue.time))
            else:
                phrases[-1].cues.append(cue)
        for track in tracks.values():
            track.phrases = deque(phrase for phrase in track.phrases if phrase.cues)
        self.tracks, self._start = tracks, None

    def goals(self, time: float, stance_to_odom: pin.SE3, locate: Callable[[Part], Array], lead: float) -> list[Goal]:
        """The goals in odom, `lead` seconds after this time. `locate` says where a part is, in odom."""
        if self._start is None:
            self._start, self._stance_to_odom = time, stance_to_odom
        elapsed, goals, self._moving_to_odom = time - self._start, [], stance_to_odom
        for key, track in list(self.tracks.items()):
            while track.phrases and track.phrases[0].end <= elapsed:
                track.phrases.popleft()
            if not track.phrases:
                del self.tracks[key]
            elif (phrase := track.phrases[0]).start <= elapsed:
                if phrase.origin is None:
                    origin = locate(track.part)
                    phrase.origin = stance_to_odom.actInv(origin) if phrase.cues[0].frame == "moving" else origin
                due = self._sample(phrase, elapsed)[1]
                goals.append(Goal(track.name, track.part, *self._sample(phrase, elapsed + lead), due))
                coming = min(bisect_right(phrase.cues, elapsed, key=lambda cue: cue.time), len(phrase.cues) - 1)
                goals[-1].moving = phrase.cues[coming].frame == "moving"
        return goals

    def _new_track(self, cue: Cue, tracks: dict[tuple[float, ...], _Track]) -> _Track:
        try:
            part = self._parts.find(cue.link)
        except InputError as error:
            raise InputError(f"{cue.place}: {error}") from None
        if part.key in tracks:
            raise InputError(f"{cue.place}: {cue.link!r} is the same point as {tracks[part.key].name!r}; use one name")
        tracks[part.key] = _Track(cue.link, part, deque([_Phrase(0.0)]))
        return tracks[part.key]

    def _sample(self, phrase: _Phrase, time: float) -> tuple[float, Array, Array]:
        cues = phrase.cues
        coming = bisect_right(cues, time, key=lambda cue: cue.time)
        if coming == len(cues):
            return cues[-1].priority, self._in_odom(cues[-1]), np.zeros(3)
        # A knot that is missing at either end repeats its neighbour, which brings the path to rest there.
        around = [min(index, len(cues) - 1) for index in range(coming - 2, coming + 2)]
        times = np.array([phrase.start if index < 0 else cues[index].time for index in around])
        origin = self._moving_to_odom.act(phrase.origin) if cues[0].frame == "moving" else phrase.origin
        points = np.array([origin if index < 0 else self._in_odom(cues[index]) for index in around])
        return cues[coming].priority, *monotone_cubic(times, points, time)

    def _in_odom(self, cue: Cue) -> Array:
        return cue.in_odom(
            self._moving_to_odom if cue.frame == "moving" else self._stance_to_odom, self._parts.shoulder_height
        )


def monotone_cubic(times: Array, points: Array, time: float) -> tuple[Array, Array]:
    """Position and velocity between the middle two of four knots. No coordinate overshoots its knots.

    SciPy's PCHIP builds such a curve whole, which takes longer than a tick.
    """
    periods = np.maximum(np.diff(times), 1e-9)
    slopes = np.diff(points, axis=0) / periods[:, None]
    products = slopes[:-1] * slopes[1:]
    leaving, arriving = np.divide(2 * products, slopes[:-1] + slopes[1:], out=np.zeros((2, 3)), where=products > 0)
    square, cube = 3 * slopes[1] - 2 * leaving - arriving, leaving + arriving - 2 * slopes[1]
    share = (time - times[1]) / periods[1]
    position = points[1] + periods[1] * share * (leaving + share * (square + share * cube))
    return position, leaving + share * (2 * square + 3 * share * cube)
