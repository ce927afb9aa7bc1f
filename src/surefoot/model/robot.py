"""Everything that the controller knows about a body."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.model.actuators import Actuators
from surefoot.model.calibration import Calibration
from surefoot.model.foot import Foot
from surefoot.model.loader import analyse
from surefoot.model.settings import Scale, Settings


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
    """The link in whose frame `Sensors.gyro` and `Sensors.accel` are."""
    joint_names: list[str]
    """Every movable joint."""
    mimic_joints: tuple[str, ...]
    lower_limits: Array
    upper_limits: Array
    speed_limits: Array
    effort_limits: Array
    """Finite and positive: the URDF's, or a size-scaled value in place of a zero or a placeholder."""
    actuators: Actuators
    """What the URDF and the config say of the motors."""
    standing_pose: Array
    """The joints' positions in the stance."""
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
    calibration: Calibration
    """Its mass is in `model` and `scale`, which the controller uses, but not in `full_model`, which plants use."""
    settings: Settings
    warnings: tuple[str, ...]
    """What was repaired or guessed while loading."""
    urgent_warnings: tuple[str, ...] = ()
    """Those of them that tell of a guess on which the robot's balance depends."""

    @staticmethod
    def load(source: str | Path, config: str | Path | None = None) -> "Robot":
        """Load "humanoid", "centipede", or a .urdf or .xacro file, with an optional YAML config."""
        return Robot(**analyse(source, config))

    @property
    def written_mass(self) -> float:
        """The URDF's, kg. A simulation is sized by it, so that a calibration changes only the controller."""
        return float(pin.computeTotalMass(self.full_model)) if self.calibration.mass else self.scale.mass

    def stance(self) -> Array:
        """The stance in odom, as a configuration of `model`."""
        return np.concatenate([self.full_stance()[:7], self.standing_pose[self.active]])

    def full_stance(self) -> Array:
        """The stance in odom, as a configuration of `full_model`."""
        root = pin.SE3ToXYZQUAT(pin.SE3(self.stance_rotation, self.stance_position))
        return np.concatenate([root, self.standing_pose])
