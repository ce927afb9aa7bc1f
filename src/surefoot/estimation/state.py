"""What the estimators believe."""

from dataclasses import dataclass

from surefoot.arrays import Array, Packed
from surefoot.compiled import tick_kernel
from surefoot.dynamics.base_state import BaseState

__all__ = ["BaseState", "Contacts", "State"]


class Contacts(Packed):
    """The forces on the body, in odom's axes."""

    touching: Array
    """For each foot, 1 on the floor and 0 in the air."""
    wrenches: Array
    """Feet x 6: the floor's force (N) and its torque about the sole frame's origin (N m)."""
    pressure_centres: Array
    """Feet x 2, each in its sole frame, m."""
    external_wrench: Array
    """Force (N) and torque about the centre of mass (N m) that the feet and gravity do not explain."""
    shear_guessed: Array
    """1 if the level forces only follow from the estimated motion, and so are no evidence of slip."""
    actuators: Array
    """5 x active joints: the motors as they were learnt, in the rows that `actuators.py` names."""

    def __init__(self, feet: int, joints: int = 0) -> None:
        super().__init__(
            touching=(feet,),
            wrenches=(feet, 6),
            pressure_centres=(feet, 2),
            external_wrench=(6,),
            actuators=(5, joints),
            shear_guessed=(1,),
        )

    @property
    def load(self) -> float:
        """The floor's vertical force on all the feet, N."""
        return _load(self.wrenches)


@tick_kernel
def _load(wrenches: Array) -> float:
    total = 0.0
    for foot in range(len(wrenches)):
        total += wrenches[foot, 2]
    return total


@dataclass(frozen=True, slots=True)
class State:
    """The estimates after one tick, in odom. Later ticks do not change them."""

    base_position: Array
    """Of the root link, m."""
    base_rotation: Array
    """From the root link to odom."""
    base_velocity: Array
    """Of the root link, m/s."""
    contact_forces: Array
    """Feet x 3: the floor's force on each foot, N."""
    external_force: Array
    """What pushes the body, N."""
    pose_covariance: Array
    """6 x 6: of the root link's x, y, z and its turns about odom's axes, as in nav_msgs/Odometry."""

    @staticmethod
    def of(base: BaseState, contacts: Contacts) -> "State":
        """A copy of what the estimators believe."""
        return State(
            base_position=base.position.copy(),
            base_rotation=base.rotation.copy(),
            base_velocity=base.velocity.copy(),
            contact_forces=contacts.wrenches[:, :3].copy(),
            external_force=contacts.external_wrench[:3].copy(),
            pose_covariance=base.pose_covariance.copy(),
        )
