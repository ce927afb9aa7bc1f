"""A depth camera's images as points in the frame of its link. They come through `gz topic`, which every install has."""

import base64
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, sqrt, tan
from typing import IO, Any
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot
from surefoot.sim.depth_camera import FIELD, PERIOD, RANGE, head_mount
from surefoot.sim.gazebo.sdf import add, add_pose
from surefoot.sim.gazebo.server import GazeboProcesses
from surefoot.sim.gazebo.urdf_blocks import UrdfBlocks

AUTO = "auto"
MOST_POINTS = 80_000
"""Of a frame. A larger image is thinned evenly."""
_IMAGE_TOPICS = {"depth_camera": "", "rgbd_camera": "/depth_image", "rgbd": "/depth_image"}
_PIXELS = 160, 120


@dataclass(frozen=True, eq=False)
class DepthCamera:
    """A pinhole camera that looks along its x, with z up."""

    link: str
    topic: str
    transform_camera_to_link: pin.SE3
    sensor: Element

    def points(self, depths: Array) -> Array:
        """N x 3 in the link's frame, from rows of distances along x. Pixels that saw nothing are left out."""
        height, width = depths.shape
        focal = width / 2 / tan(self._number("horizontal_fov", 1.047) / 2)
        stride = ceil(sqrt(depths.size / MOST_POINTS))
        rows, columns = np.nonzero(np.isfinite(thinned := depths[::stride, ::stride]))
        left = (self._number("lens/intrinsics/cx", width / 2) - 0.5 - stride * columns) / self._number(
            "lens/intrinsics/fx", focal
        )
        up = (self._number("lens/intrinsics/cy", height / 2) - 0.5 - stride * rows) / self._number(
            "lens/intrinsics/fy", focal
        )
        seen = thinned[rows, columns, None] * np.c_[np.ones(len(rows)), left, up]
        return seen @ self.transform_camera_to_link.rotation.T + self.transform_camera_to_link.translation

    def listen(self, processes: GazeboProcesses, deliver: Callable[[int, Array], None]) -> None:
        """From a thread, call back with each frame's stamp (ns) and points, until the processes are closed."""
        echo = processes.start(
            str(processes.gazebo.program), "topic", "-e", "--json-output", "-t", self.topic, piped=True
        )
        threading.Thread(target=self._relay, args=(echo.stdout, deliver), daemon=True).start()

    def _relay(self, lines: IO[bytes], deliver: Callable[[int, Array], None]) -> None:
        with lines:
            for line in lines:
                if line.startswith(b"{") and line.rstrip().endswith(b"}"):
                    image: dict[str, Any] = json.loads(line)
                    stamp = image["header"].get("stamp", {})
                    depths = np.frombuffer(base64.b64decode(image["data"]), "<f4").reshape(image["height"], -1)
                    deliver(int(stamp.get("sec", 0)) * 10**9 + int(stamp.get("nsec", 0)), self.points(depths))

    def _number(self, path: str, default: float) -> float:
        return float(self.sensor.findtext(f"camera/{path}", default))


def choose_camera(robot: Robot, blocks: UrdfBlocks, name: str) -> DepthCamera:
    """One of the URDF's, by its name. With `AUTO` and none there, a new one is added to the blocks."""
    found = {
        sensor.get("name", ""): (link, sensor)
        for link, sensors in blocks.sensors.items()
        for sensor in sensors
        if sensor.get("type") in _IMAGE_TOPICS and robot.full_model.existBodyName(link)
    }
    if name == AUTO:
        link, sensor = next(iter(found.values()), None) or _mount_camera(robot, blocks)
    elif name in found:
        link, sensor = found[name]
    else:
        raise InputError(no_such("depth camera", name, [*found, AUTO]))
    if sensor.find("topic") is None:
        add(sensor, "topic", "depth_camera")
    topic = "/" + sensor.findtext("topic", "").strip().strip("/") + _IMAGE_TOPICS[sensor.attrib["type"]]
    return DepthCamera(link, topic, _pose(sensor.find("pose")), sensor)


def _pose(element: Element | None) -> pin.SE3:
    if element is None or not (element.text or "").strip():
        return pin.SE3.Identity()
    try:
        numbers = np.array((element.text or "").split(), dtype=float)
        if element.get("rotation_format") == "quat_xyzw":
            return pin.XYZQUATToSE3(numbers.reshape(7))
        position, angles = numbers.reshape(2, 3)
    except ValueError:
        raise InputError(f"the depth camera's pose must be six numbers, not {element.text!r}") from None
    return pin.SE3(pin.rpy.rpyToMatrix(np.radians(angles) if element.get("degrees") == "true" else angles), position)


def _mount_camera(robot: Robot, blocks: UrdfBlocks) -> tuple[str, Element]:
    """At head height, looking at the ground ahead, on the highest body that is not off to one side."""
    link, camera_to_link = head_mount(robot)
    sensor = Element("sensor", name="depth_camera", type="depth_camera")
    add_pose(sensor, camera_to_link)
    values = {"update_rate": 1 / PERIOD, "camera/horizontal_fov": FIELD, "camera/image/format": "R_FLOAT32"}
    paths = ("camera/image/width", "camera/image/height", "camera/clip/near", "camera/clip/far")
    for path, value in (values | dict(zip(paths, _PIXELS + RANGE, strict=True))).items():
        add(sensor, path, value)
    blocks.sensors[link].append(sensor)
    return link, sensor
