"""Between our arrays and the fields of standard messages. Stamps are whole nanoseconds, so they survive exactly."""

import numpy as np
import pinocchio as pin
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, Vector3, WrenchStamped
from nav_msgs.msg import Odometry

from surefoot.arrays import Array

NANOSECONDS = 1_000_000_000


def set_stamp(stamp: Time, nanoseconds: int) -> None:
    stamp.sec, stamp.nanosec = divmod(nanoseconds, NANOSECONDS)


def read_vector(vector: Vector3 | Point) -> Array:
    return np.array([vector.x, vector.y, vector.z])


def set_vector(vector: Vector3 | Point, values: Array) -> None:
    vector.x, vector.y, vector.z = values.tolist()


def set_rotation(quaternion: Quaternion, rotation: Array) -> None:
    # Not `pin.Quaternion(rotation)`, which leaks 80 bytes a call.
    pose = pin.SE3ToXYZQUAT(pin.SE3(rotation, np.zeros(3)))
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = pose.tolist()[3:]


def wrench_message(frame: str) -> WrenchStamped:
    message = WrenchStamped()
    message.header.frame_id = frame
    return message


def set_wrench(message: WrenchStamped, stamp: int, force: Array, torque: Array) -> WrenchStamped:
    set_stamp(message.header.stamp, stamp)
    set_vector(message.wrench.force, force)
    set_vector(message.wrench.torque, torque)
    return message


def set_odometry(
    message: Odometry, stamp: int, position: Array, rotation: Array, velocity: Array, angular_velocity: Array
) -> Odometry:
    """`velocity` is in the parent frame and `angular_velocity` in the child's, where the message has both."""
    set_stamp(message.header.stamp, stamp)
    set_vector(message.pose.pose.position, position)
    set_rotation(message.pose.pose.orientation, rotation)
    set_vector(message.twist.twist.linear, velocity @ rotation)
    set_vector(message.twist.twist.angular, angular_velocity)
    return message


def set_covariances(message: Odometry, pose_covariance: Array, twist_variances: Array) -> None:
    """The pose's whole covariance, and the diagonal of the twist's."""
    message.pose.covariance[:] = pose_covariance.ravel()
    message.twist.covariance[::7] = twist_variances
