"""The gauntlet's trials. Levels are given for a body whose centre of mass stands 0.69 m high, as the G1's does."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import pi, sqrt

from surefoot.evaluation.centipede.gauntlet import many_legged_scale
from surefoot.model.robot import Robot

REFERENCE_HEIGHT = 0.69


@dataclass(frozen=True)
class Family:
    """Trials of one kind, at rising levels."""

    title: str
    pattern: str
    """Formats a level."""
    levels: tuple[float, ...]
    repeats: int
    """Trials at each level in one round, each on a seed of its own."""
    exponent: float = 0.0
    """A level scales with the robot's height to this power."""
    turns: bool = False
    """Whether the repeats go round the compass."""
    has_course: bool = False
    """Whether the ground is more than a level floor."""
    standard: bool = True
    """Whether it is in a round unasked. Those that are not give the robot a depth camera."""

    def describe(self, level: float) -> str:
        """A level with its unit. Levels are in m, s, degrees, or shares."""
        return self.pattern.format(level, cm=100 * level, ms=1000 * level)


FAMILIES = {
    "push": Family("Push, standing", "{:.2f} m/s", (1.0, 1.5, 2.0, 2.5), 8, 0.5, turns=True),
    "walking-push": Family("Push, walking", "{:.2f} m/s", (1.0, 1.5, 2.0), 4, 0.5, turns=True),
    "speed": Family("Speed", "{:.2f} m/s", (0.6, 0.9, 1.2, 1.5), 2, 0.5),
    "slope": Family("Slope", "{:g}°", (5.0, 10.0, 15.0, 20.0), 2, has_course=True),
    "kerb": Family("Kerb", "{cm:.1f} cm", (0.02, 0.04, 0.06, 0.08), 3, 1.0, has_course=True),
    "rubble": Family("Rubble", "{cm:.1f} cm", (0.02, 0.04, 0.06, 0.08), 2, 1.0, has_course=True),
    "slippery": Family("Slippery floor", "friction {:g}", (0.4, 0.3, 0.2), 2),
    "delay": Family("Delay", "{ms:g} ms", (0.02, 0.03, 0.04), 2),
    "payload": Family("Payload", "{:.0%} of the mass", (0.2, 0.3), 2),
    "stairs": Family("Stairs", "{cm:.1f} cm", (0.1, 0.125, 0.15), 3, 1.0, has_course=True, standard=False),
}
STANDARD = [name for name, family in FAMILIES.items() if family.standard]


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
        family = FAMILIES[self.family]
        if robot.kind != "biped" and (hardest := many_legged_scale(robot).hardest.get(self.family)):
            return self.level / family.levels[-1] * hardest
        return self.level * size_of(robot) ** family.exponent


def size_of(robot: Robot) -> float:
    """The factor on heights and lengths."""
    return robot.scale.com_height / REFERENCE_HEIGHT


def pace_of(robot: Robot) -> float:
    """The factor on speeds, and on the time that a motion takes."""
    return sqrt(size_of(robot))


def walking_pace_of(robot: Robot) -> float:
    """The factor on the speeds that a robot is asked to walk at."""
    return Trial("speed", 1.0, 0).scaled_level(robot)


def course_scale(robot: Robot) -> tuple[float, float]:
    """The factor on a course's lengths, and the room that a long body needs before it and after it, m."""
    if robot.kind == "biped":
        return size_of(robot), 0.0
    return many_legged_scale(robot).size, many_legged_scale(robot).overhang


def full_round(number: int = 0, extras: bool = False) -> list[Trial]:
    """The 96 trials, and then with `extras` those of the families that are not standard.

    No two trials of any rounds share a seed.
    """
    cases = [
        (name, level, 2 * pi * repeat / family.repeats * family.turns)
        for name, family in FAMILIES.items()
        if family.standard or extras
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


def rounds(numbers: Iterable[int], moderate: bool = False, extras: bool = False) -> list[Trial]:
    """The trials of several rounds."""
    return [
        trial for number in numbers for trial in (moderate_round(number) if moderate else full_round(number, extras))
    ]
