"""What passes between the control process and the process of the nodes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from surefoot.io.backend import Health
from surefoot.safety.modes import Mode


class Request(NamedTuple):
    """A call of one of the controller's methods."""

    number: int
    """Of the reply; 0 for none."""
    method: str
    arguments: tuple[Any, ...]
    deadline: float
    """By `time.monotonic`. A control process that was stuck must not act on old wishes."""


class Reply(NamedTuple):
    """The end of a request. The number 0 ends the start-up, or with an error the process."""

    number: int
    error: Exception | None


@dataclass
class Status:
    """Sent whenever it changes."""

    mode: Mode
    reason: str
    stopped: bool


class Ticked(NamedTuple):
    """Sent for every reading."""

    stamp: int
    """For ROS, ns."""
    latency: float
    solver_failed: bool
    commanded: bool
    snapshot: bytes


class Logged(NamedTuple):
    """A line for the log, which the control process must not wait to print."""

    level: int
    text: str


class Condition(NamedTuple):
    """The backend's, twice a second."""

    parts: list[Health]


class Shortfall(NamedTuple):
    """The controller's, at the rate of the displays."""

    distances: dict[str, float]
