"""What all our nodes share: the robot, declared parameters, and topics by their description."""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher

from surefoot.model.robot import Robot
from surefoot.ros.launch.graph import frame_prefix
from surefoot.ros.nodes.parameters import CONFIG, PRIORITY, ROBOT, Parameter
from surefoot.ros.transport import topics

_load_once = cache(Robot.load)


class RobotNode(Node):
    """A node for one robot. Subclasses are built without arguments, and list their own parameters."""

    PARAMETERS: ClassVar[tuple[Parameter, ...]] = ()
    READS_CLOCK: ClassVar[bool] = False
    """Most nodes take their time from stamps, and save a simulated clock's message in every tick."""

    def __init__(self, name: str, **node_options: Any) -> None:
        super().__init__(name, **node_options)
        declared = (ROBOT, CONFIG, PRIORITY, *self.PARAMETERS)
        self.values: dict[str, Any] = {entry.name: self._declare(entry) for entry in declared}
        self.robot: Robot = _load_once(self.values["robot"], self.values["config"] or None)
        self.simulated_time: bool = self.get_parameter("use_sim_time").value
        if not self.READS_CLOCK:
            for subscription in [entry for entry in self.subscriptions if entry.msg_type is topics.CLOCK.type]:
                self.destroy_subscription(subscription)

    def frame(self, name: str) -> str:
        """The frame id of a link, or of odom, in this namespace."""
        return frame_prefix(self.get_namespace()) + name

    def advertise(self, topic: topics.Topic) -> Publisher:
        return self.create_publisher(topic.type, topic.name, topic.publisher_qos)

    def subscribe(self, topic: topics.Topic, callback: Callable[[Any], None], raw: bool = False) -> None:
        """With `raw`, the callback gets the serialised bytes."""
        self.create_subscription(topic.type, topic.name, callback, topic.subscriber_qos, raw=raw)

    def every(self, wall_seconds: float, callback: Callable[[], None]) -> None:
        """A timer that keeps running when simulated time stands still."""
        self.create_timer(wall_seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def lingers(self) -> bool:
        """Asked again and again once the process is to end. It spins on for as long as a node says so."""
        return False

    def close(self) -> None:
        """Called once when the process ends, for any reason, while publishing still works."""

    def _declare(self, parameter: Parameter) -> object:
        # Dynamic typing leaves the type check to us, and our message names the valid values.
        descriptor = ParameterDescriptor(description=parameter.doc, read_only=True, dynamic_typing=True)
        return parameter.checked(self.declare_parameter(parameter.name, parameter.default, descriptor).value)
