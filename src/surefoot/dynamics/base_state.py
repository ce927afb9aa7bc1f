"""The floating base, in odom: on the floor midway between the feet at the start, x forward, z up."""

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
