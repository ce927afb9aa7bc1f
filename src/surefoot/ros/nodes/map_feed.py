"""The step planner's end of mapping. It starts a `terrain_mapper` once there is a camera, and takes its maps."""

import logging
import os
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from threading import Thread

import pinocchio as pin

from surefoot.estimation.height_map import HeightMap
from surefoot.ros.launch.graph import Process
from surefoot.ros.launch.stopping import PARENT_VARIABLE
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.stage import StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.records import ArrayCodec
from surefoot.ros.transport.terrain import BodyPose, read_map

logger = logging.getLogger(__name__)

CHECK_PERIOD, START_TIME, EXIT_TIME = 0.2, 60.0, 3.0
"""In wall-clock seconds. A mapper that has ended is started again once `START_TIME` has passed since its last start."""
POSE_PERIOD = 20_000_000
"""In the robot's nanoseconds."""
_TOPICS = topics.TERRAIN_POINTS, topics.TERRAIN_POSE, topics.TERRAIN_MAP, topics.TERRAIN_SURFACE


class MapFeed:
    """A robot without a camera pays for no mapper. One that was started by hand, on any computer, is used instead."""

    def __init__(self, node: RobotNode, offer: Callable[[HeightMap], None]) -> None:
        self._node, self._offer = node, offer
        self._pose = BodyPose(node.robot)
        self._poses, self._codec = node.advertise(topics.TERRAIN_POSE), ArrayCodec(self._pose)
        self._child: subprocess.Popen[bytes] | None = None
        self._starter: Thread | None = None
        self._started_at, self._sent_at, self._has_mapper = -inf, 0, False
        self.newest: HeightMap | None = None
        self.starting = False
        """Whether a camera is there and its mapper is not yet. A robot at rest should not set out blind meanwhile."""
        node.subscribe(topics.TERRAIN_MAP, self._on_map, raw=True)
        node.every(CHECK_PERIOD, self._check)

    def publish(self, tick: StampedTick) -> None:
        """Tell the mapper where the body is."""
        if self._has_mapper and not 0 < tick.stamp - self._sent_at < POSE_PERIOD and hasattr(tick, "sensors"):
            self._sent_at = tick.stamp
            self._pose.root[:] = pin.SE3ToXYZQUAT(pin.SE3(tick.base.rotation, tick.base.position))
            self._pose.joints[:] = tick.sensors.position
            self._poses.publish(self._codec.encode(tick.stamp, self._pose))

    def close(self) -> None:
        """End the mapper, if it is ours."""
        if self._starter is not None:
            self._starter.join()
        if self._child is not None:
            self._child.terminate()
            try:
                self._child.wait(EXIT_TIME)
            except subprocess.TimeoutExpired:
                self._child.kill()
                self._child.wait()

    def _on_map(self, raw: bytes) -> None:
        if (found := read_map(raw)) is not None:
            self.newest = found[1]
            self._offer(self.newest)

    def _check(self) -> None:
        node, waited = self._node, time.monotonic() - self._started_at
        self._has_mapper = self._poses.get_subscription_count() > 0
        if self._child is not None and self._child.poll() is not None:
            logger.warning("the terrain mapper ended with status %d, so the robot is blind", self._child.returncode)
            self._child, self.starting = None, False
        if self._has_mapper or waited > START_TIME:
            self.starting = False
        if self._has_mapper or self._child is not None or waited < START_TIME:
            return
        if node.count_publishers(node.resolve_topic_name(topics.TERRAIN_POINTS.name)):
            self._started_at, self.starting = time.monotonic(), True
            logger.info("a camera publishes %s: starting the terrain mapper", topics.TERRAIN_POINTS.name)
            values = {name: node.values[name] for name in ("robot", "config")} | {"use_sim_time": node.simulated_time}
            command = Process(("terrain_mapper",), values, node.get_namespace()).command()
            for topic in _TOPICS:
                command += ["-r", f"{topic.name}:={node.resolve_topic_name(topic.name)}"]
            self._starter = Thread(target=self._start, args=(command,))
            self._starter.start()

    def _start(self, command: list[str]) -> None:
        """From a thread, since a child takes the priority of the thread that starts it."""
        with suppress(OSError, AttributeError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        variables = os.environ | {PARENT_VARIABLE: str(os.getpid())}
        self._child = subprocess.Popen(command, env=variables, stdin=subprocess.DEVNULL, start_new_session=True)
