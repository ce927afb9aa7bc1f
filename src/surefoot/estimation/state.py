"""What the estimators believe. Odom starts on the floor midway between the feet, x forward, z up."""

from surefoot.arrays import Array, Packed


class BaseState(Packed):
    """The root link's motion."""

    position: Array
    """In odom, m."""
    rotation: Array
    """From the root link to odom."""
    velocity: Array
    """Of the root link's origin, in odom, m/s."""
    angular_velocity: Array
    """In the root link's frame, rad/s."""

    def __init__(self) -> None:
        super().__init__(position=(3,), rotation=(3, 3), velocity=(3,), angular_velocity=(3,))
        self.rotation[[0, 1, 2], [0, 1, 2]] = 1.0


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
