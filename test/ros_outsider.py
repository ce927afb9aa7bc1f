"""Another process's view of `surefoot up`: plain rclpy, the documented names, and none of our conversions."""

import os
import signal
import subprocess
import sys
import time
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import psutil
import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from ros_services import answer_of
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import Trigger

from surefoot import Command
from surefoot.resources import shipped
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.ros.transport.executor import make_executor
from surefoot.sim.plant import make_plant

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
START_TIME = 600.0  # the first start on a machine compiles the kernels


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


class Outsider:
    """A node of the test's own, and the `surefoot up` that it starts. `heard` keeps every message by topic."""

    def __init__(self, cleanup, folder, namespace):
        self._cleanup, self._log = cleanup, folder / "up.log"
        self._domain = cleanup.enter_context(private_domain())
        self.node = self.join(namespace)
        self._executor = make_executor(self.node.context)
        cleanup.callback(self._executor.shutdown)
        self._executor.add_node(self.node)
        self.heard = defaultdict(list)
        self.listen("mode", String, LATCHED)

    def join(self, namespace=""):
        """A node that discovers the graph by itself."""
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=self._domain, signal_handler_options=SignalHandlerOptions.NO)
        self._cleanup.callback(context.try_shutdown)
        node = rclpy.create_node("outsider", context=context, namespace=namespace)
        self._cleanup.callback(node.destroy_node)
        return node

    def up(self, *arguments):
        self.start(sys.executable, "-m", "surefoot", "up", *arguments)

    def launch(self, file, *arguments):
        self.start("ros2", "launch", str(shipped("launch", file)), *arguments)

    def start(self, *command):
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command,
                env=os.environ | domain_variables(self._domain) | {"PYTHONUNBUFFERED": "1"},
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._cleanup.callback(self._end)

    @property
    def log(self):
        return self._log.read_text()

    @property
    def mode(self):
        return self.heard["mode"][-1].data if self.heard["mode"] else None

    @property
    def children(self):
        return psutil.Process(self.process.pid).children()

    def listen(self, topic, kind, qos=100):
        self.node.create_subscription(kind, topic, self.heard[topic].append, qos)

    def spin(self, done, timeout):
        deadline = time.monotonic() + timeout
        while not done() and (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(min(left, 0.05))
        return done()

    def wait(self, done, timeout=60.0):
        assert self.spin(done, timeout), self.log

    def call(self, service, kind=Trigger, **fields):
        return answer_of(self.node, self.spin, kind, service, **fields)

    def _end(self):
        if self.process.poll() is None:
            self.process.terminate()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)


@contextmanager
def outsider(folder, namespace=""):
    with ExitStack() as cleanup:
        yield Outsider(cleanup, folder, namespace)


class Hardware:
    """A simulated robot behind best-effort sensor topics, with its joints shuffled in every message."""

    def __init__(self, ros, robot, plant):
        self.ros, self.robot, self.plant = ros, robot, plant
        self.stamp_offset = 0.0
        self.imu_frame = ""
        self.sent = self.answered = 0
        self.command = None
        self._random = np.random.default_rng(1)
        self._clock = ros.node.create_publisher(Clock, "clock", 10)
        self._joints = ros.node.create_publisher(JointState, "joint_states", qos_profile_sensor_data)
        self._imu = ros.node.create_publisher(Imu, "imu/data", qos_profile_sensor_data)
        ros.listen("joint_commands", JointState)
        ros.listen("joint_gains", Float64MultiArray, LATCHED)

    def start(self):
        """Hold the robot, and repeat the first reading until it is answered."""
        sensors, deadline = self.plant.read(), time.monotonic() + START_TIME
        while not (self.exchange(sensors, timeout=0.05) and self.ros.heard["joint_gains"]):
            assert time.monotonic() < deadline and self.ros.process.poll() is None, self.ros.log
        self.ros.spin(lambda: False, 0.3)
        self.plant.advance(self.take_command())
        self.sent = self.answered = 0
        return sensors

    def run(self, duration, spoil=None, timeout=5.0):
        """`spoil(joints, imu)` may change the messages, and returns False to drop the IMU's."""
        for _ in range(round(duration / 0.002)):
            self.exchange(self.plant.read(), spoil, timeout)
            self.plant.advance(self.take_command())

    def exchange(self, sensors, spoil=None, timeout=5.0):
        order = self._random.permutation(len(self.robot.joint_names))
        joints = JointState(
            name=[self.robot.joint_names[index] for index in order],
            position=sensors.position[order].tolist(),
            velocity=sensors.velocity[order].tolist(),
            effort=[] if sensors.effort is None else sensors.effort[order].tolist(),
        )
        imu = Imu()
        imu.header.frame_id = self.imu_frame
        imu.angular_velocity.x, imu.angular_velocity.y, imu.angular_velocity.z = sensors.gyro.tolist()
        imu.linear_acceleration.x, imu.linear_acceleration.y, imu.linear_acceleration.z = sensors.accel.tolist()
        for stamp in (joints.header.stamp, imu.header.stamp):
            stamp.sec, stamp.nanosec = divmod(round(sensors.time * 1e9) + round(self.stamp_offset * 1e9), 10**9)
        with_imu = spoil is None or spoil(joints, imu) is not False
        self._clock.publish(Clock(clock=joints.header.stamp))
        messages = [(self._joints, joints), (self._imu, imu)][: 1 + with_imu]
        for publisher, message in messages[:: self._random.choice([1, -1])]:
            publisher.publish(message)

        commands = self.ros.heard["joint_commands"]
        del commands[:-1]
        before = len(commands)
        answered = self.ros.spin(lambda: any(m.header.stamp == joints.header.stamp for m in commands[before:]), timeout)
        self.sent += 1
        self.answered += answered
        return answered

    def take_command(self):
        message = self.ros.heard["joint_commands"][-1]
        gains = np.reshape(self.ros.heard["joint_gains"][-1].data, (2, -1))
        order = [message.name.index(name) for name in self.robot.joint_names]
        self.command = Command(*np.vstack([message.position, message.velocity, message.effort, gains])[:, order])
        return self.command


@contextmanager
def hardware(folder, robot, conditions=None):
    with outsider(folder) as ros, closing(make_plant("mujoco", robot, conditions)) as plant:
        yield Hardware(ros, robot, plant)
