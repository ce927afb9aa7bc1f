"""The `hardware_bridge` node: between our topics and a driver that takes no gains."""

import logging

import numpy as np

from surefoot.errors import InputError
from surefoot.ros import topics
from surefoot.ros.commands import CommandReceiver
from surefoot.ros.drive_links import DRIVE_PARAMETERS, open_link
from surefoot.ros.joints import JointMatcher
from surefoot.ros.node import RobotNode
from surefoot.ros.ros2_control import IMU_BROADCASTER, foot_broadcaster
from surefoot.ros.wire import JointStateReader

logger = logging.getLogger(__name__)

STALE_AFTER = 10
"""Commands in a row without a new reading, after which no feedback is folded in."""


class HardwareBridgeNode(RobotNode):
    """Sends once for each command and never by itself, so that the watchdog sees any break in the chain."""

    PARAMETERS = DRIVE_PARAMETERS

    def __init__(self) -> None:
        super().__init__("hardware_bridge")
        if self.values["driver"] == "native":
            raise InputError("hardware_bridge needs the parameter 'driver': ros2_control or topic_based")
        self._link = open_link(self, "bridge")
        names = self.robot.joint_names
        self._reader = JointStateReader()
        self._matcher = JointMatcher(names, self._link.states.name)
        self._unknown_state = self._state = np.full((2, len(names)), np.nan)
        self._state_uses = 0
        self.subscribe(self._link.states, self._on_state, raw=True)
        self._commands = CommandReceiver(self, self._on_command)
        if self._link.states is not topics.JOINT_STATES:
            self._relay(self._link.states.name, topics.JOINT_STATES)
        if self.values["driver"] == "ros2_control":
            self._relay(f"{IMU_BROADCASTER}/imu", topics.IMU)
            for index, foot in enumerate(self.robot.feet):
                self._relay(f"{foot_broadcaster(index)}/wrench", topics.foot_sensor(foot.link))
        self.every(5.0, self._check_listener)

    def close(self) -> None:
        self._link.leave()

    def _relay(self, source: str, topic: topics.Topic) -> None:
        self.subscribe(topics.Topic(source, topic.type), self.advertise(topic).publish, raw=True)

    def _check_listener(self) -> None:
        listeners = self.get_subscriptions_info_by_topic(self.resolve_topic_name(self._link.commands.name))
        if all(listener.node_name == "watchdog" for listener in listeners):
            logger.warning("no driver listens to %s", self._link.commands.name)

    def _on_state(self, raw: bytes) -> None:
        _, names, (position, velocity, _) = self._reader.read(raw)
        self._state = self._matcher.match(names, position, velocity)
        self._state_uses = 0

    def _on_command(self) -> None:
        if self._commands.stamp is not None and self._commands.complete:
            self._state_uses += 1
            state = self._state if self._state_uses <= STALE_AFTER else self._unknown_state
            self._link.send(self._commands.stamp, self._commands.command, *state)
