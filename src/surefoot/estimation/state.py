"""What the estimators believe."""

from surefoot.arrays import Array, Packed
from surefoot.dynamics.base_state import BaseState

__all__ = ["BaseState", "Contacts"]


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

    def __init__(self, feet: int) -> None:
        super().__init__(touching=(feet,), wrenches=(feet, 6), pressure_centres=(feet, 2), external_wrench=(6,))
