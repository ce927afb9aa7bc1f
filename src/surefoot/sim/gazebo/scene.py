"""What a user chooses about Gazebo, beyond the `Conditions` of every plant."""

from dataclasses import dataclass
from math import isfinite
from pathlib import Path

from surefoot.errors import InputError
from surefoot.resources import shipped

FARTHEST = 1e5
"""From the world's origin, m."""


@dataclass(frozen=True)
class Spawn:
    """Where the point between the feet goes, in the world's frame: m and rad."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    z: float | None = None
    """About how high the ground is, where there is a choice, as between storeys."""

    @staticmethod
    def parse(text: str) -> "Spawn":
        """From "X Y", "X Y YAW" or "X Y Z YAW". No text is the origin."""
        try:
            numbers = [float(word) for word in text.replace(", ", " ").split()] if text.strip() else [0.0, 0.0]
        except ValueError:
            numbers = []
        if not 2 <= len(numbers) <= 4 or not all(isfinite(number) and abs(number) < FARTHEST for number in numbers):
            raise InputError(f"a spawn pose is 'X Y', 'X Y YAW' or 'X Y Z YAW', in m and rad, not {text!r}")
        x, y, *rest = numbers
        return Spawn(x, y, rest[-1] if rest else 0.0, rest[0] if len(rest) == 2 else None)

    def __str__(self) -> str:
        return f"x={self.x:g} y={self.y:g}" + ("" if self.z is None else f" z={self.z:g}")


@dataclass(frozen=True)
class Scene:
    """The defaults are for trials: our own ground, nothing that renders, and a transport that nobody else sees."""

    world: str = ""
    """An SDFormat file, or a shipped world's name."""
    spawn: Spawn = Spawn()
    shorten_step: bool = False
    """Accept a world whose physics step is too long, and run its copy with ours."""
    sensors: bool = False
    """Whether the URDF's <gazebo> sensors and plugins come along."""
    depth_camera: str = ""
    """The sensor whose points are wanted; "auto" takes the URDF's first depth camera, or mounts one."""
    public: bool = False
    """Whether `gz topic` and `ros_gz_bridge` are meant to find the server."""
    attach: str = ""
    """A folder from `surefoot gazebo`. Its robot is in a Gazebo that the user runs, so none is started."""

    def __post_init__(self) -> None:
        if self.attach and (self.world or self.spawn != Spawn()):
            raise InputError("a Gazebo that is attached to has its world and spawn pose already: leave them out")

    @property
    def world_file(self) -> Path | None:
        """None for our own ground."""
        if not self.world:
            return None
        own = {path.stem: path for path in shipped("worlds").glob("*.sdf")}
        if Path(self.world).is_file() or self.world not in own:
            if not Path(self.world).exists():
                raise InputError(f"there is no world file {self.world}; the shipped worlds are: {', '.join(own)}")
            return Path(self.world).absolute()
        return own[self.world]
