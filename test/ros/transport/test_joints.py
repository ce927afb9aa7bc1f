import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from surefoot.ros.transport.joints import JointMatcher, JointStateDecoder, gains_message, read_gains


def test_joints_are_matched_by_name_and_what_is_missing_is_nan(caplog):
    matcher = JointMatcher(["hip", "knee", "ankle"], "joint_states")
    for _ in range(2):
        rows = matcher.match(["ankle", "kneee", "hip"], [1.0, 2.0, 3.0], [4.0], [])
        np.testing.assert_array_equal(rows, [[3.0, np.nan, 1.0], [np.nan] * 3, [np.nan] * 3])
        np.testing.assert_array_equal(matcher.match(["knee", "hip", "ankle"], [1.0, 2.0, 3.0]), [[2.0, 1.0, 3.0]])
    assert caplog.text.count("no joint 'kneee'; did you mean 'knee'?") == 1


def test_gains_are_a_row_of_stiffness_above_a_row_of_damping():
    message = gains_message(np.array([1.0, 2.0]), np.array([3.0, 4.0]))
    assert list(message.data) == [1, 2, 3, 4]
    assert read_gains(message, 2).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("data", [[], [1.0], [1.0, -1.0], [np.nan, 1.0], [np.inf, 1.0]])
def test_bad_gains_are_refused(data):
    assert read_gains(Float64MultiArray(data=data), 1) is None


def test_another_drivers_joint_states_are_passed_over_once_the_body_is_heard(humanoid):
    decoder = JointStateDecoder(humanoid, None)
    hand = serialize_message(JointState(name=["thumb"], position=[1.0]))
    body = serialize_message(JointState(name=humanoid.joint_names, position=humanoid.standing_pose.tolist()))
    assert np.isnan(decoder.decode(hand)[1]).all()  # so that wrong names are reported as missing joints
    np.testing.assert_array_equal(decoder.decode(body)[1], [humanoid.standing_pose, np.full(28, np.nan)])
    assert decoder.decode(hand) is None
