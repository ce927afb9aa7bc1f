"""What a `native` driver would publish and take, so that rviz2 and recordings see the direct path too."""

import numpy as np
from rosgraph_msgs.msg import Clock

from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import set_stamp
from surefoot.ros.transport.joints import gains_message
from surefoot.ros.transport.wire import ImuTemplate, JointStateTemplate
from surefoot.signals import Command, Sensors


class DriverTopics:
    """Copies only: nothing that others publish on these topics reaches the robot."""

    def __init__(self, node: RobotNode) -> None:
        self._joints = JointStateTemplate(node.robot.joint_names)
        self._states, self._imu = node.advertise(topics.JOINT_STATES), node.advertise(topics.IMU)
        self._commands, self._gains = node.advertise(topics.JOINT_COMMANDS), node.advertise(topics.JOINT_GAINS)
        self._clock = node.advertise(topics.CLOCK) if node.simulated_time else None
        self._clock_message, self._imu_message = Clock(), ImuTemplate(node.frame(node.robot.imu_link))
        self._sent_gains = b""

    def publish(self, stamp: int, raw: Sensors, command: Command | None) -> None:
        """One reading, and its command if one went out."""
        if self._clock is not None and self._clock.get_subscription_count():
            set_stamp(self._clock_message.clock, stamp)
            self._clock.publish(self._clock_message)
        if self._imu.get_subscription_count():
            self._imu.publish(self._imu_message.write(stamp, raw.gyro, raw.accel))
        if self._states.get_subscription_count():
            self._states.publish(self._joints.write(stamp, raw.position, raw.velocity, np.asarray(raw.effort)))
        if command is not None and self._commands.get_subscription_count():
            if (gains := command.stiffness.tobytes() + command.damping.tobytes()) != self._sent_gains:
                self._sent_gains = gains
                self._gains.publish(gains_message(command.stiffness, command.damping))
            self._commands.publish(self._joints.write(stamp, command.position, command.velocity, command.effort))
