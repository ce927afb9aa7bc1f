"""Joint states, commands and gains as messages. Joints are matched by name in every message."""

import logging
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Array
from surefoot.errors import no_such
from surefoot.model.robot import Robot
from surefoot.ros.transport.conversions import set_stamp
from surefoot.ros.transport.joint_merger import JointMerger
from surefoot.ros.transport.wire import JointStateReader

logger = logging.getLogger(__name__)

MOST_NAMES_REPORTED = 200


class JointMatcher:
    """Puts a message's columns into our order. What the message lacks becomes NaN."""

    def __init__(self, joint_names: Sequence[str], topic: str | None) -> None:
        """Each unknown joint is logged once under the topic's name, if that is given."""
        self._index = {name: index for index, name in enumerate(joint_names)}
        self._topic = topic
        self._names: Sequence[str] = ()
        self._targets = np.zeros(0, dtype=int)
        self._in_order = False
        self._reported: set[str] = set()
        self.named = np.zeros(len(joint_names), dtype=bool)
        """Which of our joints the last message had."""

    def match(self, names: Sequence[str], *columns: Sequence[float] | Array) -> Array:
        """One row for each column, such as position, velocity and effort."""
        if names != self._names:
            self._names = names
            self._targets = np.array([self._target(name) for name in names], dtype=int)
            self.named = np.bincount(self._targets, minlength=len(self._index) + 1)[:-1] > 0
            self._in_order = list(names) == list(self._index)
        if self._in_order and all(len(column) == len(names) for column in columns):
            return np.array(columns, dtype=float)
        rows = np.full((len(columns), len(self._index) + 1), np.nan)  # unknown joints land in the spare place
        for row, column in zip(rows, columns, strict=True):
            if len(column) == len(names):
                row[self._targets] = column
        return rows[:, :-1]

    def _target(self, name: str) -> int:
        unknown = name not in self._index and name not in self._reported
        if unknown and self._topic and len(self._reported) < MOST_NAMES_REPORTED:
            self._reported.add(name)
            logger.warning(
                "%s: ignoring a joint that the robot lacks: %s", self._topic, no_such("joint", name, self._index)
            )
        return self._index.get(name, len(self._index))


class JointStateDecoder:
    """From the drivers' serialised `JointState` messages to rows in our order."""

    def __init__(self, robot: Robot, topic: str | None) -> None:
        self._reader = JointStateReader()
        self._matcher = JointMatcher(robot.joint_names, topic)
        self._merger = JointMerger(robot)
        self._active = robot.active
        self._names: Sequence[str] | None = None
        self._is_whole = self._is_foreign = self._body_heard = False

    def decode(self, raw: bytes) -> tuple[int, Array] | None:
        """The stamp (ns), and rows of position, velocity and, if there is any, effort.

        None for a message that only adds to the next reading, as from the driver of an arm, a hand or a head.
        """
        stamp, names, columns = self._reader.read(raw)
        rows = self._matcher.match(names, *columns[: 3 if len(columns[2]) else 2])
        if names is not self._names:
            balancing = self._matcher.named[self._active]
            self._names, self._is_whole, self._is_foreign = names, bool(balancing.all()), not balancing.any()
            self._body_heard |= not self._is_foreign
        if self._is_foreign and not (names and self._body_heard):
            return stamp, rows  # so that wrong names are reported as missing joints
        merged = self._merger.add(stamp, rows, self._matcher.named, self._is_whole)
        return None if merged is None else (stamp, merged)


class JointWriter:
    """One reused `JointState`."""

    def __init__(self, joint_names: Sequence[str]) -> None:
        self._message = JointState(name=list(joint_names))

    def write(self, stamp: int, position: Array, velocity: Array | None, effort: Array | None) -> JointState:
        """The message for this stamp (ns). It is valid until the next call."""
        message = self._message
        set_stamp(message.header.stamp, stamp)
        message.position, message.velocity, message.effort = doubles(position), doubles(velocity), doubles(effort)
        return message


def doubles(values: ArrayLike | None) -> "array[float]":
    """The type that message fields take without a check of each element."""
    return array("d", b"" if values is None else np.asarray(values, dtype=float).tobytes())


def gains_message(stiffness: Array, damping: Array) -> Float64MultiArray:
    """2 x n: a row of stiffness and a row of damping, in the order of `joint_commands`."""
    joints = len(stiffness)
    message = Float64MultiArray(data=doubles([stiffness, damping]))
    message.layout.dim = [
        MultiArrayDimension(label="stiffness,damping", size=2, stride=2 * joints),
        MultiArrayDimension(label="joint", size=joints, stride=joints),
    ]
    return message


def read_gains(message: Float64MultiArray, joints: int) -> Array | None:
    """The rows of stiffness and damping, or None with a warning if the message does not hold them."""
    gains = np.array(message.data)
    if len(gains) != 2 * joints or not np.all(np.isfinite(gains) & (gains >= 0.0)):
        logger.warning("joint_gains: ignoring a message that is not 2 x %d finite gains of at least 0", joints)
        return None
    return gains.reshape(2, joints)
