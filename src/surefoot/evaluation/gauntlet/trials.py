"""The gauntlet's trials. Levels are given for a body whose centre of mass stands 0.69 m high, as the G1's does."""

from dataclasses import dataclass
from math import pi, sqrt

from surefoot.model.robot import Robot

REFERENCE_HEIGHT = 0.69


@dataclass(frozen=True)
class Family:
    """Trials of one kind, at rising levels."""

    title: str
    unit: str
    levels: tuple[float, ...]
    repeats: int
    """Trials at each level in one round, each on a seed of its own."""
    exponent: float = 0.0
    """A level scales with the robot's height to this power."""
    turns: bool = False
    """Whether the repeats go round the compass."""


FAMILIES = {
    "push": Family("Push, standing", "m/s", (1.0, 1.5, 2.0, 2.5), 8, 0.5, turns=True),
    "walking-push": Family("Push, walking", "m/s", (1.0, 1.5, 2.0), 4, 0.5, turns=True),
    "speed": Family("Speed", "m/s", (0.6, 0.9, 1.2, 1.5), 2, 0.5),
    "slope": Family("Slope", "°", (5.0, 10.0, 15.0, 20.0), 2),
    "kerb": Family("Kerb", "m", (0.02, 0.04, 0.06, 0.08), 3, 1.0),
    "rubble": Family("Rubble", "m", (0.02, 0.04, 0.06, 0.08), 2, 1.0),
    "slippery": Family("Slippery floor", "", (0.4, 0.3, 0.2), 2),
    "delay": Family("Delay", "s", (0.02, 0.03, 0.04), 2),
    "payload": Family("Payload", "of the mass", (0.2, 0.3), 2),
}


@dataclass(frozen=True)
class Trial:
    """One run. It holds no robot, so the same trial serves them all."""

    family: str
    level: float
    seed: int
    heading: float = 0.0
    """Of a push: 0 is from behind, and π/2 from the right."""

    def scaled_level(self, robot: Robot) -> float:
        """The level for this robot, in the family's unit."""
        return self.level * size_of(robot) ** FAMILIES[self.family].exponent


def size_of(robot: Robot) -> float:
    """The factor on heights and lengths."""
    return robot.scale.com_height / REFERENCE_HEIGHT


def pace_of(robot: Robot) -> float:
    """The factor on speeds, and on the time that a motion takes."""
    return sqrt(size_of(robot))


def full_round(number: int = 0) -> list[Trial]:
    """The 98 trials. No two trials of any rounds share a seed."""
    cases = [
        (name, level, 2 * pi * repeat / family.repeats * family.turns)
        for name, family in FAMILIES.items()
        for level in family.levels
        for repeat in range(family.repeats)
    ]
    return [Trial(name, level, 1000 * number + seed, heading) for seed, (name, level, heading) in enumerate(cases)]


def moderate_round(number: int = 0) -> list[Trial]:
    """The ten trials that any biped should pass."""
    cases = [("push", 1.2, side * pi / 2) for side in range(4)]
    others = ("speed", 0.6), ("slope", 8.0), ("kerb", 0.02), ("kerb", 0.04), ("slippery", 0.4), ("delay", 0.02)
    cases += [(name, level, 0.0) for name, level in others]
    return [Trial(name, level, 1000 * number + 500 + i, heading) for i, (name, level, heading) in enumerate(cases)]
