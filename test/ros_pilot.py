"""Drives and watches one simulated robot through its documented topics."""

import numpy as np
from geometry_msgs.msg import Twist, WrenchStamped
from nav_msgs.msg import Odometry
from ros_outsider import LATCHED, START_TIME, seconds
from std_msgs.msg import Float64MultiArray, String


class Pilot:
    def __init__(self, ros, namespace=""):
        self.ros, self._prefix = ros, f"{namespace}/" if namespace else ""
        self.truths = self.listen("ground_truth/odom", Odometry)
        self.modes = self.listen("mode", String, LATCHED) if namespace else ros.heard["mode"]
        self._push = ros.node.create_publisher(Float64MultiArray, self._prefix + "push", 10)
        self._cmd_vel = ros.node.create_publisher(Twist, self._prefix + "cmd_vel", 10)

    def listen(self, topic, kind, qos=100):
        self.ros.listen(self._prefix + topic, kind, qos)
        return self.ros.heard[self._prefix + topic]

    def listen_to_feet(self, robot):
        return [self.listen(f"ground_truth/foot_wrenches/{foot.link}", WrenchStamped) for foot in robot.feet]

    @property
    def time(self):
        return seconds(self.truths[-1].header.stamp) if self.truths else 0.0

    @property
    def position(self):
        point = self.truths[-1].pose.pose.position
        return np.array([point.x, point.y, point.z])

    @property
    def speed(self):
        velocity = self.truths[-1].twist.twist.linear
        return np.linalg.norm([velocity.x, velocity.y, velocity.z])

    def wait_until_up(self):
        def ready():
            return self.time > 0.1 and self._push.get_subscription_count() and self._cmd_vel.get_subscription_count()

        self.ros.wait(lambda: ready() or self.ros.process.poll() is not None, START_TIME)
        assert ready(), self.ros.log

    def pass_time(self, duration):
        end = self.time + duration
        self.ros.wait(lambda: self.time >= end, 60 + 200 * duration)

    def push(self, impulse, duration):
        self._push.publish(Float64MultiArray(data=[impulse / duration, 0.0, 0.0, duration]))

    def walk(self, speed, distance):
        """Go forward this far, or give up after twice the time that it should take."""
        message, goal, deadline = Twist(), self.position[0] + distance, self.time + 1 + 2 * distance / speed
        message.linear.x = speed
        while self.position[0] < goal and self.time < deadline:
            self._cmd_vel.publish(message)
            self.pass_time(0.05)
        self._cmd_vel.publish(Twist())


def lifts(feet):
    """How often a foot bore nothing for 50 ms, in these lists of true wrenches."""
    count = 0
    for messages in feet:
        in_the_air = np.convolve([entry.wrench.force.z < 1.0 for entry in messages], np.ones(25), "valid") == 25
        count += np.count_nonzero(in_the_air[1:] & ~in_the_air[:-1])
    return count
