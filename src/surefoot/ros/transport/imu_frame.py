"""Finds the IMU's link from the `frame_id` of its messages."""

import logging

from sensor_msgs.msg import Imu

from surefoot.model.config import read_config
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.transport.wire import Cursor

logger = logging.getLogger(__name__)

MOST_FRAMES = 16
"""Remembered, so that a driver which makes up a frame for each message fills neither memory nor the log."""


class ImuFrame:
    """The first message decides, unless the config has. A filter that is running cannot move to another link."""

    def __init__(self, node: RobotNode, quiet: bool) -> None:
        self._robot, self._prefix, self._quiet = node.robot, node.frame(""), quiet
        self._configured = bool(node.values["config"] and read_config(node.values["config"]).imu_link)
        self._verdicts: dict[bytes, bool] = {}
        self.link = node.robot.imu_link

    def accepts(self, raw: bytes) -> bool:
        """False for a message from a second IMU, on another link."""
        frame = Cursor(raw, Imu).frame
        if frame in self._verdicts:
            return self._verdicts[frame]
        accepted, level, note = self._judge(frame.decode(errors="replace"))
        if len(self._verdicts) < MOST_FRAMES:
            self._verdicts[frame] = accepted
            if note and not self._quiet:
                logger.log(level, "imu/data: %s", note)
        return accepted

    def _judge(self, frame: str) -> tuple[bool, int, str]:
        model, plain = self._robot.model, frame.lstrip("/")
        link = next(filter(model.existBodyName, (plain, plain.removeprefix(self._prefix))), None)
        if link == self.link:
            return True, logging.INFO, ""
        taken = f"readings are taken to be in the frame of {self.link!r}"
        if link is None:
            return True, logging.WARNING if frame else logging.INFO, f"frame_id {frame!r} names no link; {taken}"
        if self._configured:
            return True, logging.WARNING, f"frame_id is {frame!r}, but the config's imu_link overrides it; {taken}"
        if self._verdicts:
            return False, logging.WARNING, f"ignoring messages from a second IMU, on {link!r}; {taken}"
        self.link, note = link, f"the IMU is on {link!r}, as its frame_id says"
        full = self._robot.full_model
        above = full.supports[full.frames[full.getBodyId(link)].parentJoint]
        if held := [full.names[joint] for joint in above if joint > 1 and not model.existJointName(full.names[joint])]:
            advice = f"{', '.join(held)} must not move. To follow them, set imu_link in the config"
            return True, logging.WARNING, f"{note}, so {advice}"
        return True, logging.INFO, note
