"""Steps a paused Gazebo world over its transport, so that the machine's speed changes nothing."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from surefoot.arrays import Array
from surefoot.sim import gazebo_names as names
from surefoot.sim.gazebo_install import Gazebo
from surefoot.sim.gazebo_messages import read_time, wrench_fields
from surefoot.sim.gazebo_server import GazeboServer

START_TIMEOUT, STEP_TIMEOUT, POLL_PERIOD = 180.0, 60.0, 0.1
SETTLING_LOOPS = 200
"""Discovery reports a connection a moment before it carries messages. We wait this many of Gazebo's idle loops."""


class Inbox:
    """The newest message of a topic. Gazebo's thread fills it, and only the messages that are needed are parsed."""

    def __init__(self, node: Any, gazebo: Gazebo, topic: str, message_type: Any) -> None:
        self.topic = topic
        self.count = 0
        self.changed = threading.Condition()
        self._type, self._bytes = message_type, b""
        node.subscribe_raw(topic, self._store, message_type.DESCRIPTOR.full_name, gazebo.transport.SubscribeOptions())

    def newest(self) -> Any:
        return self._type.FromString(self._bytes)

    def _store(self, data: bytes, _: object) -> None:
        with self.changed:
            self._bytes = data
            self.count += 1
            self.changed.notify()


class Lockstep:
    """The transport's side of a world from `world_text`. `pads` are the joints whose links have a force sensor."""

    def __init__(self, gazebo: Gazebo, server: GazeboServer, joints: int, pads: Iterable[int], step: float) -> None:
        self._server = server
        self._step_length, self._steps = step, 0
        options = gazebo.transport.NodeOptions()
        options.partition = server.partition
        self._node = node = gazebo.transport.Node(options)
        self._double, self._wrench = gazebo.message("double", "Double"), gazebo.message("entity_wrench", "EntityWrench")
        self._control, empty = gazebo.message("world_control", "WorldControl"), gazebo.message("empty", "Empty")
        self._call_message = empty(unused=True)
        self._torques = [node.advertise(names.torque_topic(index), self._double) for index in range(joints)]
        self._wrenches = node.advertise(names.WRENCH_TOPIC, self._wrench)
        self._call = node.advertise(names.CALL_TOPIC, empty)
        self._echo = Inbox(node, gazebo, names.ECHO_TOPIC, empty)
        self._state = Inbox(node, gazebo, names.STATE_TOPIC, gazebo.message("model", "Model"))
        self._imu = Inbox(node, gazebo, names.IMU_TOPIC, gazebo.message("imu", "IMU"))
        self._pads = [Inbox(node, gazebo, names.pad_topic(pad), gazebo.message("wrench", "Wrench")) for pad in pads]

    def connect(self) -> None:
        """Wait until the world is loaded and every topic has its other end."""
        deadline = time.monotonic() + START_TIMEOUT
        while missing := self._unconnected():
            self._server.check()
            if time.monotonic() > deadline:
                raise self._server.failure(f"did not connect {missing} within {START_TIMEOUT:g} s")
            time.sleep(POLL_PERIOD)
        self._request(self._control(pause=True))  # opens the service's connection, whose first request can be lost
        settled = self._state.count + SETTLING_LOOPS
        self._wait(self._state, lambda: self._state.count >= settled)

    def load(self, joint: int, force: Array, torque: Array) -> None:
        """For the next step, a wrench in world axes about the origin of the link that this joint carries."""
        self._wrenches.publish(self._wrench(**wrench_fields(joint, force, torque)))

    def step(self, torques: Sequence[float]) -> Any:
        """Take one physics step, and return the model's state after it."""
        for publisher, torque in zip(self._torques, torques, strict=True):
            publisher.publish(self._double(data=torque))
        # Messages arrive in order but a request can overtake them, so an echo confirms that they are all in.
        self._steps += 1
        self._call.publish(self._call_message)
        self._wait(self._echo, lambda: self._echo.count >= self._steps)
        self._request(self._control(pause=True, multi_step=1))
        return self._current(self._state)

    def imu(self) -> Any:
        return self._current(self._imu)

    def pad_wrenches(self) -> list[Any]:
        return [self._current(pad) for pad in self._pads]

    def close(self) -> None:
        for topic in self._node.subscribed_topics():
            self._node.unsubscribe(topic)

    def _unconnected(self) -> str | None:
        if not self._node.service_info(names.CONTROL_SERVICE):
            return names.CONTROL_SERVICE
        for inbox in (self._echo, self._state, self._imu, *self._pads):
            if not self._node.topic_info(inbox.topic)[0]:
                return inbox.topic
        publishers = (*self._torques, self._wrenches, self._call)
        return None if all(publisher.has_connections() for publisher in publishers) else "the drives"

    def _request(self, control: Any) -> None:
        # Waiting for the reply would hold the GIL, which the thread that brings the reply needs for our inboxes.
        kinds = control.DESCRIPTOR.full_name, "gz.msgs.Boolean"
        self._node.request_raw(names.CONTROL_SERVICE, control.SerializeToString(), *kinds, 0)

    def _current(self, inbox: Inbox) -> Any:
        """The inbox's message about the last step."""
        self._wait(inbox, lambda: self._step_of(inbox.newest()) >= self._steps)
        message = inbox.newest()
        if self._step_of(message) != self._steps:
            raise self._server.failure("was started or reset from outside; leave the buttons of its window alone")
        return message

    def _step_of(self, message: Any) -> int:
        return round(read_time(message) / self._step_length)

    def _wait(self, inbox: Inbox, ready: Callable[[], bool]) -> None:
        # Counting polls, not reading a clock, lets a suspended process carry on.
        with inbox.changed:
            for _ in range(round(STEP_TIMEOUT / POLL_PERIOD)):
                if inbox.changed.wait_for(ready, POLL_PERIOD):
                    return
                self._server.check()
        raise self._server.failure(f"did not answer on {inbox.topic} for {STEP_TIMEOUT:g} s")
