"""The one interface of all simulated plants."""

from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

from surefoot.arrays import Array
from surefoot.errors import InputError, SurefootError, no_such
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions

# Module and class of each plant, imported on first use.
PLANTS = {
    "mujoco": ("mujoco.plant", "MujocoPlant"),
    "gazebo": ("gazebo.plant", "GazeboPlant"),
    "rigid": ("rigid.plant", "RigidPlant"),
}


class UnstableError(SurefootError):
    """The physics blew up, as it does under gains that are too high for a sampled drive."""


@dataclass(frozen=True)
class Truth:
    """A plant's true state in its world frame, which starts where odom does. For scoring and drawing only."""

    time: float
    base_position: Array
    base_rotation: Array
    base_velocity: Array
    base_angular_velocity: Array
    """In the world's axes, like every vector here."""
    joint_positions: Array
    com_position: Array
    com_velocity: Array
    sole_positions: Array
    """Feet x 3: each sole frame's origin."""
    foot_wrenches: Array
    """Feet x 6: the floor's force, and its torque about the sole frame's origin."""
    push: Array
    ground_height: float = 0.0
    """Under the centre of mass."""
    limbs_touch: bool = False
    """Whether two parts of the robot touch. Only MuJoCo, with self-collision, can tell."""


class Plant(Protocol):
    """A simulated robot, built from `(robot, conditions)`. It starts in its stance, held until its first command."""

    def read(self) -> Sensors:
        """The noisy sensors now."""

    def advance(self, command: Command | None) -> None:
        """Run for one control period. Without a new command the drives keep the last one."""

    def push(self, force: Array, duration: float) -> None:
        """From now on, apply this force (N, world frame) through the centre of mass for this long (s)."""

    def load_link(self, link: str, force: Array) -> None:
        """Apply this force (N, world frame) at a link's origin until it is set again."""

    def truth(self) -> Truth:
        """The true state now."""

    def close(self) -> None:
        """Release whatever the plant started."""


def make_plant(name: str, robot: Robot, conditions: Conditions | None = None) -> Plant:
    """Start one of `PLANTS`, under the ideal conditions unless others are given."""
    if name not in PLANTS:
        raise InputError(no_such("simulator", name, PLANTS))
    if name != "mujoco" and conditions and conditions.model_file:
        raise InputError(f"a maker's MJCF needs the simulator 'mujoco', not {name!r}")
    module, kind = PLANTS[name]
    return getattr(import_module(f"surefoot.sim.{module}"), kind)(robot, conditions or Conditions())


def check_model_file(name: str, robot: Robot, model_file: str) -> None:
    """Raise now what `make_plant` would raise about a maker's MJCF, if one is given."""
    if model_file:
        make_plant(name, robot, Conditions(model_file=model_file)).close()
