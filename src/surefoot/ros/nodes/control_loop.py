"""Drives the control nodes of one process: one tick for each reading, as soon as its inputs are there."""

import os
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimator import PassiveContactEstimation, PassiveGuard
from surefoot.model.robot import Robot
from surefoot.ros.launch.graph import SIMULATED
from surefoot.ros.nodes.recording import start_recorder
from surefoot.ros.nodes.stage import Need, StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.commands import CommandReceiver
from surefoot.ros.transport.executor import after_waiting_messages, back_to_back
from surefoot.ros.transport.records import ArrayCodec, OdometryDecoder
from surefoot.ros.transport.sensor_feed import Reading, SensorFeed
from surefoot.ros.transport.silence import SilenceLog
from surefoot.ros.transport.upstream import Upstream
from surefoot.safety.guard import SensorGuard
from surefoot.tick import Pipeline, Supervision

RECORD_TOPICS = {"base": topics.ODOM, "contacts": topics.CONTACTS, "plan": topics.PLAN}
CHECK_PERIOD = 0.05
DISPLAY_PERIOD = 1 / 30
PATIENCE = 1.0
"""How long a reading waits for another node when no further reading comes, in wall-clock seconds."""
MOST_PENDING = 4
"""With more readings than this to work through, only the newest gets a tick."""
OLDEST_RECORD = 0.25
"""A record that is older ends the balancing, in the robot's seconds."""
HELD_WITHIN = 0.005
"""No joint of a robot that a simulator holds strays further from its first reading, rad."""


