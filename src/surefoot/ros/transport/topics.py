"""Every topic: its relative name, its type, and the quality of service at each end."""

from dataclasses import dataclass
from enum import Enum

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, WrenchStamped
from nav_msgs.msg import Odometry, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState, PointCloud2
from std_msgs.msg import Bool, Empty, Float64MultiArray, String, UInt8MultiArray
from visualization_msgs.msg import MarkerArray

from surefoot.io.recording.protocol import link_token

QUEUE_DEPTH = 100


class Delivery(Enum):
    """Publishers are always reliable, so that any subscriber connects. This is how we subscribe."""

    STREAM = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
    """Best-effort, so that any publisher connects."""
    EVENT = QoSProfile(depth=QUEUE_DEPTH)
    NEWEST = QoSProfile(depth=1)
    """Reliable, for a message that is too large to queue."""
    LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True)
class Topic:
    name: str
    type: type
    delivery: Delivery = Delivery.STREAM

    @property
    def publisher_qos(self) -> QoSProfile:
        return (Delivery.EVENT if self.delivery is Delivery.STREAM else self.delivery).value

    @property
    def subscriber_qos(self) -> QoSProfile:
        return self.delivery.value


CLOCK = Topic("clock", Clock)
JOINT_STATES = Topic("joint_states", JointState)
IMU = Topic("imu/data", Imu)
ODOM = Topic("odom", Odometry)
CONTACTS = Topic("contacts", Float64MultiArray)
EXTERNAL_WRENCH = Topic("external_wrench", WrenchStamped)
CMD_VEL = Topic("cmd_vel", Twist)
CMD_VEL_STAMPED = Topic("cmd_vel", TwistStamped)
SCORE = Topic("score", String, Delivery.EVENT)
RELEASE = Topic("release", String, Delivery.EVENT)
SHORTFALL = Topic("shortfall", DiagnosticStatus)
GAIT = Topic("gait", Float64MultiArray, Delivery.EVENT)
DISABLED_LEGS = Topic("disabled_legs", String, Delivery.EVENT)
PLAN = Topic("plan", Float64MultiArray)
FORECAST = Topic("forecast", Float64MultiArray)
FOOTSTEPS = Topic("footsteps", MarkerArray)
JOINT_COMMANDS = Topic("joint_commands", JointState)
JOINT_GAINS = Topic("joint_gains", Float64MultiArray, Delivery.LATCHED)
MODE = Topic("mode", String, Delivery.LATCHED)
DIAGNOSTICS = Topic("diagnostics", DiagnosticArray)
MARKERS = Topic("markers", MarkerArray)
ROBOT_DESCRIPTION = Topic("robot_description", String, Delivery.LATCHED)
PUSH = Topic("push", Float64MultiArray, Delivery.EVENT)
LINK_LOADS = Topic("link_loads", WrenchStamped, Delivery.EVENT)
SIMULATION_RESET = Topic("simulation_reset", Empty, Delivery.EVENT)
TERRAIN_POINTS = Topic("terrain/points", PointCloud2, Delivery.NEWEST)
TERRAIN_POSE = Topic("terrain/pose", Float64MultiArray)
TERRAIN_MAP = Topic("terrain/map", UInt8MultiArray, Delivery.NEWEST)
TERRAIN_SURFACE = Topic("terrain/surface", PointCloud2, Delivery.NEWEST)
GOAL_POSE = Topic("goal_pose", PoseStamped, Delivery.EVENT)
PATH = Topic("path", Path)
ARRIVED = Topic("arrived", Bool, Delivery.LATCHED)
OBSTACLE = Topic("obstacle", String, Delivery.LATCHED)
POSTURE = Topic("posture", JointState)
TRUE_ODOM = Topic("ground_truth/odom", Odometry)
TRUE_JOINT_STATES = Topic("ground_truth/joint_states", JointState)
TRUE_PUSH = Topic("ground_truth/external_wrench", WrenchStamped)


def reach(link: str) -> Topic:
    return Topic(f"reach/{link_token(link)}", PoseStamped)


def foot_sensor(link: str) -> Topic:
    """A measured wrench of the floor on a foot, in the frame of the foot's link."""
    return Topic(f"foot_sensors/{link_token(link)}", WrenchStamped)


def foot_wrench(link: str) -> Topic:
    """The estimated wrench of the floor on a foot."""
    return Topic(f"foot_wrenches/{link_token(link)}", WrenchStamped)


def true_foot_wrench(link: str) -> Topic:
    return Topic(f"ground_truth/foot_wrenches/{link_token(link)}", WrenchStamped)
