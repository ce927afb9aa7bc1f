"""What goes into the controller and what comes out. Joint arrays follow `Robot.joint_names`."""

from dataclasses import dataclass

import numpy as np

from surefoot.arrays import Array


@dataclass(slots=True)
class Sensors:
    """One reading of all sensors, in SI units."""

    time: float
    """The reading's stamp, s. The control period comes from the stamps."""
    position: Array
    """Of each of `Robot.joint_names`, rad or m."""
    velocity: Array
    """Likewise, rad/s or m/s."""
    effort: Array | None
    """Likewise, N m or N; None where the drives report none."""
    gyro: Array
    """Angular velocity in the frame of `Robot.imu_link`."""
    accel: Array
    """Specific force in the frame of `Robot.imu_link`: +9.81 upward at rest."""
    foot_wrenches: Array | None = None
    """Feet x 6: the floor's force and torque on each foot, in the frame of the foot's link. Optional."""

    @staticmethod
    def at_rest(position: Array) -> "Sensors":
        """A reading of still, unloaded joints and an upright IMU, at time 0."""
        still = np.zeros(len(position))
        return Sensors(0.0, np.array(position), still, still.copy(), np.zeros(3), np.array([0.0, 0.0, 9.81]))


@dataclass(slots=True)
class Command:
    """What each drive is to apply until the next command."""

    position: Array
    """The target for each of `Robot.joint_names`, rad or m."""
    velocity: Array
    """The target speed, rad/s or m/s."""
    effort: Array
    """The feed-forward torque or force, N m or N."""
    stiffness: Array
    """The gain on the position's error."""
    damping: Array
    """The gain on the velocity's error."""

    def torque(self, position: Array, velocity: Array) -> Array:
        """The drive's law for joints in this state: the effort, plus each gain times its error."""
        return self.effort + self.stiffness * (self.position - position) + self.damping * (self.velocity - velocity)
