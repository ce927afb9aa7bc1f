"""Follows a path to a pose with velocities alone."""

from cmath import phase
from math import cos, isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from surefoot.dynamics.algebra import clamp
from surefoot.errors import InputError
from surefoot.estimation.height_map import HeightMap
from surefoot.navigation.mobility import Mobility
from surefoot.navigation.paths import MOST_CORNERS, find_path
from surefoot.walking.planar import direction, wrapped

FARTHEST_GOAL = 1e6
ARRIVED, ARRIVED_YAW = 0.03, 0.05
"""A robot that stands this near its goal has arrived: m, rad."""
_AIM = 0.5  # of those tolerances: it stops once it is this near
_LENIENCE = 0.25  # of them, more for each stop that has missed
_SETTLING = 0.6  # response times for which it stands before it judges
_REPLAN_TIME = 0.5  # s
_NEAR = 1.6  # standoffs: nearer than this it turns to the goal's heading, and sidles the rest
_LEAST_SHARE = 0.06  # of a speed: less is lost in the sway of walking

Velocity = tuple[float, float, float]
STOP: Velocity = (0.0, 0.0, 0.0)


class Pose(NamedTuple):
    """On the ground, in odom."""

    position: complex
    yaw: float

    @staticmethod
    def checked(x: float, y: float, yaw: float) -> "Pose":
        """Raises unless it can be a goal."""
        numbers = all(isinstance(value, Real) and abs(value) <= FARTHEST_GOAL for value in (x, y, yaw))
        if not (numbers and isfinite(x + y + yaw)):
            raise InputError(f"a goal is three finite numbers within ±{FARTHEST_GOAL:g}, not {(x, y, yaw)!r:.80}")
        return Pose(complex(x, y), wrapped(float(yaw)))


class GoalFollower:
    """It faces the way that it goes, so that the camera sees that."""

    def __init__(self, goal: Pose, body: Mobility) -> None:
        self.goal, self._body = goal, body
        self.corners = [goal.position]
        """Of the path that is left. Empty while there is no way."""
        self.arrived = False
        self._planned_at = self._moved_at = -np.inf
        self._near, self._stopping, self._misses = False, True, -1
        self._buffer = np.zeros((MOST_CORNERS, 2))

    def steer(self, time: float, pose: Pose, standing: bool, ground: HeightMap | None) -> Velocity:
        """The velocity for now, in the heading's frame. A robot that is pushed off its goal goes back."""
        body, gap, turn = self._body, self.goal.position - pose.position, wrapped(self.goal.yaw - pose.yaw)
        miss = max(abs(gap) / ARRIVED, abs(turn) / ARRIVED_YAW)
        if not standing:
            self._moved_at, self.arrived = time, False
        if self._stopping:
            if time - self._moved_at < _SETTLING * body.response_time:
                return STOP
            self.arrived = miss <= 1 + _LENIENCE * max(self._misses, 0) + self.arrived
            if self.arrived:
                return STOP
            self._stopping, self._misses = False, min(self._misses + 1, 4)
        if miss < _AIM + _LENIENCE * self._misses:
            self._stopping = True
            return STOP
        if abs(time - self._planned_at) > _REPLAN_TIME:
            self._planned_at = time
            self.plan(pose.position, ground)
        while len(self.corners) > 1 and abs(self.corners[0] - pose.position) < body.half_width:
            self.corners.pop(0)
        if not self.corners:
            return STOP
        self._near = len(self.corners) == 1 and abs(gap) < _NEAR * body.standoff * (1.5 if self._near else 1.0)
        if self._near and abs(gap) > body.half_width and abs(turn) > 0.5:  # get there first: a step sideways is slow
            self._near = False
        local = gap / direction(pose.yaw) / body.response_time
        if not self._near:
            turn = wrapped(phase(self.corners[0] - pose.position) - pose.yaw)
            speed = min(abs(local), body.forward_speed) * max(cos(min(2 * abs(turn), 2.0)), 0.0)
            local = speed * direction(turn)
        elif abs(local) < _LEAST_SHARE * body.forward_speed and abs(gap) > _AIM * ARRIVED:
            local *= _LEAST_SHARE * body.forward_speed / abs(local)
        return (
            clamp(local.real, -body.backward_speed, body.forward_speed),
            clamp(local.imag, -body.side_speed, body.side_speed),
            clamp(1.5 * turn / body.response_time, -body.turn_rate, body.turn_rate),
        )

    def plan(self, start: complex, ground: HeightMap | None) -> None:
        """Find the `corners` afresh."""
        body, goal = self._body, self.goal.position
        if ground is None:
            self.corners = [goal]
        else:
            count = find_path(ground, start, goal, body.highest_step, body.half_width, body.radius, self._buffer)
            self.corners = [complex(x, y) for x, y in self._buffer[:count].tolist()]
