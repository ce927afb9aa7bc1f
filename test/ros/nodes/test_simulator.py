"""`surefoot up` with its own simulator, in a namespace. The tests run in order, on one robot."""

import signal
from xml.etree import ElementTree

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from geometry_msgs.msg import TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from ros_outsider import LATCHED, START_TIME, outsider, seconds
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState, PointCloud2
from std_msgs.msg import Float64MultiArray, String
from visualization_msgs.msg import Marker, MarkerArray

from surefoot.ros.launch.graph import Options, describe
from surefoot.ros.launch.layout import rviz_layout
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport.domains import domain_variables

DISPLAY_TYPES = {"RobotModel": String, "Odometry": Odometry, "MarkerArray": MarkerArray}
DISPLAY_TYPES |= {"PointCloud2": PointCloud2, "Path": Path}
NEED_A_CAMERA_OR_A_GOAL = {"terrain/surface", "path"}


@pytest.fixture(scope="module")
def ros(tmp_path_factory):
    with outsider(tmp_path_factory.mktemp("up"), "lab/left") as ros:
        ros.listen("clock", Clock)
        ros.listen("ground_truth/odom", Odometry)
        ros.up("humanoid", "--headless", "--namespace", "lab/left", "-p", "stamped_cmd_vel:=true")
        ros.wait(lambda: ros.heard["clock"] and now(ros) > 0.1 and ros.heard["ground_truth/odom"], START_TIME)
        yield ros


def now(ros):
    return seconds(ros.heard["clock"][-1].clock)


def pass_time(ros, duration):
    end = now(ros) + duration
    ros.wait(lambda: now(ros) >= end, 120)


def publisher(ros, topic, kind):
    publisher = ros.node.create_publisher(kind, topic, 10)
    ros.wait(publisher.get_subscription_count)
    pass_time(ros, 0.1)
    return publisher


def fields(record):
    ends = np.cumsum([dim.size for dim in record.layout.dim])
    return {dim.label: record.data[end - dim.size : end] for dim, end in zip(record.layout.dim, ends, strict=True)}


def layout_displays():
    for display in rviz_layout("lab/left")["Visualization Manager"]["Displays"]:
        if topic := display.get("Topic") or display.get("Description Topic"):
            yield display, topic


def test_every_topic_is_in_the_namespace(ros):
    names = {name for name, _ in ros.node.get_topic_names_and_types()}
    assert {name for name in names if not name.startswith("/lab/left/")} <= {"/rosout", "/parameter_events", "/tf"}


def test_the_layout_matches_the_topics_types_qos_and_frames(ros, humanoid):
    for display, topic in layout_displays():
        qos = QoSProfile(
            depth=topic["Depth"],
            reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
            durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
        )
        ros.listen(topic["Value"], DISPLAY_TYPES[display["Class"].partition("/")[2]], qos)
    names = [topic["Value"] for _, topic in layout_displays()]
    ros.wait(lambda: all(ros.heard[name] for name in names if name not in NEED_A_CAMERA_OR_A_GOAL))

    fixed_frame = rviz_layout("lab/left")["Visualization Manager"]["Global Options"]["Fixed Frame"]
    odometry = ros.heard["odom"][-1]
    assert (odometry.header.frame_id, odometry.child_frame_id) == (fixed_frame, "lab/left/base_link")
    assert ros.heard["robot_description"][-1].data == humanoid.urdf
    for display, topic in layout_displays():
        if "Namespaces" in display:
            markers = ros.heard[topic["Value"]][-1].markers
            assert {marker.ns for marker in markers} == set(display["Namespaces"])
            assert {marker.header.frame_id for marker in markers} == {fixed_frame}


def test_tf_joins_odom_to_the_root_link_and_the_footprint(ros):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not among the ROS 2 wheels")
    ros.listen("/tf", messages.TFMessage)
    ros.wait(lambda: ros.heard["/tf"])
    root, footprint = ros.heard["/tf"][-1].transforms
    view = rviz_layout("lab/left")["Visualization Manager"]["Views"]["Current"]
    assert (root.header.frame_id, root.child_frame_id) == ("lab/left/odom", "lab/left/base_link")
    assert (footprint.header.frame_id, footprint.child_frame_id) == ("lab/left/base_link", view["Target Frame"])
    assert footprint.transform.translation.z == pytest.approx(-root.transform.translation.z, abs=0.01)


