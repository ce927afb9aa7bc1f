"""The ways in which a command reaches the drives. The bridge and the watchdog both send through them."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Array
from surefoot.io.folding import Folder, Servo
from surefoot.ros.drivers.ros2_control import COMMAND_CONTROLLER, INTERFACES, driven_joints
from surefoot.ros.launch.graph import DRIVERS
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport import topics
from surefoot.ros.transport.joints import JointWriter, doubles, gains_message, read_gains
from surefoot.signals import Command

FORWARD_COMMANDS = topics.Topic(f"{COMMAND_CONTROLLER}/commands", Float64MultiArray)
ROBOT_JOINT_COMMANDS = topics.Topic("robot_joint_commands", topics.JOINT_COMMANDS.type)
ROBOT_JOINT_STATES = topics.Topic("robot_joint_states", topics.JOINT_STATES.type)

STOPPED = "stopped"
"""Stands in the sender's place in the last message of a process, which is no sign of a live controller."""

DRIVE_PARAMETERS = (
    Parameter("driver", DRIVERS[0], "What the robot's driver speaks.", options=DRIVERS),
    Parameter("interface", INTERFACES[0], "What a bridged drive takes.", options=INTERFACES),
    Parameter("drive_delay", 0.006, "From a reading until its answer acts, plus half a period, s.", 0.001, 0.05),
    Parameter("servo_error", 0.1, "The error at which a position drive gives its effort limit, rad.", 0.001, 3.0),
    Parameter("servo_lag", 0.005, "A position drive's damping over its stiffness, s.", 0.0, 0.2),
)


class DriveLink(ABC):
    commands: topics.Topic
    """What the driver listens to."""
    states = topics.JOINT_STATES
    """What the driver publishes."""
    damps_alone = False
    """Whether the drives go on damping without further messages."""

    @abstractmethod
    def send(self, stamp: int, command: Command, position: Array, velocity: Array) -> None:
        """Send a command for joints in this state."""

    @abstractmethod
    def hand_back(self) -> None:
        """The usual sender has resumed: undo whatever outlasts a command."""

    @abstractmethod
    def leave(self) -> None:
        """Leave the drives with something that is safe to keep for ever."""


class NativeLink(DriveLink):
    """To drives that take `joint_commands` and `joint_gains`, beside the controller's own publishers."""

    commands = topics.JOINT_COMMANDS
    damps_alone = True

    def __init__(self, node: RobotNode, sender: str) -> None:
        self._joints = len(node.robot.joint_names)
        self._writer = JointWriter(node.robot.joint_names)
        self._sender = sender
        self._commands, self._gains = node.advertise(self.commands), node.advertise(topics.JOINT_GAINS)
        self._their_gains: Array | None = None
        self._our_gains: Array | None = None
        node.subscribe(topics.JOINT_GAINS, self._on_gains)

    def send(self, stamp: int, command: Command, position: Array, velocity: Array) -> None:
        if self._our_gains is None:
            self._our_gains = np.array([command.stiffness, command.damping])
            self._gains.publish(gains_message(*self._our_gains))
        message = self._writer.write(stamp, command.position, command.velocity, command.effort)
        message.header.frame_id = self._sender
        self._commands.publish(message)

    def hand_back(self) -> None:
        if self._our_gains is not None and self._their_gains is not None:
            self._gains.publish(gains_message(*self._their_gains))
        self._our_gains = None

    def leave(self) -> None:
        """These drives go on damping by themselves."""

    def _on_gains(self, message: Float64MultiArray) -> None:
        gains = read_gains(message, self._joints)
        if gains is not None and not (self._our_gains is not None and np.array_equal(gains, self._our_gains)):
            self._their_gains = gains


class FoldingLink(DriveLink):
    """To drives that take one value a joint, and keep the last for ever."""

    def __init__(self, node: RobotNode, sender: str) -> None:
        robot, values = node.robot, node.values
        self._sender = sender
        self._names = driven_joints(robot, values["interface"])
        self._driven = np.array([robot.joint_names.index(name) for name in self._names])
        self._folder = Folder(robot, values["drive_delay"])
        self._servo = Servo(values["servo_error"], values["servo_lag"]) if values["interface"] == "position" else None
        self._publisher = node.advertise(self.commands)
        self._stamp: int | None = None

    def send(self, stamp: int, command: Command, position: Array, velocity: Array) -> None:
        if self._servo:
            values = self._folder.position(command, position, velocity, self._servo)
        else:
            values = self._folder.effort(command, position, velocity)
        self._stamp = stamp
        self._publish(stamp, values[self._driven], self._sender)

    def hand_back(self) -> None:
        """Nothing outlasts a command here."""

    def leave(self) -> None:
        """A kept torque would drive a joint into its stop; a kept position is safe."""
        if self._stamp is not None and not self._servo:
            self._publish(self._stamp, np.zeros(len(self._driven)), STOPPED)

    @abstractmethod
    def _publish(self, stamp: int, values: Array, sender: str) -> None: ...


class ForwardControllerLink(FoldingLink):
    """ros2_control's `forward_command_controller` takes a bare array in the order of its `joints` parameter."""

    commands = FORWARD_COMMANDS

    def __init__(self, node: RobotNode, sender: str) -> None:
        super().__init__(node, sender)
        self._message = Float64MultiArray()
        self._message.layout.dim = [MultiArrayDimension(size=len(self._names), stride=len(self._names))]

    def _publish(self, stamp: int, values: Array, sender: str) -> None:
        self._message.layout.dim[0].label = sender
        self._message.data = doubles(values)
        self._publisher.publish(self._message)


class TopicBasedLink(FoldingLink):
    """Topic-based hardware takes a `JointState` in which only the commanded field is filled."""

    commands = ROBOT_JOINT_COMMANDS
    states = ROBOT_JOINT_STATES

    def __init__(self, node: RobotNode, sender: str) -> None:
        super().__init__(node, sender)
        self._writer = JointWriter(self._names)

    def _publish(self, stamp: int, values: Array, sender: str) -> None:
        position, effort = (values, None) if self._servo else (values[:0], values)
        message = self._writer.write(stamp, position, None, effort)
        message.header.frame_id = sender
        self._publisher.publish(message)


def open_link(node: RobotNode, sender: str) -> DriveLink:
    """The link that the node's `DRIVE_PARAMETERS` choose. `sender` is written near the start of each message."""
    links: dict[str, Callable[[RobotNode, str], DriveLink]]
    links = {"native": NativeLink, "ros2_control": ForwardControllerLink, "topic_based": TopicBasedLink}
    return links[node.values["driver"]](node, sender)
