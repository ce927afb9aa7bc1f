"""Starts the control process, and hands its reports to the nodes that publish them."""

import logging
import time
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from surefoot.errors import InputError, SurefootError
from surefoot.io.direct import reports
from surefoot.io.direct.drivers import Setup
from surefoot.io.direct.remote import RemoteController
from surefoot.io.direct.snapshot import SnapshotCodec
from surefoot.navigation.navigator import Progress
from surefoot.ros.direct.driver_topics import DriverTopics
from surefoot.ros.launch.graph import DIRECT_NODES
from surefoot.ros.launch.running import DAMPING_TIME
from surefoot.ros.nodes.control_loop import DISPLAY_PERIOD
from surefoot.ros.nodes.stage import StampedTick
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.safety.modes import Mode

logger = logging.getLogger(__name__)

RELAY_PERIOD = 0.005
LONGEST_TURN = 0.05
"""Older ticks are not published once a turn has taken this long, so that the services still get theirs, s."""


class Relay:
    """In place of a `ControlLoop`. The control process never waits for it."""

    def __init__(self, names: Sequence[str], nodes: Sequence[Any]) -> None:
        if tuple(names) != DIRECT_NODES:
            raise InputError(f"the direct path needs just these nodes, in this order: {' '.join(DIRECT_NODES)}")
        self._nodes, (self._planner, self._host) = nodes, nodes[-2:]
        values = self._planner.values | self._host.values | {"use_sim_time": self._host.simulated_time}
        self._tick = StampedTick(self._host.morphology)
        self._codec, self._driver_topics = SnapshotCodec(self._tick), DriverTopics(self._host)
        self._next_display = 0.0
        self._commanded = False
        self._controller = RemoteController(Setup(**{entry.name: values[entry.name] for entry in fields(Setup)}))
        self._planner.connect(self._controller)
        self._host.connect(self._controller)
        self._host.every(RELAY_PERIOD, self._relay)

    def close(self) -> None:
        """Returns once the robot has been left damping."""
        self._controller.close()

    def _relay(self) -> None:
        self._planner.pass_on()
        deadline = time.monotonic() + LONGEST_TURN
        news = self._controller.reports()
        newest = next((report for report in reversed(news) if isinstance(report, reports.Ticked)), None)
        for report in news:
            if isinstance(report, reports.Ticked):
                self._on_tick(report, publish=report is newest or time.monotonic() < deadline)
            elif isinstance(report, reports.Status):
                self._host.announce(report)
            elif isinstance(report, reports.Logged):
                logger.log(report.level, "%s", report.text)
            elif isinstance(report, reports.Condition):
                self._host.show_health(report.parts)
            elif isinstance(report, Progress):
                self._planner.progress = report
            elif isinstance(report, reports.Shortfall):
                self._planner.planner.shortfall = report.distances
        if newest is not None and time.monotonic() >= self._next_display:
            self._next_display = time.monotonic() + DISPLAY_PERIOD
            for node in self._nodes:
                node.display(self._tick)
        self._check_controller()

    def _on_tick(self, report: reports.Ticked, publish: bool) -> None:
        tick, self._commanded = self._tick, report.commanded
        tick.stamp, tick.arrival = report.stamp, time.monotonic() - report.latency
        self._host.diagnostics.count_tick(tick, report.solver_failed)
        if publish:
            raw = self._codec.decode(report.snapshot, report.stamp / NANOSECONDS)
            tick.kinematics.update(tick.sensors)
            self._driver_topics.publish(tick.stamp, raw, tick.command if report.commanded else None)
            for node in self._nodes:
                node.publish(tick)

    def _check_controller(self) -> None:
        try:
            self._controller.check()
        except SurefootError as error:
            if self._commanded:
                self._host.announce(reports.Status(Mode.DAMPING, str(error), False))
                time.sleep(DAMPING_TIME)  # the graph must not seem to have ended while a watchdog still damps
            raise
