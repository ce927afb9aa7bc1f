"""What happens to a robot and when. One Scenario drives both the direct loop and the ROS graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import cos, sin
from typing import Protocol

import numpy as np

from surefoot.arrays import Array
from surefoot.reaching.score import Score
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import Truth


@dataclass(frozen=True)
class Push:
    """A constant force (N, world frame) through the centre of mass."""

    time: float
    force: Array
    duration: float

    @staticmethod
    def of(time: float, impulse: float, heading: float = 0.0, duration: float = 0.1) -> "Push":
        """A level push of this many N s. At heading 0 it comes from behind, at pi/2 from the right."""
        return Push(time, impulse / duration * np.array([cos(heading), sin(heading), 0.0]), duration)

    @property
    def impulse(self) -> float:
        """Its size, N s."""
        return float(np.linalg.norm(self.force)) * self.duration


@dataclass(frozen=True)
class Walk:
    """A velocity in the heading's frame (m/s, rad/s), which holds until the next."""

    time: float
    vx: float = 0.0
    vy: float = 0.0
    yaw_rate: float = 0.0


@dataclass(frozen=True)
class Reach:
    """A target for a link, in odom, m."""

    time: float
    link: str
    position: Array


@dataclass(frozen=True)
class Play:
    """A score, which replaces all targets."""

    time: float
    score: Score


@dataclass(frozen=True)
class Load:
    """A force (N, world frame) at a link's origin, which holds until the next on that link."""

    time: float
    link: str
    force: Array


@dataclass(frozen=True)
class WalkTo:
    """A goal in odom: m, m, rad."""

    time: float
    x: float
    y: float
    yaw: float = 0.0


@dataclass(frozen=True)
class Posture:
    """Angles of joints outside the legs, which hold until the next."""

    time: float
    angles: dict[str, float]


Event = Push | Walk | WalkTo | Posture | Reach | Play | Load


class Prop(Protocol):
    """Something else in the scene, such as a cloth."""

    def update(self, truth: Truth) -> Iterable[Event]:
        """Catch up with the robot, at each recorded sample. The events returned happen at once."""

    def surface(self) -> Array:
        """Rows x columns x 3 points in the world frame, drawn as a sheet. One row is a line, one point a dot."""


@dataclass(frozen=True)
class Scenario:
    """Times are seconds from the robot's release. Props have state, so a scenario with props plays once."""

    summary: str
    duration: float
    events: tuple[Event, ...] = ()
    stepping: bool = True
    conditions: Conditions = Conditions()
    props: tuple[Prop, ...] = ()
    camera: bool = False
    """Whether the robot sees the ground, through a depth camera on its head."""
