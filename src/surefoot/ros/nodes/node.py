"""What all our nodes share: the robot, declared parameters, and topics by their description."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher

from surefoot.errors import InputError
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
        self.values: dict[str, Any] = {"use_sim_time": self.get_parameter("use_sim_time").value}
        self._declared = {"use_sim_time": Parameter("use_sim_time", False, "rclpy declares it.")}
        for entry in (ROBOT, CONFIG, PRIORITY, *self.PARAMETERS):
            self.declare(entry)
        self.add_on_set_parameters_callback(self._on_set)
        self.robot: Robot = _load_once(self.values["robot"], self.values["config"] or None)
        self.simulated_time: bool = self.values["use_sim_time"]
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

    def declare(self, parameter: Parameter) -> None:
        """Check the value that the node was started with, keep it in `values`, and describe it for `ros2 param`."""
        # Dynamic typing leaves the type check to us, and our message names the valid values.
        name, descriptor = parameter.name, ParameterDescriptor(description=parameter.doc, dynamic_typing=True)
        self.values[name] = parameter.checked(self.declare_parameter(name, parameter.default, descriptor).value)
        self.set_descriptor(name, _described(parameter))
        self._declared[name] = parameter

    def _on_set(self, changes: list[Any]) -> SetParametersResult:
        """A read-only parameter would be refused too, but without the reason."""
        accepted = {}
        for change in changes:
            if (parameter := self._declared.get(change.name)) is None:
                continue
            try:
                value = parameter.checked(change.value)
            except InputError as error:
                return SetParametersResult(successful=False, reason=str(error))
            if value != self.values[change.name] and not parameter.live:
                reason = f"{change.name} cannot change while running: {parameter.fixed_because}"
                return SetParametersResult(successful=False, reason=reason)
            accepted[change.name] = value
        self.values.update(accepted)
        return SetParametersResult(successful=True)


def _described(parameter: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(name=parameter.name, description=parameter.doc, dynamic_typing=True)
    notes = [f"One of {', '.join(parameter.options)}."] if parameter.options else []
    descriptor.additional_constraints = " ".join([*notes, *([] if parameter.live else ["Fixed while running."])])
    low, high = max(parameter.low, -sys.float_info.max), min(parameter.high, sys.float_info.max)
    if type(parameter.default) is float:
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    elif type(parameter.default) is int:
        low, high = max(low, -sys.maxsize), min(high, sys.maxsize)
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    return descriptor
