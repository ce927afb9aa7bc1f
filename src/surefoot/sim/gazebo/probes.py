"""Feels out a world's shapes with Gazebo's own collision detection, in a short run of its own."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.urdf.description import Shape
from surefoot.sim.gazebo.link import ServerLink
from surefoot.sim.gazebo.sdf import add, add_inertial, add_origin_marker, add_python_system, add_shape
from surefoot.sim.gazebo.server import GazeboServer
from surefoot.sim.gazebo.world import World

BALL_RADIUS = 0.02
STRIDE = 0.9 * BALL_RADIUS
"""From one place of the ball to the next, m. It feels a mesh only while its centre is in front of the face."""
_RESOLUTION = 1e-6  # m
_PARKED = {"surefoot_ball": [0.0, 0.0, 5e3], "surefoot_body": [0.0, 0.0, 6e3]}


class Probes:
    """A small ball, and a body of the given shapes."""

    def __init__(self, server: GazeboServer, world: World, body: Iterable[Shape]) -> None:
        ball = Shape("sphere", pin.SE3.Identity(), np.full(3, 2 * BALL_RADIUS))
        holder = Element("world")
        add_python_system(holder, "probe_system", {"folder": str(server.folder)})
        server.run(world.text(*map(_model, _PARKED, ([ball], body)), *holder, only_physics=True))
        self.link = ServerLink(server.folder, server)

    def ball_touches(self, x: float, y: float, z: float) -> bool:
        """With its centre at this point."""
        return self._overlaps("surefoot_ball", [x, y, z, 0.0, 0.0, 0.0])

    def ball_rests_at(self, x: float, y: float, top: float, depth: float) -> float | None:
        """The height of its centre where it first touches on the way down from `top`, or None within this depth."""
        heights = np.arange(top, top - depth, -STRIDE).tolist()
        low = next((z for z in heights if self.ball_touches(x, y, z)), None)
        if low is None or low == top:
            return low
        high = low + STRIDE
        while high - low > _RESOLUTION:
            middle = (low + high) / 2
            low, high = (middle, high) if self.ball_touches(x, y, middle) else (low, middle)
        return float(high)

    def body_touches(self, position: Array, yaw: float) -> bool:
        """With its frame at this pose."""
        self.ball_touches(*_PARKED["surefoot_ball"])
        return self._overlaps("surefoot_body", [*position.tolist(), 0.0, 0.0, yaw])

    def _overlaps(self, name: str, pose: list[float]) -> bool:
        self.link.send(name, [float(number) for number in pose])
        return bool(self.link.receive()[1])


def _model(name: str, shapes: Iterable[Shape]) -> Element:
    model = Element("model", name=name)
    add(model, "pose", [*_PARKED[name], 0.0, 0.0, 0.0])
    link = add(model, "link", name="probe")
    add(link, "gravity", "false")
    add_inertial(link, pin.Inertia(1e-3, np.zeros(3), 1e-3 * np.eye(3)))  # too light to move what it touches
    add_origin_marker(link)
    for index, shape in enumerate(shapes):
        add_shape(add(link, "collision", name=f"collision_{index}"), shape)
    return model
