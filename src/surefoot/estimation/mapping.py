"""Builds the height map from a depth camera's frames. It is no part of the tick, and may run in another process."""

from functools import cache, cached_property
from math import floor
from threading import Lock

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.dynamics.placements import Placements
from surefoot.errors import InputError, no_such
from surefoot.estimation import map_kernels
from surefoot.estimation.height_map import BLOCK, CELLS, HeightMap
from surefoot.model.collision import body_hulls
from surefoot.model.robot import Robot

MOST_POINTS = 4_000_000
"""In one frame. That is nearly twice a 1920 x 1080 image."""
_USED_POINTS = 30_000  # of a frame: more would only crowd the same cells
_TOLERANCE = 0.025  # m within which two heights are the same surface: five times a depth camera's noise
# In leg lengths:
_BODY_MARGIN = 0.06
_HEADROOM, _DEPTH = 1.0, 6.0  # above and below the root link: what is higher is a ceiling
_CARRYING_REACH, _CARRYING_DEPTH = 1.0, 0.25  # from the root link: what is this near and no lower is in the hands
_KNEE_REACH, _KNEE_DEPTH = 0.5, 0.6  # likewise for a knee that a late frame shows; the depth is of the root's height
_SHIFT = 4 * BLOCK  # cells by which the map moves with the robot


def checked_cloud(points: object) -> Array:
    """The points as an N x 3 array of numbers, without a copy if they are one."""
    try:
        cloud = np.asarray(points)
    except (ValueError, TypeError):
        raise InputError("a cloud must be N x 3 numbers; these rows differ in length") from None
    if cloud.shape == (0,):
        return np.empty((0, 3))
    if cloud.ndim != 2 or cloud.shape[1] != 3 or cloud.dtype.kind not in "fiu":
        raise InputError(f"a cloud must be N x 3 numbers, not an array of shape {cloud.shape} and type {cloud.dtype}")
    if len(cloud) > MOST_POINTS:
        raise InputError(f"a cloud may have at most {MOST_POINTS:,} points, not {len(cloud):,}")
    return cloud