def test_every_link_of_the_description_gets_a_frame(ros, humanoid):
    pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not among the ROS 2 wheels")
    options = Options("humanoid", namespace="lab/left", rviz=True)
    processes = [process for process in describe(options) if process.name == "link_frames"]
    with RunningGraph(options, processes, domain_variables(ros.node.context.get_domain_id())):
        ros.wait(lambda: any(len(message.transforms) > 2 for message in ros.heard["/tf"]), START_TIME)
    parents = {entry.child_frame_id: entry.header.frame_id for tf in ros.heard["/tf"] for entry in tf.transforms}
    for link in ElementTree.fromstring(humanoid.urdf).iter("link"):
        frame = f"lab/left/{link.get('name')}"
        while frame in parents:
            frame = parents[frame]
        assert frame == "lab/left/odom"


def test_foot_wrenches_carry_the_weight(ros, humanoid):
    estimated = [f"foot_wrenches/{foot.link}" for foot in humanoid.feet]
    true = [f"ground_truth/{topic}" for topic in estimated]
    for topic in estimated + true:
        ros.listen(topic, WrenchStamped)
    ros.wait(lambda: all(ros.heard[topic] for topic in estimated + true))
    for pair in (estimated, true):
        assert sum(ros.heard[topic][-1].wrench.force.z for topic in pair) == pytest.approx(
            humanoid.scale.weight, rel=0.05
        )


def test_takes_a_push_and_refuses_bad_ones(ros):
    push = publisher(ros, "push", Float64MultiArray)
    for data in ([1.0], [np.nan, 0.0, 0.0, 0.1], [1e12, 0.0, 0.0, 0.1], [1.0, 0.0, 0.0, -1.0], [0.0, 250.0, 0.0, 0.1]):
        push.publish(Float64MultiArray(data=data))
    ros.wait(lambda: ros.heard["ground_truth/odom"][-1].twist.twist.linear.y > 0.05)
    assert ros.log.count("push is refused") == 4
    pass_time(ros, 0.5)


def test_bad_cmd_vel_is_refused_or_limited_and_the_steps_are_published(ros):
    cmd_vel, message = publisher(ros, "cmd_vel", TwistStamped), TwistStamped()
    ros.listen("plan", Float64MultiArray)
    ros.wait(lambda: ros.heard["plan"], 300)  # on a busy machine, discovery can take longer than the walk

    def ask(speed, done):
        message.twist.linear.x = speed
        ros.wait(lambda: cmd_vel.publish(message) or ros.spin(done, 0.02), 300)

    ask(float("nan"), lambda: "cmd_vel is refused" in ros.log)
    ask(1e9, lambda: "limited to" in ros.log and ros.heard["ground_truth/odom"][-1].pose.pose.position.x > 0.15)
    assert any(marker.action == Marker.ADD for drawn in ros.heard["footsteps"] for marker in drawn.markers)
    walking = [plan for plan in map(fields, ros.heard["plan"]) if plan["activity"][0] == 2]
    foot, x, _, _, seconds_left = walking[-1]["footsteps"][:5]
    assert foot in (0, 1) and 0.0 < x < 1.5 and seconds_left < 1.0

    ros.wait(lambda: fields(ros.heard["plan"][-1])["activity"][0] == 0, 300)
    assert ros.mode == "active"


def test_a_killed_controller_brings_damping_and_ends_the_graph(ros):
    ros.listen("joint_commands", JointState)
    ros.listen("joint_gains", Float64MultiArray, LATCHED)
    commands, children = ros.heard["joint_commands"], ros.children
    ros.wait(lambda: commands)
    next(child for child in children if "balance_controller" in child.cmdline()).send_signal(signal.SIGKILL)
    ros.wait(lambda: not any(commands[-1].effort) and not any(ros.heard["joint_gains"][-1].data[:28]))

    last_driven = max(seconds(message.header.stamp) for message in commands if any(message.effort))
    first_damping = min(seconds(message.header.stamp) for message in commands if not any(message.effort))
    assert first_damping - last_driven <= 0.02
    assert ros.process.wait(60) == 1
    assert "balance_controller was killed" in ros.log
    assert not any(child.is_running() for child in children)
