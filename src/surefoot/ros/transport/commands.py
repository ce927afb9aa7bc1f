"""Both ends of `joint_commands` and `joint_gains`."""

import logging
from collections.abc import Callable

import numpy as np
from std_msgs.msg import Float64MultiArray

from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.joints import JointMatcher, gains_message, read_gains
from surefoot.ros.transport.wire import JointStateReader, JointStateTemplate
from surefoot.signals import Command

logger = logging.getLogger(__name__)


class CommandSender:
    def __init__(self, node: RobotNode) -> None:
        self._gains = node.advertise(topics.JOINT_GAINS)
        self._commands = node.advertise(topics.JOINT_COMMANDS)
        self._writer = JointStateTemplate(node.robot.joint_names)
        self._sent_gains = b""
        node.subscribe(topics.JOINT_GAINS, self._on_gains)

    def send(self, stamp: int, command: Command) -> None:
        """Gains go first, and only when they change."""
        gains = command.stiffness.tobytes() + command.damping.tobytes()
        if gains != self._sent_gains:
            self._sent_gains = gains
            self._gains.publish(gains_message(command.stiffness, command.damping))
        self._commands.publish(self._writer.write(stamp, command.position, command.velocity, command.effort))

    def _on_gains(self, message: Float64MultiArray) -> None:
        """When the watchdog has replaced our gains, the next command brings them back."""
        if message.data.tobytes() != self._sent_gains:
            self._sent_gains = b""


class CommandReceiver:
    """Keeps the newest valid command and gains. `on_change` is called after each."""

    def __init__(self, node: RobotNode, on_change: Callable[[], None] = lambda: None) -> None:
        self.rows = np.zeros((5, len(node.robot.joint_names)))
        """Position, velocity, effort, stiffness and damping."""
        self.stamp: int | None = None
        self._has_gains = self._refused = False
        self._on_change = on_change
        self._reader = JointStateReader()
        self._joint_names = node.robot.joint_names
        self._names = self._joint_names
        self._matcher = JointMatcher(self._joint_names, topics.JOINT_COMMANDS.name)
        self._gains = np.zeros((2, len(self._joint_names)))
        node.subscribe(topics.JOINT_GAINS, self._on_gains)
        node.subscribe(topics.JOINT_COMMANDS, self._on_command, raw=True)

    @property
    def complete(self) -> bool:
        """Whether both topics have been heard."""
        return self.stamp is not None and self._has_gains

    @property
    def command(self) -> Command:
        return Command(*self.rows.copy())

    def _on_gains(self, message: Float64MultiArray) -> None:
        if (gains := read_gains(message, len(self._joint_names))) is not None:
            self._gains, self._has_gains = gains, True
            self.rows[3:] = self._matcher.match(self._names, *gains)
            self._on_change()

    def _on_command(self, raw: bytes) -> None:
        stamp, names, columns = self._reader.read(raw)
        rows = self._matcher.match(names, *columns, *self._gains)  # the gains follow the command's order
        if np.isfinite(rows).all():
            self.stamp, self._names, self.rows[:] = stamp, names, rows
            self._on_change()
        elif not self._refused:
            self._refused = True
            joint = self._joint_names[int(np.argmin(np.isfinite(rows).all(axis=0)))]
            logger.warning("joint_commands: ignoring messages without a finite command for joint %r", joint)
