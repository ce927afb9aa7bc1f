"""Walks a simulated robot over its topics, and measures how fast its time runs."""

import time
from contextlib import ExitStack
from dataclasses import dataclass, replace

import psutil
import rclpy
from geometry_msgs.msg import Twist
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from surefoot.errors import SurefootError
from surefoot.ros.launch.graph import Options
from surefoot.ros.launch.running import RunningGraph
from surefoot.ros.transport import topics
from surefoot.ros.transport.confinement import confined
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.domains import domain_variables, private_domain
from surefoot.ros.transport.executor import make_executor
from surefoot.ros.transport.wire import read_clock

WARM_UP = 1.0
"""Not counted, in simulated seconds."""
JOYSTICK_PERIOD = 0.05


@dataclass(frozen=True)
class Pace:
    """Of one walk."""

    real_time_factor: float
    cores: float
    """How many the graph and its simulator would keep busy at real time."""
    mode: str
    """The controller's, at the end."""


def measure_pace(options: Options, speed: float, seconds: float) -> Pace:
    """Run the whole graph in a private domain, with no limit on its pace, for this many simulated seconds."""
    options = replace(options, parameters={**options.parameters, "real_time_factor": 0.0})
    with ExitStack() as cleanup:
        domain = cleanup.enter_context(private_domain())
        graph = cleanup.enter_context(RunningGraph(options, variables=domain_variables(domain), log_level="warn"))
        context = rclpy.Context()
        with confined():
            rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
            node = rclpy.create_node("joystick", context=context)
        cleanup.callback(context.try_shutdown)
        executor = make_executor(context)
        cleanup.callback(executor.shutdown)
        executor.add_node(node)
        clocks: list[bytes] = []
        modes: list[String] = []
        node.create_subscription(
            topics.CLOCK.type, topics.CLOCK.name, clocks.append, topics.CLOCK.subscriber_qos, raw=True
        )
        node.create_subscription(topics.MODE.type, topics.MODE.name, modes.append, topics.MODE.subscriber_qos)
        joystick, twist = node.create_publisher(Twist, topics.CMD_VEL.name, topics.CMD_VEL.publisher_qos), Twist()
        twist.linear.x = speed

        def walk_until(end: float) -> tuple[float, float, float]:
            """The simulated, wall-clock and processor times then."""
            now = due = 0.0
            while now < end:
                if time.monotonic() > due:
                    due = time.monotonic() + JOYSTICK_PERIOD
                    joystick.publish(twist)
                    if ended := graph.ended():
                        raise SurefootError(f"the node {ended}")
                executor.spin_once(JOYSTICK_PERIOD)
                now = read_clock(clocks[-1]) / NANOSECONDS if clocks else 0.0
            return now, time.monotonic(), sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children(True))

        start = walk_until(WARM_UP)
        simulated, wall, processor = (
            after - before for before, after in zip(start, walk_until(WARM_UP + seconds), strict=True)
        )
        return Pace(simulated / wall, processor / simulated, modes[-1].data)
