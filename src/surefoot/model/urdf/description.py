"""A URDF's links, joints and shapes as plain records."""

from dataclasses import dataclass, field
from math import inf
from pathlib import Path

import pinocchio as pin

from surefoot.arrays import Array


@dataclass(eq=False)
class Shape:
    """A collision or visual shape, placed in its link's frame."""

    kind: str
    """box, sphere, cylinder or mesh."""
    origin: pin.SE3
    size: Array
    """The extents along the shape's x, y and z, m. For a mesh, its scale."""
    mesh: Path | None = None
    colour: Array | None = None


@dataclass(eq=False)
class Link:
    """A rigid body."""

    name: str
    mass: float
    centre: Array
    inertia: Array
    """3 x 3, about the centre of mass, in the link's axes."""
    collisions: list[Shape]
    visuals: list[Shape]
    missing_meshes: list[str] = field(default_factory=list)
    """For each mesh that was not found, its name and where it was sought."""


@dataclass(frozen=True)
class Mimic:
    """The joint's position is `multiplier` times its leader's, plus `offset`."""

    leader: str
    multiplier: float
    offset: float


@dataclass(eq=False)
class Joint:
    """What joins a child link to its parent. `origin` is in the parent's frame and `axis` in the child's."""

    name: str
    kind: str
    parent: str
    child: str
    origin: pin.SE3
    axis: Array
    lower: float = 0.0
    upper: float = 0.0
    effort: float = 0.0
    speed: float = 0.0
    damping: float = 0.0
    friction: float = 0.0
    soft_lower: float = -inf
    soft_upper: float = inf
    """From `<safety_controller>`."""
    mimic: Mimic | None = None
    locked_at: float | None = None
    """The one value in the URDF's range, if that was empty."""


@dataclass(eq=False)
class Description:
    """A robot as its URDF describes it. The repairs change it in place."""

    name: str
    root: str
    links: dict[str, Link]
    joints: list[Joint]
    """Depth first, and siblings by name: the order of Pinocchio's own parser."""
    simulated_imus: list[str]
    """The links to which a <gazebo> block gives an IMU."""
    warnings: list[str] = field(default_factory=list)
    urgent_warnings: list[str] = field(default_factory=list)
    """Those of the warnings that tell of a guess on which the robot's balance depends."""

    @property
    def movable(self) -> list[Joint]:
        """The joints that are not fixed."""
        return [joint for joint in self.joints if joint.kind != "fixed"]

    def warn(self, what: str, names: list[str], urgent: bool = False) -> None:
        """Record one warning for all the joints or links that it concerns, if there are any."""
        if names:
            self.warn_once(f"{what}: {', '.join(names)}", urgent)

    def warn_once(self, warning: str, urgent: bool = False) -> None:
        """Record a warning about the whole robot."""
        if warning not in self.warnings:
            self.warnings.append(warning)
            self.urgent_warnings += [warning] if urgent else []
