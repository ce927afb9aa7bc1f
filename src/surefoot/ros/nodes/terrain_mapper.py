"""The `terrain_mapper` node: clouds in, the height map out. It has a process of its own, so no tick waits for it."""

import logging
import os
from bisect import bisect_left
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np
import pinocchio as pin
from rclpy.qos import QoSProfile, ReliabilityPolicy

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.estimation.mapping import Mapper
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS
from surefoot.ros.transport.records import ArrayCodec
from surefoot.ros.transport.terrain import BodyPose, cloud_message, read_cloud, read_map, write_map

logger = logging.getLogger(__name__)

OLDEST_FRAME = NANOSECONDS
"""A frame is dropped if it is older, and taken to be on another clock if it is this far ahead, ns."""
REMEMBERED_POSES = 128
DISPLAY_PERIOD = 0.5
_NICENESS = 5


class TerrainMapperNode(RobotNode):
    """Of the frames that have come while it worked on one, it takes only the newest."""

    def __init__(self) -> None:
        super().__init__("terrain_mapper")
        with suppress(OSError, AttributeError):  # so that waking it never takes a core from the controller
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
            os.nice(_NICENESS)
        self._mapper, self._codec = Mapper(self.robot), ArrayCodec(BodyPose(self.robot))
        self._poses: deque[tuple[int, Array]] = deque(maxlen=REMEMBERED_POSES)
        self._frames: deque[tuple[int, str, Array]] = deque(maxlen=2)
        self._clouds: Any = None
        self._complaints: set[str] = set()
        self._unshown: bytes | None = None
        self.subscribe(topics.TERRAIN_POSE, self._on_pose, raw=True)
        self._listen()
        self._map, self._surface = self.advertise(topics.TERRAIN_MAP), self.advertise(topics.TERRAIN_SURFACE)
        self.every(DISPLAY_PERIOD, self._listen)
        self.every(DISPLAY_PERIOD, self._display)

    def _listen(self) -> None:
        """A large frame seldom arrives whole unless it is sent reliably, but a camera need not offer that."""
        offers = self.get_publishers_info_by_topic(self.resolve_topic_name(topics.TERRAIN_POINTS.name))
        reliable = all(offer.qos_profile.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        wanted = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if self._clouds is not None and self._clouds.qos_profile.reliability == wanted:
            return
        if self._clouds is not None:
            self.destroy_subscription(self._clouds)
        topic, profile = topics.TERRAIN_POINTS, QoSProfile(depth=1, reliability=wanted)
        self._clouds = self.create_subscription(topic.type, topic.name, self._on_cloud, profile, raw=True)

    def _on_pose(self, raw: bytes) -> None:
        if (pose := self._codec.decode(raw)) is None:
            return
        if self._poses and pose[0] < self._poses[-1][0]:  # the robot has started afresh, and odom with it
            self._poses.clear()
            self._mapper.clear()
        self._poses.append(pose)
        self._work()

    def _on_cloud(self, raw: bytes) -> None:
        try:
            self._frames.append(read_cloud(raw))
        except InputError as error:
            self._complain(f"is refused: {error}")
        self._work()

    def _work(self) -> None:
        """A frame waits for a pose that is no older than it."""
        if not self._poses:
            return
        now, ready = self._poses[-1][0], None
        while self._frames and not now < self._frames[0][0] < now + OLDEST_FRAME:
            ready = self._frames.popleft()
        if ready is None:
            return
        stamp, frame, points = ready
        if stamp > now:
            self._complain("has stamps far ahead of the robot's: its frames are taken as of their arrival")
        elif 0 < stamp < now - OLDEST_FRAME:
            self._complain("is refused: its stamps are over a second behind the robot's")
            return
        link = frame.lstrip("/").removeprefix(self.frame(""))
        try:
            ground = self._mapper.add(points, *self._pose_at(stamp or now), None if link == "odom" else link)
        except InputError as error:
            self._complain(f"is refused: {error}")
            return
        if ground is not None:
            self._unshown = write_map(stamp, ground)
            self._map.publish(self._unshown)

    def _pose_at(self, stamp: int) -> tuple[pin.SE3, Array]:
        after = min(bisect_left(self._poses, stamp, key=lambda pose: pose[0]), len(self._poses) - 1)
        (start, first), (end, last) = self._poses[max(after - 1, 0)], self._poses[after]
        share = float(np.clip((stamp - start) / max(end - start, 1), 0.0, 1.0))
        root = pin.SE3.Interpolate(pin.XYZQUATToSE3(first[:7]), pin.XYZQUATToSE3(last[:7]), share)
        return root, first[7:] + share * (last[7:] - first[7:])

    def _display(self) -> None:
        if self._unshown and self._surface.get_subscription_count() and (found := read_map(self._unshown)):
            self._surface.publish(cloud_message(self._poses[-1][0], self.frame("odom"), found[1].points(stride=2)))
            self._unshown = None

    def _complain(self, text: str) -> None:
        if text not in self._complaints and len(self._complaints) < 20:
            self._complaints.add(text)
            logger.warning("%s %s", topics.TERRAIN_POINTS.name, text)
