"""What the height map tells the gait: where to put a foot, how high to swing it, and how high to carry the belly."""

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout
from surefoot.estimation.terrain import Terrain
from surefoot.model.robot import Robot

# Lengths are in leg lengths.
_MARGIN = 0.11  # between a foothold and an edge
_SHIFTS = 0.0, 0.07, -0.07, 0.14, -0.14, 0.21, -0.21, 0.28  # of a foothold along the way, in the order of preference
_EDGE = 0.06  # a bend of the ground by this much within the margin is an edge
_PROFILE = np.linspace(-1.0, 1.3, 24)  # the places along the way at which a pair of legs looks at the ground
_OVERHANG = 0.3  # of the belly, either way from a pair of hips
_APPROACH_SLOPE = 0.8  # at which the body rises toward an edge
_BELLY = 0.6  # of the hips' height in the stance: the least that they keep over the ground under the belly
_OFFSET_RATE = 0.2  # of the map's error in height is learnt at each foothold


class Lookout:
    """Reads the map in the plan's frame. Where nothing was seen it has nothing to say, and the legs feel their way."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self.terrain: Terrain | None = None
        """None while the robot is blind."""
        self._length, self._radius = robot.scale.leg_length, robot.feet[0].radius
        self._depth = float(robot.feet[0].hip_position[2] - layout.homes[0, 2])
        self._pairs = len(robot.feet) // 2
        self.reset()

    def reset(self) -> None:
        """Forget what was read."""
        self._to_odom, self._shift, self._offset, self._turn = np.eye(3), np.zeros(3), 0.0, 0
        self.floors = np.full(2 * self._pairs, -np.inf)
        """For each foot: the least height of its place in the stance at which the belly clears the ground, m."""
        self.relief = 0.0
        """The greatest step in the ground near the pair of legs that was last looked at, m."""

    def locate(self, to_odom: Array, shift: Array) -> None:
        """A row `p` of the plan's frame is at `p @ to_odom + shift` in odom."""
        self._to_odom, self._shift = to_odom, shift

    def height(self, point: Array) -> float:
        """That of a ball's centre on the ground under a point, or NaN where the ground was not seen."""
        if self.terrain is None:
            return np.nan
        x, y, z = (point @ self._to_odom + self._shift).tolist()
        surface = self.terrain.surface(x, y)
        return float(point[2]) + surface.height - z + self._radius + self._offset if surface.seen else np.nan

    def touch(self, foothold: Array) -> None:
        """A foot has stood here, which tells by how much odometry has drifted from the map."""
        error = foothold[2] - self.height(foothold)
        if abs(error) < 2 * _EDGE * self._length:
            self._offset += _OFFSET_RATE * error

    def foothold(self, wanted: Array, forward: Array) -> Array | None:
        """The nearest place along the way that is clear of edges, if the ground was seen."""
        if np.isnan(self.height(wanted)):
            return None
        along = self._length * np.array([forward[0], forward[1], 0.0]) / np.hypot(*forward[:2])
        across, best = np.array([-along[1], along[0], 0.0]), (np.inf, wanted)
        for shift in _SHIFTS:
            place = wanted + shift * along
            place[2] = self.height(place)
            rim = [[self.height(place + sign * _MARGIN * way) for sign in (1, -1)] for way in (along, across)]
            bend = max(abs(np.nan_to_num(np.sum(rim, axis=1) - 2 * place[2])))
            if bend < best[0] and not np.isnan(place[2]):
                best = bend, place
            if best[0] < _EDGE * self._length:
                break
        return best[1]

    def highest(self, start: Array, end: Array) -> float:
        """The greatest height under a swing, or -inf."""
        if self.terrain is None:
            return -np.inf
        return float(np.fmax.reduce([self.height(point) for point in np.linspace(start, end, 10)], initial=-np.inf))

    def look(self, homes: Array, forward: Array) -> None:
        """Read the ground under one more pair of legs. They take turns, so that a tick's cost stays the same."""
        if self.terrain is None:
            self.floors[:], self.relief = -np.inf, 0.0
            return
        self._turn = (self._turn + 1) % self._pairs
        pair = slice(2 * self._turn, 2 * self._turn + 2)
        along = self._length * np.array([forward[0], forward[1], 0.0]) / np.hypot(*forward[:2])
        heights = np.array([self.height(point) for point in homes[pair].mean(axis=0) + np.outer(_PROFILE, along)])
        ramp = _APPROACH_SLOPE * self._length * np.maximum(abs(_PROFILE) - _OVERHANG, 0.0)
        self.floors[pair] = np.fmax.reduce(heights - ramp, initial=-np.inf) - (1.0 - _BELLY) * self._depth
        self.relief = float(np.fmax.reduce(abs(np.diff(heights, 2)), initial=0.0))
