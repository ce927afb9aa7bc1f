"""Everything that the controller knows about a body."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.model.settings import Scale, Settings


@dataclass(frozen=True, eq=False)
class Foot:
    """A foot and its leg. The sole frame sits at the centre of the underside, z up and x forward in the stance."""

    link: str
    frame: int
    """The sole frame's id in `Robot.model`. Its parent is the leg's last joint."""
    joints: Indices
    """The leg's own joints, hip first, as indices into `Robot.active`."""
    stilled: Indices
    """Those of them that are coupled to another joint, and so are kept at the stance."""
    polygon: Array
    """Corners x 2, counter-clockwise in the sole frame, m. A line foot has two and a point foot one."""
    half_size: Array
    """Half the length and width of a rectangle inside the polygon, centred on the sole frame, m."""
    turns: tuple[bool, bool, bool]
    """Whether the leg can roll, pitch and yaw the sole without moving it."""
    radius: float
    """Of a ball foot, whose centre lies this far above the sole frame, m. Otherwise 0."""
    stance_position: Array
    """The sole frame's origin in odom, in the stance, m."""
    hip_position: Array
    """The hip's centre in odom, in the stance, m."""
    ankle_position: Array
    """The ankle's centre in odom, in the stance, m."""
    reach: float
    """The largest distance from hip to ankle within the joint ranges, m."""

    @property
    def half_grip(self) -> Array:
        """The part of `half_size` that stays on the floor: without an ankle that rolls, a sole rocks like a line."""
        return self.half_size * [1.0, self.turns[0]]


@dataclass(frozen=True, eq=False, repr=False)
class Robot:
    """A legged robot. Arrays with one entry a joint follow `joint_names`."""

    name: str
    kind: Literal["biped", "centipede"]
    urdf: str
    """The expanded text, as the user wrote it."""
    clean_urdf: str
    """The repaired text that models and simulators are built from: no world link, valid inertias and limits."""
    root_link: str
    imu_link: str
    joint_names: list[str]
    """Every movable joint."""
    mimic_joints: tuple[str, ...]
    lower_limits: Array
    upper_limits: Array
    speed_limits: Array
    effort_limits: Array
    """Finite and positive: the URDF's, or a size-scaled value in place of a zero or a placeholder."""
    standing_pose: Array
    active: Indices
    """The joints that matter to balance, in the order of `model`. The others are held at `standing_pose`."""
    model: pin.Model
    """A free-flying root link and the active joints, one coordinate each, with a frame for every link."""
    full_model: pin.Model
    """The same with every joint, in the order of `joint_names`."""
    feet: tuple[Foot, ...]
    """Left before right, front pairs first."""
    stance_position: Array
    """The root link's origin in odom, in the stance, m."""
    stance_rotation: Array
    """The rotation from the root link to odom, in the stance."""
    scale: Scale
    settings: Settings
    warnings: tuple[str, ...]
    """What was repaired or guessed while loading."""

    @staticmethod
    def load(source: str | Path, config: str | Path | None = None) -> "Robot":
        """Load "humanoid", "centipede", or a .urdf or .xacro file, with an optional YAML config."""
        from surefoot.model.loader import load_robot  # the loader builds this class

        return load_robot(source, config)
