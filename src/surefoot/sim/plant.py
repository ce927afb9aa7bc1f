"""The one interface of all simulated plants."""

from dataclasses import dataclass
from typing import Protocol

from surefoot.arrays import Array
from surefoot.signals import Command, Sensors


@dataclass(frozen=True)
class Conditions:
    """How a plant behaves. The defaults are the standard conditions; the controller is told none of it."""

    physics_step: float = 0.001
    control_period: float = 0.002
    delay: float = 0.002
    """From a reading's stamp until the command that answers it acts, s."""
    friction: float = 0.8
    mass_scale: float = 1.0
    rotor_inertia: float = 1.5e-4
    """On every joint, in kg m² for each kg of robot."""
    noise_scale: float = 1.0
    """Multiplies the standard noise and biases of every sensor."""
    torque_sensors: bool = True
    foot_sensors: bool = False
    bump_height: float = 0.0
    """Of seeded random bumps on the floor, m."""
    seed: int = 0


@dataclass(frozen=True)
class Truth:
    """A plant's true state in its world frame, which starts where odom does. For scoring and drawing only."""

    time: float
    base_position: Array
    base_rotation: Array
    base_velocity: Array
    base_angular_velocity: Array
    joint_positions: Array
    com_position: Array
    com_velocity: Array
    sole_positions: Array
    """Feet x 3: each sole frame's origin."""
    foot_wrenches: Array
    """Feet x 6: the floor's force, and its torque about the sole frame's origin."""
    push: Array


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