class Mapper:
    """Its memory is fixed: what falls off the map's edge as the robot moves is forgotten."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._cell, self._length = robot, robot.settings.terrain_cell, robot.scale.leg_length
        self._lock, self._random = Lock(), np.random.default_rng(0)
        self.clear()
        _load_kernels()

    def clear(self) -> None:
        """Forget all that was seen."""
        with self._lock:
            self._corner: tuple[int, int] | None = None
            self._last_boxes: Array | None = None

    def add(self, points: object, root_to_odom: pin.SE3, joints: Array, link: str | None = None) -> HeightMap | None:
        """Take in a frame, in odom or a link's frame, and the robot's pose as it was taken.

        Gives the new map, or None if the frame shows no ground.
        """
        cloud, model = checked_cloud(points), self._robot.full_model
        if link is not None and not model.existBodyName(link):
            links = [frame.name for frame in model.frames if frame.type == pin.FrameType.BODY]
            raise InputError(no_such("frame", link, ["odom", *links]))
        with self._lock:
            if len(cloud) > _USED_POINTS:  # at random, so that the cells between them are seen in later frames
                cloud = cloud[np.sort(self._random.integers(len(cloud), size=_USED_POINTS))]
            self._body.move(np.concatenate([pin.SE3ToXYZQUAT(root_to_odom), joints]))
            with np.errstate(all="ignore"):
                cloud = cloud.astype(float)
                if link is not None:
                    link_to_odom = self._body.frame(model.getFrameId(link, pin.FrameType.BODY))
                    cloud = cloud @ link_to_odom.rotation.T + link_to_odom.translation
                cloud = self._without_body(cloud[self._may_be_ground(cloud - root_to_odom.translation)])
            if not len(cloud):
                return None
            x, y = self._follow(root_to_odom.translation)
            return _update(cloud, x, y, self._cell, float(root_to_odom.translation[2]), self._heights, self._trust)

    def _may_be_ground(self, from_root: Array) -> NDArray[np.bool_]:
        """Every comparison fails for NaN."""
        (x, y, z), side = from_root.T / self._length, CELLS * self._cell / self._length
        distances = x * x + y * y
        carried = (distances < _CARRYING_REACH**2) & (z > -_CARRYING_DEPTH)
        knees = (distances < _KNEE_REACH**2) & (z * self._length > -_KNEE_DEPTH * self._robot.stance_position[2])
        return (distances < side**2) & (z < _HEADROOM) & (z > -_DEPTH) & ~carried & ~knees

    def _without_body(self, cloud: Array) -> Array:
        """A frame may be late, so what is where the limbs were at the last one is dropped too."""
        joints, transforms_box_to_joint, half_sizes = self._boxes
        boxes = np.array([self._body.joints[joint].homogeneous for joint in joints]) @ transforms_box_to_joint
        both = np.concatenate([boxes, boxes if self._last_boxes is None else self._last_boxes])
        self._last_boxes, radius = boxes, np.linalg.norm(half_sizes, axis=1).max()
        reach = np.array([both[:, :3, 3].min(axis=0) - radius, both[:, :3, 3].max(axis=0) + radius])
        cloud = np.ascontiguousarray(cloud)
        return cloud[: map_kernels.drop_body(cloud, np.linalg.inv(both), np.tile(half_sizes, (2, 1)), reach)]

    def _follow(self, root: Array) -> tuple[float, float]:
        """Keep the robot near the middle. Gives the map's corner."""
        i, j = (_SHIFT * floor(value / self._cell / _SHIFT + 0.5) - CELLS // 2 for value in root[:2].tolist())
        if (i, j) != self._corner:
            heights, trust = np.full((CELLS, CELLS), np.nan), np.zeros((CELLS, CELLS))
            if self._corner is not None:
                moves = i - self._corner[0], j - self._corner[1]
                old, new = (
                    tuple(slice(max(way * move, 0), max(CELLS + way * move, 0)) for move in moves) for way in (1, -1)
                )
                heights[new], trust[new] = self._heights[old], self._trust[old]
            self._heights: Array = heights
            self._trust: Array = trust
            self._corner = i, j
        return i * self._cell, j * self._cell

    @cached_property
    def _body(self) -> Placements:
        return Placements(self._robot.full_model, self._robot.full_stance())

    @cached_property
    def _boxes(self) -> tuple[list[int], Array, Array]:
        """Round each hull: its joint in the full model, the box's pose there, and its half size."""
        robot, hulls = self._robot, body_hulls(self._robot)
        joints = [int(robot.full_model.getJointId(robot.model.names[hull.joint])) for hull in hulls]
        lower, upper = (np.array([end(hull.points, axis=0) for hull in hulls]) for end in (np.min, np.max))
        poses = np.tile(np.eye(4), (len(hulls), 1, 1))
        poses[:, :3, 3] = (lower + upper) / 2
        return joints, poses, (upper - lower) / 2 + _BODY_MARGIN * self._length


def _update(cloud: Array, x: float, y: float, cell: float, datum: float, heights: Array, trust: Array) -> HeightMap:
    seen, blocks = np.empty_like(heights), len(heights) // BLOCK
    ground = HeightMap(np.empty(heights.shape, np.int16), np.empty((blocks, blocks), np.int16), x, y, cell, datum)
    map_kernels.measure(cloud, x, y, cell, seen)
    map_kernels.fuse(seen, heights, trust, _TOLERANCE)
    map_kernels.despeckle(heights, datum, ground.heights)
    map_kernels.fill(ground.heights, _TOLERANCE)
    map_kernels.find_steps(ground.heights, ground.steps)
    return ground


@cache
def _load_kernels() -> None:
    """Now, and not when a robot that is balancing gets its first frame."""
    map_kernels.drop_body(np.zeros((2, 3)), np.zeros((2, 4, 4)), np.zeros((2, 3)), np.zeros((2, 3)))
    _update(np.zeros((2, 3)), 0.0, 0.0, 1.0, 0.0, np.zeros((BLOCK, BLOCK)), np.zeros((BLOCK, BLOCK)))
