"""`surefoot up --cloth`, seen from another process. The tests run in order, on one robot."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from geometry_msgs.msg import WrenchStamped
from ros_outsider import START_TIME, outsider, seconds
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

MASS = 2.0
FEET = ("ground_truth/foot_wrenches/l_foot", "ground_truth/foot_wrenches/r_foot")


@pytest.fixture(scope="module")
def ros(tmp_path_factory):
    with outsider(tmp_path_factory.mktemp("cloth"), "lab") as ros:
        ros.listen("markers", MarkerArray)
        ros.listen("link_loads", WrenchStamped)
        for topic in FEET:
            ros.listen(topic, WrenchStamped)
        sheet = ("-p", f"cloth.mass:={MASS}", "-p", "cloth.rows:=5", "-p", "cloth.columns:=6")
        ros.up("humanoid", "--headless", "--namespace", "lab", "--layout", "single", "--cloth", *sheet)
        ros.wait(lambda: ros.heard["link_loads"] and all(ros.heard[topic] for topic in FEET), START_TIME)
        yield ros


def ground_force_after(ros, duration):
    end = seconds(ros.heard[FEET[0]][-1].header.stamp) + duration
    ros.wait(lambda: seconds(ros.heard[FEET[0]][-1].header.stamp) >= end, 120)
    return sum(np.mean([message.wrench.force.z for message in ros.heard[topic][-150:]]) for topic in FEET)


def sheet_points(ros):
    ros.heard["markers"].clear()

    def sheets():
        return [marker for array in ros.heard["markers"] for marker in array.markers if marker.ns == "cloth"]

    ros.wait(sheets)
    marker = sheets()[-1]
    assert (marker.type, marker.header.frame_id, len(marker.points)) == (Marker.TRIANGLE_LIST, "lab/odom", 6 * 4 * 5)
    return np.array([(point.x, point.y, point.z) for point in marker.points])


def hold(ros, wanted):
    assert ros.call("cloth/hold", SetBool, data=wanted).success


def test_the_sheet_hangs_from_the_wrists_and_the_feet_carry_it(ros, humanoid):
    assert ground_force_after(ros, 1.0) - humanoid.scale.weight == pytest.approx(9.81 * MASS, rel=0.15)
    assert {message.header.frame_id for message in ros.heard["link_loads"]} == {"lab/l_wrist", "lab/r_wrist"}
    assert sheet_points(ros)[0] == pytest.approx((0.06, 0.28, 0.83), abs=0.05)


def test_it_falls_when_let_go_and_can_be_taken_again(ros, humanoid):
    hold(ros, False)
    assert ground_force_after(ros, 0.9) == pytest.approx(humanoid.scale.weight, abs=3.0)
    assert sheet_points(ros)[:, 2].max() < 0.3
    hold(ros, True)
    ground_force_after(ros, 0.1)
    assert sheet_points(ros)[:, 2].max() > 0.75 and ros.mode == "active"


@pytest.mark.parametrize(
    ("frame", "force", "torque", "message"),
    [
        ("lab/l_wirst", 1.0, 0.0, "did you mean"),
        ("lab/l_wrist", np.nan, 0.0, "finite"),
        ("lab/l_wrist", 1, 1, "torque"),
    ],
)
def test_the_simulator_refuses_a_bad_load(ros, frame, force, torque, message):
    publisher, load = ros.node.create_publisher(WrenchStamped, "link_loads", 10), WrenchStamped()
    load.header.frame_id, load.wrench.force.x, load.wrench.torque.x = frame, float(force), float(torque)
    ros.wait(lambda: publisher.publish(load) or message in ros.log)
    assert ros.process.poll() is None
