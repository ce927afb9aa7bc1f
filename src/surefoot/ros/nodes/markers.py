"""What rviz2 draws besides the robot. Sizes follow the robot's, and the messages are reused."""

from math import cos, isnan, nan, sin

import numpy as np
from geometry_msgs.msg import Point
from scipy.spatial import ConvexHull
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.height_map import HeightMap, height_at
from surefoot.estimation.state import Contacts
from surefoot.model.robot import Robot
from surefoot.ros.transport.conversions import set_stamp, set_vector
from surefoot.walking.plan import PLANNED_STEPS, Plan

BLUE, ORANGE, GREEN, RED, PURPLE = (0.2, 0.5, 0.9), (1.0, 0.6, 0.1), (0.4, 1.0, 0.6), (0.9, 0.2, 0.2), (0.7, 0.4, 0.9)
SHORTEST_ARROW = 0.02
"""Over the robot's size. Shorter ones are not drawn."""


class BalanceMarkers:
    """Centre of mass, centre of pressure, capture point, support polygon, foot forces and the estimated push."""

    def __init__(self, robot: Robot, frame: str) -> None:
        self._robot = robot
        size = self._size = max(robot.scale.com_height, robot.scale.stance_width)  # a sprawled body is low and wide
        ball, arrow = (0.05 * size,) * 3, (0.015 * size, 0.035 * size, 0.0)
        self._com = _marker(frame, "centre_of_mass", 0, Marker.SPHERE, ball, BLUE)
        self._pressure = _marker(frame, "centre_of_pressure", 0, Marker.SPHERE, ball, ORANGE)
        self._capture = _marker(frame, "capture_point", 0, Marker.SPHERE, ball, PURPLE)
        self._support = _marker(frame, "support_polygon", 0, Marker.LINE_STRIP, (0.008 * size, 0.0, 0.0), GREEN)
        self._push = _marker(frame, "push", 0, Marker.ARROW, arrow, RED)
        self._feet = [
            _marker(frame, "foot_forces", foot, Marker.ARROW, arrow, ORANGE) for foot in range(len(robot.feet))
        ]
        markers = [self._com, self._pressure, self._capture, self._support, self._push, *self._feet]
        self._message = MarkerArray(markers=markers)

    def draw(self, stamp: int, kinematics: Kinematics, contacts: Contacts) -> MarkerArray:
        """The kinematics must be placed in odom."""
        com, soles, down = kinematics.com_position, kinematics.soles_to_odom, contacts.touching > 0.5
        set_vector(self._com.pose.position, com)
        capture_point = com + kinematics.com_velocity / self._robot.scale.omega
        capture_point[2] = soles[:, 2, 3].min()
        set_vector(self._capture.pose.position, capture_point)

        centres = np.array([_on_sole(*pair) for pair in zip(soles, contacts.pressure_centres, strict=True)])
        loads = np.where(down, contacts.wrenches[:, 2].clip(min=0.0), 0.0)
        if _show(self._pressure, loads.sum() > 0.0):
            set_vector(self._pressure.pose.position, loads @ centres / loads.sum())
        if _show(self._support, down.any()):
            corners = [_on_sole(soles[foot], self._robot.feet[foot].polygon) for foot in np.flatnonzero(down)]
            self._support.points = _points(_outline(np.vstack(corners)))
        self._point_arrow(self._push, com, contacts.external_wrench[:3])
        for marker, centre, wrench in zip(self._feet, centres, contacts.wrenches, strict=True):
            self._point_arrow(marker, centre, wrench[:3] * len(self._feet) / 2)  # each carries its share only
        return _stamped(self._message, stamp)

    def _point_arrow(self, marker: Marker, start: Array, force: Array) -> None:
        """The robot's weight is as long as the robot's size."""
        share = force / self._robot.scale.weight
        if _show(marker, np.linalg.norm(share) > SHORTEST_ARROW):
            marker.points = _points(np.array([start, start + share * self._size]))


class FootstepMarkers:
    """A sole where each coming step is to land, fainter the later it comes."""

    def __init__(self, robot: Robot, frame: str) -> None:
        self._robot = robot
        self._message = MarkerArray(
            markers=[_marker(frame, "footsteps", step, Marker.CUBE, (1.0,) * 3, GREEN) for step in range(PLANNED_STEPS)]
        )
        height_at(HeightMap.empty(), 0j)  # compiles the kernel

    def draw(self, stamp: int, plan: Plan, ground: HeightMap | None = None) -> MarkerArray:
        """Where the map shows no ground, a sole lies at the height of the feet."""
        level = plan.ground_height[0] if self._robot.kind == "biped" else np.median(plan.foot_positions[:, 2])
        thickness = 0.01 * self._robot.scale.com_height
        for marker, (foot, x, y, yaw) in zip(self._message.markers, plan.footsteps[:, :4].tolist(), strict=False):
            if _show(marker, foot >= 0):
                sole = self._robot.feet[int(foot)]
                set_vector(marker.scale, np.maximum([*(2 * (sole.half_size + sole.radius)), 0.0], thickness))
                z = nan if ground is None else height_at(ground, complex(x, y))
                set_vector(marker.pose.position, np.array([x, y, level if isnan(z) else z]))
                marker.pose.orientation.z, marker.pose.orientation.w = sin(yaw / 2), cos(yaw / 2)
                marker.color.a = 1.0 - 0.2 * marker.id
        return _stamped(self._message, stamp)


def _marker(frame: str, name: str, index: int, shape: int, size: tuple[float, ...], rgb: tuple[float, ...]) -> Marker:
    marker = Marker(ns=name, id=index, type=shape, color=ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0))
    marker.header.frame_id = frame
    set_vector(marker.scale, np.array(size))
    return marker


def _show(marker: Marker, visible: object) -> bool:
    marker.action = Marker.ADD if visible else Marker.DELETE
    return bool(visible)


def _stamped(message: MarkerArray, stamp: int) -> MarkerArray:
    for marker in message.markers:
        set_stamp(marker.header.stamp, stamp)
    return message


def _on_sole(sole_to_odom: Array, points: Array) -> Array:
    return points @ sole_to_odom[:3, :2].T + sole_to_odom[:3, 3]


def _points(rows: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in rows.tolist()]


def _outline(points: Array) -> Array:
    """The closed convex outline of points, seen from above."""
    # Joggling lets the hull exist when the points lie on a line.
    order = ConvexHull(points[:, :2], qhull_options="QJ").vertices if len(points) > 2 else np.arange(len(points))
    return points[[*order, order[0]]]
