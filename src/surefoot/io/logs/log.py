"""What every kind of log gives."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.io.backend import Backend
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors


@dataclass(frozen=True)
class TopicNames:
    """The user's choices. What is left empty is found by its type and its usual name."""

    joint_states: str = ""
    imu: str = ""
    foot_sensors: Sequence[str] = ()
    joint_commands: str = ""


@dataclass(frozen=True)
class ModeChange:
    """What the controller announced. The reason is empty where the log lacks it."""

    time: float
    mode: str
    reason: str
    stopped: bool = False
    between_ticks: bool = False


@dataclass(slots=True)
class Entry:
    """One reading, with NaN for what the log lacks, and what else belongs to it."""

    sensors: Sensors
    command: Array | None = None
    """Rows of position, velocity, effort, stiffness and damping: the newest that answers a reading up to this one."""
    changes: Sequence[ModeChange] = ()
    """Since the last entry."""
    truth: Array | None = None
    """The root link's position by motion capture."""
    tick: int | None = None
    """Its number, in a recording of ours."""
    records: dict[str, Array] = field(default_factory=dict)
    """The data of that tick's records, by name."""


class Log(Backend):
    """A log of this robot. As a backend it gives its readings and ignores commands."""

    def __init__(self, path: Path, robot: Robot) -> None:
        self.path, self.robot = path, robot
        self.notes: list[str] = []
        """What is damaged or missing."""
        self.sources: dict[str, tuple[str, int | None]] = {}
        """For each quantity that it holds, the topic or the columns, and the number of messages."""
        self.info: dict[str, Any] = {}
        """What our own recorder says of the run."""
        self.last_changes: list[ModeChange] = []
        """Those after the last entry, once that has been read."""

    @abstractmethod
    def entries(self) -> Iterator[Entry]:
        """From the start."""

    def read(self) -> Sensors:
        """The next reading."""
        if (entry := next(self._reader, None)) is None:
            raise EOFError
        return entry.sensors

    def write(self, command: Command) -> None:
        """A log does not listen."""

    @cached_property
    def _reader(self) -> Iterator[Entry]:
        return self.entries()

    def _check_joints(self, present: Collection[str], held: Collection[str]) -> None:
        """Raise if the log is of another robot. `present` are the robot's joints among those that it `held`."""
        robot = self.robot
        legs = [[robot.joint_names[robot.active[joint]] for joint in foot.joints] for foot in robot.feet]
        if any(2 * sum(name in present for name in leg) <= len(leg) for leg in legs):
            needed = [name for leg in legs for name in leg if name not in present]
            raise InputError(
                f"{self.path} is not a log of {robot.name}: it holds the joints {listed(held) or 'of none'}, "
                f"and the legs need {listed(needed)}; check --robot"
            )
        if missing := [name for name in robot.joint_names if name not in present and name not in robot.mimic_joints]:
            self.notes.append(f"it lacks the joints {listed(missing)}, which are taken to rest in the stance")
        if unknown := len(held) - len(present):
            self.notes.append(f"{unknown} of its joints are not {robot.name}'s, and are ignored")


def listed(names: Collection[str], most: int = 12) -> str:
    """The first names, for a message."""
    return ", ".join(list(names)[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
