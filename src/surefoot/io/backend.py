"""Where readings come from and commands go: a robot, a simulator or a log."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from surefoot.signals import Command, Sensors

Kind = TypeVar("Kind", bound="Backend")


@dataclass(frozen=True)
class Health:
    """The condition of one part of a robot. It becomes a status of `diagnostics`."""

    name: str
    level: Literal["ok", "warn", "error"]
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


class Backend(ABC):
    """A driver needs only `read` and `write`. As a context manager it closes itself."""

    simulated_time: bool = False
    """Whether time stands still between readings, as in a log or a simulator that waits. Then no pause is a fault."""
    fault: str | None = None
    """While this says why the robot must not be driven, the controller damps and refuses `enable`."""
    stop_pressed: bool = False
    """Whether the robot's own remote asks for the emergency stop."""
    sticks: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """The remote's wish to go forward, go left and turn left, each from -1 to 1."""

    @abstractmethod
    def read(self) -> Sensors | None:
        """Wait for the next reading, but return None after about 10 ms without one. A log ends with `EOFError`."""

    @abstractmethod
    def write(self, command: Command) -> None:
        """Send the answer to the last reading. Never called before the controller is enabled."""

    def refusal(self) -> str | None:
        """Asked at each `enable`, while the robot is not driven: why it must not be, or None."""
        return None

    def health(self) -> Sequence[Health]:
        """Asked twice a second, between two ticks, so it must be quick."""
        return ()

    def close(self) -> None:  # noqa: B027
        """Release whatever was opened."""

    def __enter__(self: Kind) -> Kind:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
