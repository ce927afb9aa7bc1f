"""The balance controller's `diagnostics`: its mode and the reason, its rate, its latency and the solver's health."""

import time
from dataclasses import replace
from statistics import median
from typing import Protocol

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.stage import StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS, set_stamp
from surefoot.safety.modes import Mode

PERIOD = 0.5
AGGREGATED = "/diagnostics"
"""Where the aggregator and the monitors listen, whatever the namespace. A status's name tells the robots apart."""


class Supervised(Protocol):
    """A `Supervisor`, or word of one."""

    mode: Mode
    reason: str
    stopped: bool


class Diagnostics:
    def __init__(self, node: RobotNode, supervisor: Supervised) -> None:
        self._node, self._supervisor = node, supervisor
        self._publishers = [node.advertise(topics.DIAGNOSTICS)]
        aggregated = node.resolve_topic_name(AGGREGATED)
        self._unserved = aggregated if aggregated != node.resolve_topic_name(topics.DIAGNOSTICS.name) else None
        self.others: list[DiagnosticStatus] = []
        """Published after the controller's own status."""
        self._latencies: list[float] = []
        self._solver_failures = 0
        self._stamp = self._first_stamp = 0
        self._since = time.monotonic()
        node.every(PERIOD, self._publish)

    def count_tick(self, tick: StampedTick, solver_failed: bool) -> None:
        if not self._latencies:
            self._first_stamp = tick.stamp
        self._latencies.append(time.monotonic() - tick.arrival)
        self._solver_failures += solver_failed
        self._stamp = tick.stamp

    def _publish(self) -> None:
        latencies, self._latencies = self._latencies, []
        since, self._since = self._since, time.monotonic()
        if self._unserved and self._node.count_subscribers(self._unserved):  # else we keep to our namespace
            self._publishers.append(self._node.advertise(replace(topics.DIAGNOSTICS, name=AGGREGATED)))
            self._unserved = None
        if not any(publisher.get_subscription_count() for publisher in self._publishers):
            return
        supervisor, stamp_span = self._supervisor, (self._stamp - self._first_stamp) / NANOSECONDS
        values = {
            "mode": supervisor.mode.value,
            "reason": supervisor.reason,
            "emergency_stop": str(supervisor.stopped).lower(),
            "sensor_rate_hz": f"{(len(latencies) - 1) / stamp_span if latencies and stamp_span > 0 else 0:.0f}",
            "tick_rate_hz": f"{len(latencies) / (self._since - since):.0f}",
            "latency_median_ms": f"{1e3 * median(latencies or [0.0]):.3f}",
            "latency_max_ms": f"{1e3 * max(latencies, default=0.0):.3f}",
            "solver": self._node.robot.settings.solver,
            "solver_failures": str(self._solver_failures),
        }
        levels = {Mode.ACTIVE: DiagnosticStatus.OK, Mode.DAMPING: DiagnosticStatus.ERROR}
        status = DiagnosticStatus(
            level=levels.get(supervisor.mode, DiagnosticStatus.WARN),
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=f"{supervisor.mode.value}: {supervisor.reason}",
            hardware_id=self._node.robot.name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status, *self.others])
        set_stamp(message.header.stamp, self._stamp if self._node.simulated_time else time.time_ns())
        for publisher in self._publishers:
            publisher.publish(message)