class ControlLoop:
    """Nodes in one process share a tick directly. In lockstep, every run gives each stage the same inputs."""

    def __init__(self, nodes: Sequence[StageNode]) -> None:
        self._nodes = sorted(nodes, key=lambda node: (*RECORD_TOPICS, None).index(node.MAKES))
        host = self._host = self._nodes[-1]
        self._commands = host.MAKES is None
        self._tick = StampedTick(host.morphology)
        self._passive = not self._commands and any(node.values.get("estimate_only") for node in nodes)
        self._stages = [stage for node in self._nodes for stage in node.stages]
        if self._passive:
            passive = PassiveContactEstimation(host.morphology)
            self._stages = [passive if stage.TURN is passive.TURN else stage for stage in self._stages]
        self._pipeline = self._pipeline_for(host.robot)
        self._pending: deque[Reading] = deque()
        self._last_stamp: int | None = None
        self._started = not host.values["start_together"]
        self._first_reading: Reading | None = None
        self._may_be_held = host.simulated_time
        self._draining = False
        self._finished = 0.0
        self._next_display, self._display_turn = 0.0, 0

        reads_forces = any(node.READS_FORCES for node in nodes)
        if reads_forces and not (
            self._commands or self._passive
        ):  # the commands stand in for torques that are not measured
            self._tick.last_command = CommandReceiver(host).rows
        self._feed = SensorFeed(host, self._on_reading, reads_forces, quiet=not (self._commands or self._passive))
        needs = {need.record: need for node in self._nodes for need in node.NEEDS}
        made = {node.MAKES for node in nodes}
        self._upstreams = [self._connect(need) for need in needs.values() if need.record not in made]
        self._silence = SilenceLog()
        self._recorder = None
        for stage in self._stages:
            if isinstance(stage, Supervision):
                self._recorder = start_recorder(host, self._tick, stage._supervisor, needs.keys() - made)
        host.every(CHECK_PERIOD, self._check)

    def close(self) -> None:
        """After the nodes' own `close`, so that no damping waits for the disk."""
        if self._recorder:
            self._recorder.close()

    def _pipeline_for(self, robot: Robot) -> Pipeline:
        if self._passive:
            return Pipeline(self._tick, PassiveGuard(robot), self._stages)
        guard = SensorGuard(robot) if self._commands else SensorGuard(robot, warn=lambda message: None)
        return Pipeline(self._tick, guard, self._stages)

    def _place_imu(self, link: str) -> None:
        """Before the first tick. Only the kinematics and the guard know where the IMU is."""
        if link != self._host.robot.imu_link:
            robot = replace(self._host.robot, imu_link=link)
            self._tick.kinematics, self._pipeline = Kinematics(robot), self._pipeline_for(robot)
            if self._recorder:
                self._recorder.place_imu(link)

    def _connect(self, need: Need) -> Upstream:
        topic, record = RECORD_TOPICS[need.record], getattr(self._tick, need.record)
        codec = OdometryDecoder() if need.record == "base" else ArrayCodec(record)
        upstream = Upstream(topic.name, record, codec.decode, need.previous)

        def on_message(raw: bytes) -> None:
            upstream.receive(raw)
            self._run_ready()

        self._host.subscribe(topic, on_message, raw=True)
        return upstream

    def _on_reading(self, reading: Reading) -> None:
        if not self._inputs_live():
            self._pending.clear()
        self._pending.append(reading)
        for upstream in self._upstreams if self._started else ():
            upstream.expect(reading.stamp)
        if not self._draining and reading.arrival - self._finished < back_to_back(self._host.executor):
            self._draining = True  # until we know how far behind we are
            after_waiting_messages(self._host.executor, self._on_drained)
        self._run_ready()

    def _on_drained(self) -> None:
        self._draining = False
        self._run_ready()

    def _inputs_live(self) -> bool:
        if self._last_stamp is not None:
            return True
        # The state estimator comes first, so it must start without the contacts that follow from its own output.
        return self._started and (self._host.MAKES == "base" or all(entry.heard for entry in self._upstreams))

    def _run_ready(self, impatient: bool = False) -> None:
        pending = self._pending
        if self._draining:
            return
        if len(pending) > MOST_PENDING:
            impatient = True
            while len(pending) > 1:
                self._pass_over(pending.popleft())
        while pending and self._inputs_live():
            stamps = [reading.stamp for reading in pending]
            wanted = [self._wanted(upstream, stamps) for upstream in self._upstreams]
            if not impatient and not all(
                stamp is None or upstream.settled(stamp, later)
                for upstream, (stamp, later) in zip(self._upstreams, wanted, strict=True)
            ):
                return
            for upstream, (stamp, later) in zip(self._upstreams, wanted, strict=True):
                upstream.take(stamp, later)
            self._run(pending.popleft())
            self._finished = time.monotonic()

    def _pass_over(self, reading: Reading) -> None:
        """The drives still get an answer, which repeats the last command."""
        if self._commands:
            self._tick.stamp, self._tick.arrival = reading.stamp, reading.arrival
            self._host.publish(self._tick)

    def _wanted(self, upstream: Upstream, stamps: list[int]) -> tuple[int | None, Sequence[int]]:
        """The stamp of the record for the oldest reading, or None for the newest to hand; and the stamps after it."""
        if not upstream.heard or upstream.age > OLDEST_RECORD:
            return None, ()
        if not upstream.previous:
            return stamps[0], stamps[1:]
        # Only a simulator that waits for us gains from our waiting: its runs then repeat exactly.
        in_lockstep = self._host.simulated_time and len(stamps) == 1
        return (self._last_stamp, stamps) if in_lockstep and self._last_stamp is not None else (None, ())

    def _run(self, reading: Reading) -> None:
        tick = self._tick
        tick.stamp, tick.arrival = reading.stamp, reading.arrival
        if self._last_stamp is None:
            self._place_imu(self._feed.imu_frame.link)
        self._last_stamp = reading.stamp
        repeated = self._may_be_held and self._repeats_first(reading)
        if self._recorder:
            self._recorder.watch()
        clean = self._pipeline.screen(None if repeated else reading.sensors)
        if clean is not None:
            for upstream in self._upstreams:
                upstream.set_time(clean.time)
                if upstream.age > OLDEST_RECORD:
                    tick.fault = tick.fault or f"the topic {upstream.topic} is silent"
        self._pipeline.run(clean)
        for node in reversed(self._nodes):  # the command goes out first
            node.publish(tick)
        self._pipeline.follow_up()
        if self._recorder and not repeated:
            self._recorder.record(reading.stamp, reading.sensors)
        if clean is not None and reading.arrival >= self._next_display:
            self._next_display = reading.arrival + DISPLAY_PERIOD / len(self._nodes)
            self._display_turn = (self._display_turn + 1) % len(self._nodes)
            self._nodes[self._display_turn].display(tick)

    def _repeats_first(self, reading: Reading) -> bool:
        """A simulator may repeat its first stamp while it waits. A robot that moves on one stamp needs control."""
        first = self._first_reading = self._first_reading or reading
        moved = (np.abs(reading.sensors.position - first.sensors.position) > HELD_WITHIN).any()
        self._may_be_held = reading.stamp == first.stamp and not moved
        return self._may_be_held and reading is not first

    def _check(self) -> None:
        now = time.monotonic()
        outputs = (*RECORD_TOPICS.values(), topics.JOINT_COMMANDS)
        self._started = self._started or all(self._host.count_publishers(topic.name) for topic in outputs)
        self._feed.check_patience()
        self._run_ready(impatient=bool(self._pending) and now - self._pending[0].arrival > PATIENCE)
        if self._recorder:
            self._recorder.watch()
        if self._commands or self._passive:
            # Our own simulator is silent only while it starts or is paused. If it dies, the graph ends.
            sensors = {} if SIMULATED in os.environ else self._feed.last_heard
            self._silence.check(sensors | {entry.topic: entry.awaited_since for entry in self._upstreams})
