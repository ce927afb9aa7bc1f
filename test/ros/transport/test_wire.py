"""The readers of serialised messages, against rclpy's own serialiser."""

import struct

import numpy as np
import pinocchio as pin
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, Header

from surefoot.estimation.state import BaseState, Contacts
from surefoot.ros.transport.conversions import set_covariances, set_odometry, set_vector
from surefoot.ros.transport.records import ArrayCodec, OdometryDecoder
from surefoot.ros.transport.wire import ImuTemplate, JointStateReader, JointStateTemplate, read_clock, read_imu

STAMP = 1_800_000_000_123_456_789


def header(frame_length):
    return Header(stamp=Time(sec=1_800_000_000, nanosec=123_456_789), frame_id="f" * frame_length)


def test_joint_states_of_every_alignment_and_with_empty_columns():
    random, reader = np.random.default_rng(0), JointStateReader()
    for _ in range(200):
        names = ["é" * random.integers(3) + "j" * random.integers(9) for _ in range(random.integers(5))]
        for _ in range(2):  # the second message reuses the names
            columns = [random.normal(size=len(names) * random.integers(2)).tolist() for _ in range(3)]
            fields = dict(zip(("position", "velocity", "effort"), columns, strict=True))
            raw = serialize_message(JointState(header=header(random.integers(9)), name=names, **fields))
            stamp, read_names, read_columns = reader.read(raw)
            assert (stamp, read_names, [column.tolist() for column in read_columns]) == (STAMP, names, columns)


@pytest.mark.parametrize("frame_length", range(8))
def test_imu(frame_length):
    message = Imu(header=header(frame_length))
    set_vector(message.angular_velocity, np.array([1.0, 2.0, 3.0]))
    set_vector(message.linear_acceleration, np.array([4.0, 5.0, 6.0]))
    stamp, gyro, accel = read_imu(serialize_message(message))
    assert (stamp, *gyro, *accel) == (STAMP, 1, 2, 3, 4, 5, 6)


def test_big_endian_messages_and_negative_stamps():
    assert read_clock(b"\0\0\0\0" + struct.pack(">iI", -2, 5)) == -1_999_999_995
    assert read_clock(serialize_message(Clock(clock=Time(sec=3, nanosec=4)))) == 3_000_000_004


@pytest.mark.parametrize("frame_length", range(8))
def test_a_base_state_survives_odometry(frame_length):
    base = BaseState()
    base.data[1:] = np.random.default_rng(frame_length).normal(size=len(base.data) - 1)
    base.rotation[:] = pin.exp3(base.position)
    message = Odometry(header=header(frame_length), child_frame_id="base_link")
    set_odometry(message, STAMP, base.position, base.rotation, base.velocity, base.angular_velocity)
    set_covariances(message, base.pose_covariance, base.twist_variances)
    assert message.twist.twist.linear.x == pytest.approx(base.rotation[:, 0] @ base.velocity)
    stamp, data = OdometryDecoder().decode(serialize_message(message))
    assert stamp == STAMP
    np.testing.assert_allclose(data, base.data[1:], atol=1e-12)

    message.pose.pose.position.x = float("nan")
    assert OdometryDecoder().decode(serialize_message(message)) is None


@pytest.mark.parametrize("feet", [2, 16])
def test_a_record_is_an_ordinary_array_with_a_labelled_layout(feet):
    contacts = Contacts(feet)
    contacts.data[:] = np.arange(len(contacts.data))
    codec = ArrayCodec(contacts)
    message = deserialize_message(codec.encode(STAMP, contacts), Float64MultiArray)
    assert [(entry.label, entry.size) for entry in message.layout.dim[:2]] == [("stamp", 2), ("touching", feet)]
    assert list(message.data) == [1_800_000_000, 123_456_789, *contacts.data[1:]]

    stamp, data = codec.decode(serialize_message(message))
    assert (stamp, *data) == (STAMP, *contacts.data[1:])
    assert codec.decode(serialize_message(Float64MultiArray(data=[1.0]))) is None


@pytest.mark.parametrize("name", ["a", "ab", "knee", "ankle_pitch"])
def test_a_template_gives_the_message_that_rclpy_would(name):
    columns = np.arange(6.0).reshape(3, 2)
    message = deserialize_message(JointStateTemplate(["hip", name]).write(-1, *columns), JointState)
    assert (message.header.stamp.sec, message.header.stamp.nanosec, message.name) == (-1, 999_999_999, ["hip", name])
    np.testing.assert_array_equal([message.position, message.velocity, message.effort], columns)


def test_the_largest_stamp_can_be_answered():
    message = JointState()
    message.header.stamp.sec, message.header.stamp.nanosec = 2**31 - 1, 2**32 - 1
    stamp = JointStateReader().read(serialize_message(message))[0]
    answer = deserialize_message(JointStateTemplate(["hip"]).write(stamp, *np.zeros((3, 1))), JointState)
    assert answer.header.stamp.sec == 2**31 - 1


def test_a_reader_that_remembers_the_layout_agrees_with_rclpy_on_any_sequence():
    random, reader = np.random.default_rng(0), JointStateReader()
    shapes = [("ab", 2, 2, 2), ("ab", 2, 2, 2), ("ba", 2, 2, 2), ("ab", 2, 1, 3), ("ab", 2, 2, 0), ("abc", 3, 3, 3)]
    for index in random.integers(0, len(shapes), 200):
        names, *counts = shapes[index]
        columns = [random.normal(size=count).tolist() for count in counts]
        message = JointState(name=list(names), position=columns[0], velocity=columns[1], effort=columns[2])
        message.header.stamp.sec, message.header.frame_id = int(index), random.choice(["", "", "x", "watchdog"]).item()
        stamp, heard, values = reader.read(serialize_message(message))
        assert (stamp, heard, [column.tolist() for column in values]) == (index * 10**9, list(names), columns)


def test_an_imu_template_is_what_rclpy_reads():
    for frame in ("", "imu", "left/imu_link"):
        message = deserialize_message(ImuTemplate(frame).write(3 * 10**9 + 7, [1, 2, 3], [4, 5, 6]), Imu)
        assert (message.header.stamp.nanosec, message.header.frame_id) == (7, frame)
        assert (message.angular_velocity.x, message.linear_acceleration.z) == (1, 6)
        assert message.orientation_covariance[0] == -1
