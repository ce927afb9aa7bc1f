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
    pose_covariance: Array
    """6 x 6: of x, y, z and the turns about odom's axes, as in nav_msgs/Odometry."""
    twist_variances: Array
    """Of the velocity's three entries, then the angular velocity's."""

    def __init__(self) -> None:
        motion = {"position": (3,), "rotation": (3, 3), "velocity": (3,), "angular_velocity": (3,)}
        super().__init__(**motion, pose_covariance=(6, 6), twist_variances=(6,))
        self.rotation[[0, 1, 2], [0, 1, 2]] = 1.0
