"""Steps a paused Gazebo world over its transport, so that the machine's speed changes nothing."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from surefoot.arrays import Array
from surefoot.sim.gazebo import names
from surefoot.sim.gazebo.install import Gazebo
from surefoot.sim.gazebo.messages import read_time, wrench_fields
from surefoot.sim.gazebo.server import GazeboServer
from surefoot.sim.gazebo.topics import Inbox, Outbox

START_TIMEOUT, STEP_TIMEOUT, RETRY_PERIOD, POLL_PERIOD = 180.0, 60.0, 3.0, 0.1
SETTLING_LOOPS = 200
"""Discovery reports a connection a moment before it carries messages. We wait this many of Gazebo's idle loops."""


class Lockstep:
    """The transport's side of a world from `world_text`. `pads` are the joints whose links have a force sensor."""

    def __init__(self, gazebo: Gazebo, server: GazeboServer, joints: int, pads: Iterable[int], step: float) -> None:
        self._gazebo, self._server = gazebo, server
        self._step_length, self._steps = step, 0
        self._node = node = self._new_node()
        double, empty = gazebo.message("double", "Double"), gazebo.message("empty", "Empty")
        self._control = gazebo.message("world_control", "WorldControl")
        self._torques = [Outbox(node, names.torque_topic(index), double) for index in range(joints)]
        self._wrenches = Outbox(node, names.WRENCH_TOPIC, gazebo.message("entity_wrench", "EntityWrench"))
        self._call = Outbox(node, names.CALL_TOPIC, empty)
        self._echo = Inbox(node, gazebo, names.ECHO_TOPIC, empty)
        self._state = Inbox(node, gazebo, names.STATE_TOPIC, gazebo.message("model", "Model"))
        self._imu = Inbox(node, gazebo, names.IMU_TOPIC, gazebo.message("imu", "IMU"))
        self._pads = [Inbox(node, gazebo, names.pad_topic(pad), gazebo.message("wrench", "Wrench")) for pad in pads]

    def connect(self, resting_torques: Sequence[float]) -> None:
        """Wait until every topic works. Sensors speak only in a step, so one is taken, with the robot at rest."""
        self._connect([self._state, *self._torques, self._wrenches, self._call])
        self._connect([self._echo], lambda: self._call.send(unused=True))
        self._wait(self._state, lambda: bool(self._node.service_info(names.CONTROL_SERVICE)))
        self._request(self._control(pause=True))  # opens the service's connection, whose first request can be lost
        settled = self._state.count + SETTLING_LOOPS
        self._wait(self._state, lambda: self._state.count >= settled)
        self._connect([self._imu, *self._pads], lambda: self.step(resting_torques))

    def load(self, joint: int, force: Array, torque: Array) -> None:
        """For the next step, a wrench in world axes about the origin of the link that this joint carries."""
        self._wrenches.send(**wrench_fields(joint, force, torque))

    def step(self, torques: Sequence[float]) -> Any:
        """Take one physics step, and return the model's state after it."""
        for outbox, torque in zip(self._torques, torques, strict=True):
            outbox.send(data=torque)
        # Messages arrive in order but a request can overtake them, so an echo confirms that they are all in.
        echoes = self._echo.count
        self._call.send(unused=True)
        self._wait(self._echo, lambda: self._echo.count > echoes)
        self._steps += 1
        self._request(self._control(pause=True, multi_step=1))
        return self._current(self._state)

    def imu(self) -> Any:
        return self._current(self._imu)

    def pad_wrenches(self) -> list[Any]:
        return [self._current(pad) for pad in self._pads]

    def close(self) -> None:
        _unsubscribe(self._node)

    def _new_node(self) -> Any:
        options = self._gazebo.transport.NodeOptions()
        options.partition = self._server.partition
        return self._gazebo.transport.Node(options)

    def _connect(self, ends: Sequence[Inbox | Outbox], prompt: Callable[[], object] = lambda: None) -> None:
        """`prompt` makes Gazebo publish to the inboxes."""
        for _ in range(round(START_TIMEOUT / RETRY_PERIOD)):
            prompt()
            for _ in range(round(RETRY_PERIOD / POLL_PERIOD)):
                if not (missing := [end for end in ends if not end.connected]):
                    return
                self._server.check()
                time.sleep(POLL_PERIOD)
            node = self._new_node()
            for end in missing:
                end.announce(node)
            time.sleep(POLL_PERIOD)
            _unsubscribe(node)
        raise self._server.failure(f"did not connect {missing[0].topic} within {START_TIMEOUT:g} s")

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


def _unsubscribe(node: Any) -> None:
    for topic in node.subscribed_topics():
        node.unsubscribe(topic)
