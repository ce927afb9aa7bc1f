"""The `cloth` node: a sheet in a simulated robot's hands. It is part of the scene, so it reads the ground truth."""

import logging

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA
from std_srvs.srv import SetBool
from visualization_msgs.msg import Marker, MarkerArray

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.grip import Grip
from surefoot.cloth.handling import hang
from surefoot.cloth.material import PARAMETERS as MATERIAL
from surefoot.cloth.material import Material
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import NANOSECONDS, set_stamp, set_vector, set_wrench, wrench_message
from surefoot.ros.transport.joints import JointStateDecoder
from surefoot.ros.transport.records import OdometryDecoder
from surefoot.sim.hands import Hands

logger = logging.getLogger(__name__)

PERIOD = 1 / 60
LONGEST_STEP = 0.25
"""A node that falls further behind than this skips the rest, s."""
DRAWING_PERIOD = 1 / 30
SLACK = 1.1
"""The default width over the distance between the hands in the stance."""


class ClothNode(RobotNode):
    PARAMETERS = (
        Parameter("cloth.rows", 12, "Points along the height.", 2, 100),
        Parameter("cloth.columns", 12, "Points along the held edge.", 2, 100),
        Parameter("cloth.width", 0.0, "Of the held edge, m; 0 for a little more than the hands are apart."),
        Parameter("cloth.height", 0.0, "In m; 0 for the same as the width."),
        Parameter("cloth.mass", 0.07, "In kg."),
        *(
            Parameter(
                f"cloth.{name}", getattr(Material, name), f"See surefoot.Cloth. {entry['unit']}".strip(),
                entry["lowest"], entry["highest"],
            )
            for name, entry in MATERIAL.items()
        ),
    )  # fmt: skip

    def __init__(self) -> None:
        super().__init__("cloth")
        self._hands = Hands(self.robot)
        values = {name.removeprefix("cloth."): value for name, value in self.values.items() if "cloth." in name}
        values["width"] = values["width"] or SLACK * float(np.linalg.norm(np.diff(self._hands.positions, axis=0)))
        values["height"] = values["height"] or values["width"]
        self._cloth = Cloth(floor=0.0, **values)
        hang(self._cloth, *self._hands.positions)  # a sheet that is too narrow is an error now, not later
        self._grip = Grip(self._cloth, self._hands.strength)
        self._stamp: int | None = None
        """Of the cloth's state, ns."""

        self._newest: dict[str, bytes] = {}
        self._base, self._odometry = BaseState(), OdometryDecoder()
        self._joints = JointStateDecoder(self.robot, None)
        self.subscribe(topics.TRUE_ODOM, lambda raw: self._newest.update(odom=raw), raw=True)
        self.subscribe(topics.TRUE_JOINT_STATES, lambda raw: self._newest.update(joints=raw), raw=True)
        self._loads, self._markers = self.advertise(topics.LINK_LOADS), self.advertise(topics.MARKERS)
        self.create_service(SetBool, "cloth/hold", self._on_hold)
        self.every(PERIOD, self._catch_up)
        self.every(DRAWING_PERIOD, self._draw)

    def close(self) -> None:
        self._send_loads(np.zeros((2, 3)))

    def _catch_up(self) -> None:
        stamp = self._place_hands()
        if stamp is None or stamp == self._stamp:
            return
        last, self._stamp, held = self._stamp, stamp, self._grip.holding
        if last is None or stamp < last:
            if held and (refusal := self._hang()):
                logger.warning("the cloth is dropped: %s", refusal)
                self._cloth.release()
            return
        self._send_loads(self._grip.step(self._hands.positions, min((stamp - last) / NANOSECONDS, LONGEST_STEP)))
        if self._grip.holding < held:
            logger.warning("a corner slipped out of a hand, which holds at most %.3g N", self._hands.strength)

    def _place_hands(self) -> int | None:
        """The stamp of the newest true pose, or None if there is no valid one."""
        if len(self._newest) < 2:
            return None
        base, joints = self._odometry.decode(self._newest["odom"]), self._joints.decode(self._newest["joints"])
        if base is None or joints is None:
            return None
        stamp, (positions, *_) = joints
        if not np.isfinite(positions).all():
            return None
        self._base.data[1:] = base[1]
        self._hands.place(self._base.position, self._base.rotation, positions)
        return stamp

    def _hang(self) -> str:
        """Put the cloth in the hands, or say why not."""
        try:
            hang(self._cloth, *self._hands.positions)
        except InputError as error:
            return str(error)
        return ""

    def _on_hold(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        if not request.data:
            self._cloth.release()
        elif self._grip.holding < 2:
            response.message = self._hang()
        response.success = not response.message
        return response

    def _send_loads(self, forces: Array) -> None:
        for link, force in zip(self._hands.links, forces, strict=True):
            message, in_link = wrench_message(self.frame(link)), force @ self._hands[link].rotation
            self._loads.publish(set_wrench(message, self._stamp or 0, in_link, np.zeros(3)))

    def _draw(self) -> None:
        if self._stamp is not None and self._markers.get_subscription_count():
            self._markers.publish(sheet_markers(self._cloth, self.frame("odom"), self._stamp))


def sheet_markers(cloth: Cloth, frame: str, stamp: int) -> MarkerArray:
    numbers = cloth.lattice.numbers
    corners = numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, :-1], numbers[1:, 1:]
    triangles = np.dstack(corners)[..., [0, 1, 2, 2, 1, 3]]
    points = [Point(x=x, y=y, z=z) for x, y, z in cloth.positions.reshape(-1, 3).tolist()]
    marker = Marker(ns="cloth", type=Marker.TRIANGLE_LIST, color=ColorRGBA(r=0.95, g=0.35, b=0.4, a=1.0))
    marker.points = [points[number] for number in triangles.ravel().tolist()]
    marker.header.frame_id = frame
    set_stamp(marker.header.stamp, stamp)
    set_vector(marker.scale, np.ones(3))
    return MarkerArray(markers=[marker])
