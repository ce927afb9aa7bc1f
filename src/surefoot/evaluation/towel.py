"""The towel scenario: a robot lifts a towel from a table, shakes it, and lays it down again.

Lengths are in shoulder heights, and times from the start of the score.
"""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.grip import Grip
from surefoot.evaluation.scenario import Load, Play, Scenario
from surefoot.evaluation.scenarios import SETTLING_TIME
from surefoot.model.robot import Robot
from surefoot.reaching.score import Cue, Score
from surefoot.sim.hands import Hands
from surefoot.sim.plant import Truth

ROWS, COLUMNS = 11, 15
WIDTH, LENGTH = 0.38, 0.22
DENSITY = 0.2
"""kg/m²."""
TABLE_HEIGHT, TABLE_EDGES, TABLE_WIDTH = 0.7, (0.13, 0.52), 0.6
NEAR_EDGE = 0.18
"""Of the towel, ahead of the feet."""
HAND_GAP = 0.95 * WIDTH
"""A little slack keeps the hands from pulling against each other."""
FINGERS = 0.05
"""How far from its wrist a hand takes a corner."""
FLAT_SPREAD = 0.95

GRASP, SHAKE, LAY, LET_GO = 1.7, 3.2, 5.6, 7.4
PHASES = {"lifts the towel": GRASP, "shakes it": SHAKE, "lays it down": LAY, "lets go": LET_GO}
_ON_TABLE, _ALOFT = TABLE_HEIGHT + 0.01, TABLE_HEIGHT + LENGTH + 0.06
# Time, distance ahead and height of both hands.
PATH = (
    (0.7, 0.09, TABLE_HEIGHT + 0.04),
    (GRASP - 0.2, NEAR_EDGE, _ON_TABLE),
    (GRASP + 0.1, NEAR_EDGE, _ON_TABLE),
    (SHAKE, 0.29, _ALOFT),
    *((SHAKE + 0.3 * beat, *((0.35, _ALOFT + 0.06) if beat % 2 else (0.27, _ALOFT))) for beat in range(1, 7)),
    # The move forward swings the hem out, and it is set down while it is there. Later it would land tucked under.
    (LAY, 0.41, TABLE_HEIGHT + 1.2 * LENGTH),
    (LAY + 0.45, 0.32, TABLE_HEIGHT + 0.85 * LENGTH),
    (LET_GO - 0.3, NEAR_EDGE - 0.03, _ON_TABLE),
    (LET_GO + 0.1, NEAR_EDGE - 0.03, _ON_TABLE),
    (LET_GO + 0.7, 0.09, TABLE_HEIGHT + 0.04),
)
_RETURN_TIME = 1.6


def towel(robot: Robot) -> Scenario:
    """The hands' score, with the towel and the table as props."""
    hands = Hands(robot)
    cues = [
        Cue("the towel's score", time, link, (ahead, side * HAND_GAP / 2, height), frame="body")
        for time, ahead, height in PATH
        for link, side in zip(hands.links, (1, -1), strict=True)
    ]
    cues += [Cue("the towel's score", PATH[-1][0] + 0.01, link) for link in hands.links]
    score = Score(tuple(cues))
    return Scenario(
        "lifts, shakes and lays down a towel",
        SETTLING_TIME + score.duration + _RETURN_TIME,
        (Play(SETTLING_TIME, score),),
        props=(Towel(hands), Table(hands.shoulder_height)),
    )


@dataclass(frozen=True)
class Sample:
    """The towel at one moment."""

    time: float
    positions: Array
    forces: Array
    """2 x 3, on the hands."""
    holding: int
    stretch: float


@dataclass(frozen=True)
class Outcome:
    """How the towel fared over the whole run."""

    held: bool
    """By both corners, from the grasp until the hands let go."""
    clearance: float
    """The least height above the table during the shake, m."""
    hem_travel: float
    """Forward and back during the shake, m."""
    spread: float
    """The area inside the towel's edges at the end, seen from above, over its own."""

    @property
    def flat(self) -> bool:
        """Whether it ended spread out."""
        return self.spread > FLAT_SPREAD


class Towel:
    """The hands close and open at fixed times. They take the corners only if they have got there."""

    def __init__(self, hands: Hands) -> None:
        self._hands, size = hands, hands.shoulder_height
        width, length, self.table_height = WIDTH * size, LENGTH * size, TABLE_HEIGHT * size
        self.cloth = Cloth(ROWS, COLUMNS, width, length, DENSITY * width * length, floor=self.table_height)
        across, along, up = np.moveaxis(self.cloth.positions, 2, 0)
        self.cloth.positions = np.dstack([NEAR_EDGE * size + along, width / 2 - across, self.table_height + up])
        self._grip = Grip(self.cloth, hands.strength)
        self._grasped = False
        self.samples: list[Sample] = []

    def update(self, truth: Truth) -> list[Load]:
        """Catch up with the hands, and give the forces on them."""
        hands, elapsed = self._hands, truth.time - SETTLING_TIME
        if not self.samples:
            self.samples.append(Sample(truth.time, self.cloth.positions, np.zeros((2, 3)), 0, 0.0))
            return []
        hands.place(truth.base_position, truth.base_rotation, truth.joint_positions)
        if elapsed >= GRASP and not self._grasped:
            self._grasped = True
            self._grip.grasp(hands.positions, FINGERS * hands.shoulder_height)
        if elapsed >= LET_GO:
            self.cloth.release()
        forces = self._grip.step(hands.positions, truth.time - self.samples[-1].time)
        self.samples.append(Sample(truth.time, self.cloth.positions, forces, self._grip.holding, self.cloth.stretch()))
        return [Load(truth.time, link, force) for link, force in zip(hands.links, forces, strict=True)]

    def surface(self) -> Array:
        """The cloth's points."""
        return self.cloth.positions

    def outcome(self) -> Outcome:
        """From the samples so far."""
        carried = [sample.holding for sample in self._between(GRASP + 0.05, LET_GO - 0.05)]
        shaken = np.array([sample.positions for sample in self._between(SHAKE, LAY) or self.samples[-1:]])
        last, lattice = self.cloth.positions, self.cloth.lattice
        x, y, _ = np.vstack([last[0], last[:, -1], last[-1, ::-1], last[::-1, 0]]).T
        return Outcome(
            held=set(carried) == {2} and bool(self._between(LET_GO, np.inf)),
            clearance=max(float(shaken[..., 2].min()) - self.table_height, 0.0),
            hem_travel=float(np.ptp(shaken[:, -1, :, 0].mean(axis=1))),
            spread=abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / (2 * lattice.width * lattice.height),
        )

    def _between(self, start: float, end: float) -> list[Sample]:
        return [sample for sample in self.samples if start <= sample.time - SETTLING_TIME < end]


class Table:
    """A picture of the towel's floor. The robot does not feel it."""

    def __init__(self, size: float) -> None:
        top, side = TABLE_HEIGHT - 0.003, TABLE_WIDTH / 2
        outline = ((side, 0.0), (side, top), (-side, top), (-side, 0.0))
        self._surface = size * np.array([[(x, y, z) for x in TABLE_EDGES] for y, z in outline])

    def update(self, truth: Truth) -> tuple[()]:
        """A table does nothing."""
        return ()

    def surface(self) -> Array:
        """Its top."""
        return self._surface
