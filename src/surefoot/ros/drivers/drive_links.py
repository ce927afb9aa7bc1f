"""The ways in which a command reaches the drives. The bridge and the watchdog both send through them."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Array
from surefoot.io.folding import Folder, Servo
from surefoot.ros.drivers.ros2_control import (
    COMMAND_CONTROLLER,
    GAIN_CONTROLLERS,
    INTERFACES,
    driven_joints,
    gain_interfaces,
)
from surefoot.ros.launch.graph import DRIVERS
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport import topics
from surefoot.ros.transport.joints import JointWriter, doubles, gains_message, read_gains
from surefoot.signals import Command
from surefoot.wbc.gains import resting_damping

logger = logging.getLogger(__name__)

FORWARD_COMMANDS = topics.Topic(f"{COMMAND_CONTROLLER}/commands", Float64MultiArray)
ROBOT_JOINT_COMMANDS = topics.Topic("robot_joint_commands", topics.JOINT_COMMANDS.type)
ROBOT_JOINT_STATES = topics.Topic("robot_joint_states", topics.JOINT_STATES.type)

GAIN_CHECK_PERIOD = 0.2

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

    @property
    def unused_gains(self) -> bool:
        """Whether the drives take gains that this link does not send."""
        return False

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
    """ros2_control's `forward_command_controller` takes a bare array in the order of its `joints` parameter.

    Once the four `GAIN_CONTROLLERS` listen too, joints that take gains get their whole law, and nothing is folded in.
    Only their listening shows that they run: with a YAML for efforts alone, a bare feedforward would drop the robot.
    """

    commands = FORWARD_COMMANDS

    def __init__(self, node: RobotNode, sender: str) -> None:
        super().__init__(node, sender)
        self._node = node
        self._message = Float64MultiArray()
        self._message.layout.dim = [MultiArrayDimension(size=len(self._names), stride=len(self._names))]
        names = [] if self._servo else gain_interfaces(node.robot)[1]
        self._with_gains = np.array([node.robot.joint_names.index(name) for name in names], int)
        self._law_topics = [f"{name}/commands" for name in GAIN_CONTROLLERS] if names else []
        self._law_publishers = [node.advertise(topics.Topic(name, Float64MultiArray)) for name in self._law_topics]
        self._law_message = Float64MultiArray()
        self._last_target: Array | None = None
        self.sends_gains = False
        if names:
            self._resting_damping = resting_damping(node.robot)
            node.every(GAIN_CHECK_PERIOD, self._look_for_gain_controllers)

    @property
    def unused_gains(self) -> bool:
        return bool(self._law_topics) and not self.sends_gains

    def send(self, stamp: int, command: Command, position: Array, velocity: Array) -> None:
        if not self.sends_gains:
            super().send(stamp, command, position, velocity)
            return
        joints, limits = self._with_gains, self._node.robot.effort_limits
        effort = command.effort.clip(-limits, limits)
        if len(joints) < len(self._driven):
            unfolded, effort = effort[joints], self._folder.effort(command, position, velocity)
            effort[joints] = unfolded
        self._stamp, self._last_target = stamp, command.position.copy()
        self._publish_law(command.position, command.velocity, command.stiffness, command.damping)
        self._publish(stamp, effort[self._driven], self._sender)

    def leave(self) -> None:
        """A kept spring would hold the last pose stiffly; kept damping lets the robot down."""
        if self._last_target is not None:
            zeros = np.zeros(len(self._last_target))
            self._publish_law(self._last_target, zeros, zeros, self._resting_damping)
        super().leave()

    def _look_for_gain_controllers(self) -> None:
        node = self._node
        if self.sends_gains:
            return  # for good, as the drives keep their gains
        # By name, because a recorder listens to every topic.
        self.sends_gains = all(
            any(end.node_name == name for end in node.get_subscriptions_info_by_topic(node.resolve_topic_name(topic)))
            for name, topic in zip(GAIN_CONTROLLERS, self._law_topics, strict=True)
        )
        if self.sends_gains and self._sender == "bridge":
            logger.info("the drives get position, velocity, effort and gains, and close their own loop")

    def _publish_law(self, *rows: Array) -> None:
        """The targets go before the gains, so that a cycle between two messages has no new spring on an old target."""
        for publisher, row in zip(self._law_publishers, rows, strict=True):
            self._law_message.data = doubles(row[self._with_gains])
            publisher.publish(self._law_message)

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
