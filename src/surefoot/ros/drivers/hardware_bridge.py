"""The `hardware_bridge` node: between our topics and a driver that takes no gains."""

import logging
import time

import numpy as np

from surefoot.errors import InputError
from surefoot.ros.drivers.drive_links import DRIVE_PARAMETERS, open_link
from surefoot.ros.drivers.ros2_control import IMU_BROADCASTER, foot_broadcaster
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.commands import CommandReceiver
from surefoot.ros.transport.joints import JointStateDecoder
from surefoot.ros.transport.silence import SilenceLog

logger = logging.getLogger(__name__)

STALE_AFTER = 10
"""Commands in a row without a new reading, after which no feedback is folded in."""
STALE_AGE = 20_000_000
"""So too when a reading has served once and a command's stamp is this far past it, ns."""


class HardwareBridgeNode(RobotNode):
    """Sends once for each command and never by itself, so that the watchdog sees any break in the chain."""

    PARAMETERS = DRIVE_PARAMETERS

    def __init__(self) -> None:
        super().__init__("hardware_bridge")
        if self.values["driver"] == "native":
            raise InputError("hardware_bridge needs the parameter 'driver': ros2_control or topic_based")
        self._link = open_link(self, "bridge")
        self._decoder = JointStateDecoder(self.robot, None)
        self._unknown_state = self._state = np.full((2, len(self.robot.joint_names)), np.nan)
        self._state_stamp = self._state_uses = 0
        self._last_heard: dict[str, float] = {}
        self.subscribe(self._link.states, self._on_state, raw=True)
        self._commands = CommandReceiver(self, self._on_command)
        if self._link.states is not topics.JOINT_STATES:
            self._relay(self._link.states.name, topics.JOINT_STATES)
        if self.values["driver"] == "ros2_control":
            self._relay(f"{IMU_BROADCASTER}/imu", topics.IMU)
            for index, foot in enumerate(self.robot.feet):
                self._relay(f"{foot_broadcaster(index)}/wrench", topics.foot_sensor(foot.link), optional=True)
        silence = SilenceLog()
        self.every(0.1, lambda: silence.check(self._last_heard))
        self.every(5.0, self._check_listener)

    def close(self) -> None:
        self._link.leave()

    def _relay(self, source: str, topic: topics.Topic, optional: bool = False) -> None:
        publisher = self.advertise(topic)

        def forward(raw: bytes) -> None:
            publisher.publish(raw)
            self._last_heard[source] = time.monotonic()

        self.subscribe(topics.Topic(source, topic.type), forward, raw=True)
        if not optional:
            self._last_heard[source] = time.monotonic()

    def _check_listener(self) -> None:
        listeners = self.get_subscriptions_info_by_topic(self.resolve_topic_name(self._link.commands.name))
        if all(listener.node_name == "watchdog" for listener in listeners):
            logger.warning("no driver listens to %s", self._link.commands.name)
        elif self._link.unused_gains:
            advice = "write the YAML again with `surefoot hardware`, and spawn all its controllers"
            self.get_logger().warning(f"the drives take gains, but get only efforts: {advice}", once=True)

    def _on_state(self, raw: bytes) -> None:
        if joints := self._decoder.decode(raw):
            self._state_stamp, self._state, self._state_uses = joints[0], joints[1][:2], 0

    def _on_command(self) -> None:
        if self._commands.stamp is not None and self._commands.complete:
            # Damping that is folded for a stale speed is a constant torque, which the drives would keep.
            overtaken = self._state_uses and self._commands.stamp - self._state_stamp > STALE_AGE
            state = self._unknown_state if overtaken or self._state_uses >= STALE_AFTER else self._state
            self._state_uses += 1
            self._link.send(self._commands.stamp, self._commands.command, *state)
