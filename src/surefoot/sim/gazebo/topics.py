"""Our ends of Gazebo's topics.

A subscriber tells a publisher of itself in one datagram, which is never repeated and is easily lost in the burst of
a start-up. `announce` from a new node makes the subscribers of a topic, ours or Gazebo's, send theirs again.
"""

import threading
from typing import Any

from surefoot.sim.gazebo.install import Gazebo


class Inbox:
    """The newest message of a topic. Gazebo's thread fills it, and only the messages that are needed are parsed."""

    def __init__(self, node: Any, gazebo: Gazebo, topic: str, message_type: Any) -> None:
        self.topic = topic
        self.count = 0
        self.changed = threading.Condition()
        self._type, self._bytes = message_type, b""
        self._terms = message_type.DESCRIPTOR.full_name, gazebo.transport.SubscribeOptions()
        node.subscribe_raw(topic, self._store, *self._terms)

    @property
    def connected(self) -> bool:
        """Whether a message has arrived."""
        return self.count > 0

    def announce(self, node: Any) -> None:
        """Subscribe from this node too, to repeat what discovery may have lost."""
        node.subscribe_raw(self.topic, lambda *_: None, *self._terms)

    def newest(self) -> Any:
        """The last message, decoded."""
        return self._type.FromString(self._bytes)

    def _store(self, data: bytes, _: object) -> None:
        with self.changed:
            self._bytes = data
            self.count += 1
            self.changed.notify()


class Outbox:
    """A publisher that builds its messages from their fields."""

    def __init__(self, node: Any, topic: str, message_type: Any) -> None:
        self.topic = topic
        self._type = message_type
        self._publisher = node.advertise(topic, message_type)
        self._announcer: Any = None

    @property
    def connected(self) -> bool:
        """Whether somebody subscribes."""
        return bool(self._publisher.has_connections())

    def announce(self, node: Any) -> None:
        """Advertise from this node too, to repeat what discovery may have lost."""
        self._announcer = node.advertise(self.topic, self._type)  # a topic is withdrawn when its publisher is dropped

    def send(self, **fields: Any) -> None:
        """Publish a message with these fields."""
        self._publisher.publish(self._type(**fields))
