"""A robot's driver on MuJoCo that keeps to the names, order, QoS and habits of the real ones. It knows no bridge."""

import time
from contextlib import contextmanager

import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data, qos_profile_system_default
from rclpy.signals import SignalHandlerOptions
from ros_services import answer_of
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger

from surefoot.ros.transport.conversions import set_stamp, set_vector, set_wrench
from surefoot.ros.transport.executor import make_executor
from surefoot.signals import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 300.0


@contextmanager
def driver_in(domain, kind, robot, *ros_arguments):
    context = rclpy.Context()
    arguments = ["--ros-args", *ros_arguments]
    rclpy.init(args=arguments, context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    driver = kind(robot, context)
    try:
        yield driver
    finally:
        driver.spinner.shutdown()
        driver.destroy_node()
        context.try_shutdown()


class Driver(Node):
    """Keeps the last command for ever, and lists its joints in an order of its own. Waits for each answer."""

    NAME, STATES, IMU, COMMANDS = "driver", "joint_states", "imu/data", "joint_commands"
    TORQUE_SENSORS = True

    def __init__(self, robot, context):
        super().__init__(self.NAME, context=context, automatically_declare_parameters_from_overrides=True)
        self.robot = robot
        self.plant = make_plant("mujoco", robot, Conditions(foot_sensors=True))
        self.rows = np.zeros((5, len(robot.joint_names)))
        self.received = 0
        self.senders = set()
        self.stamp_offset = 1_800_000_000 * 10**9
        self.mode = None
        self._order = np.random.default_rng(0).permutation(len(robot.joint_names))
        self._states = self.create_publisher(JointState, self.STATES, qos_profile_system_default)
        self._imu = self.create_publisher(Imu, self.IMU, qos_profile_system_default)
        # It waits for each answer, so the graph must count in its time: on the wall clock a busy machine is a fault.
        self._clock_publisher = self.create_publisher(Clock, "/clock", qos_profile_system_default)
        self.create_subscription(String, "mode", lambda message: setattr(self, "mode", message.data), LATCHED)
        self.spinner = make_executor(context)
        self.spinner.add_node(self)

    def tick(self, wait=PATIENCE):
        """One period; returns whether a command came in time."""
        self.sensors, before = self.plant.read(), self.received
        self.publish(round(self.sensors.time * 1e9) + self.stamp_offset)
        answered = self.wait(lambda: self.received > before, wait)
        self.plant.advance(Command(*self.rows) if self.received else None)
        return answered

    def run(self, seconds):
        for _ in range(round(seconds / 0.002)):
            self.tick(wait=5.0)

    def idle_until(self, done):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline
            self.tick(wait=0.05)

    def wait(self, done, seconds=PATIENCE):
        deadline = time.monotonic() + seconds
        while not done() and time.monotonic() < deadline:
            self.spinner.spin_once(0.01)
        return done()

    def call(self, service):
        return answer_of(self, self.wait, Trigger, service)

    def publish(self, stamp):
        sensors, order = self.sensors, self._order
        states, imu = JointState(name=[self.robot.joint_names[joint] for joint in order]), Imu()
        states.position, states.velocity = sensors.position[order].tolist(), sensors.velocity[order].tolist()
        states.effort = sensors.effort[order].tolist() if self.TORQUE_SENSORS else [np.nan] * len(order)
        set_vector(imu.angular_velocity, sensors.gyro)
        set_vector(imu.linear_acceleration, sensors.accel)
        clock = Clock()
        set_stamp(clock.clock, stamp)
        self._clock_publisher.publish(clock)
        for publisher, message in ((self._imu, imu), (self._states, states)):
            set_stamp(message.header.stamp, stamp)
            publisher.publish(message)

    def take(self, row, names, values):
        self.rows[row, [self.robot.joint_names.index(name) for name in names]] = values


class NativeDriver(Driver):
    def __init__(self, robot, context):
        super().__init__(robot, context)
        self.create_subscription(JointState, self.COMMANDS, self._on_command, qos_profile_sensor_data)
        self.create_subscription(Float64MultiArray, "joint_gains", self._on_gains, LATCHED)

    def _on_command(self, message):
        for row, values in enumerate((message.position, message.velocity, message.effort)):
            self.take(row, message.name, values)
        self.senders.add(message.header.frame_id)
        self.received += 1

    def _on_gains(self, message):
        self.rows[3:] = np.reshape(message.data, (2, -1))


class Ros2Control(Driver):
    """The forward controller and the broadcasters, configured by rcl from a parameter file."""

    NAME, IMU = "surefoot_controller", "imu_sensor_broadcaster/imu"
    COMMANDS = "surefoot_controller/commands"
    TORQUE_SENSORS = False  # the broadcaster then sends NaN

    def __init__(self, robot, context):
        super().__init__(robot, context)
        assert self.get_parameter("interface_name").value == "effort"
        self._joints = self.get_parameter("joints").value
        self.create_subscription(Float64MultiArray, "~/commands", self._on_command, qos_profile_system_default)
        self._feet = [
            self.create_publisher(WrenchStamped, f"foot_{foot}_broadcaster/wrench", qos_profile_system_default)
            for foot in range(2)
        ]

    def publish(self, stamp):
        for publisher, wrench in zip(self._feet, self.sensors.foot_wrenches, strict=True):
            publisher.publish(set_wrench(WrenchStamped(), stamp, wrench[:3], wrench[3:]))
        super().publish(stamp)

    def _on_command(self, message):
        assert len(message.data) == len(self._joints) and np.isfinite(message.data).all()
        self.take(2, self._joints, message.data)
        self.senders.add(message.layout.dim[0].label)
        self.received += 1


class TopicBasedServos(Driver):
    """Position drives behind the topics of topic-based hardware."""

    STATES, COMMANDS = "robot_joint_states", "robot_joint_commands"

    def __init__(self, robot, context):
        super().__init__(robot, context)
        self.rows[3] = robot.effort_limits / 0.1
        self.rows[4] = 0.005 * self.rows[3]
        self.create_subscription(JointState, self.COMMANDS, self._on_command, QoSProfile(depth=1))

    def _on_command(self, message):
        assert len(message.velocity) == len(message.effort) == 0
        self.take(0, message.name, message.position)
        self.senders.add(message.header.frame_id)
        self.received += 1
