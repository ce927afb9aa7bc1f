"""How near the limbs are to each other and to the floor, and how that changes with each joint."""

from itertools import combinations

import coal
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.collision import Hull, limb_of
from surefoot.model.robot import Robot
from surefoot.reaching.parts import point_jacobian

_WATCHED_GAP = 0.08  # leg lengths beyond the margin
_TOUCHING = 0.005  # leg lengths: hulls this near in the stance are meant to be

Gap = tuple[float, Array]
"""The distance beyond the margin, m, and its gradient over the velocities of `Robot.model`."""


class Clearance:
    """Follows one moving body. A pair of hulls is measured again only once it could have come near."""

    def __init__(self, robot: Robot, hulls: list[Hull], margin_share: float = 1.0) -> None:
        self._model, self._hulls = robot.model, hulls
        self._watched, self._margin = _WATCHED_GAP * robot.scale.leg_length, robot.settings.limb_clearance
        self._radii = np.array([np.linalg.norm(hull.points, axis=1).max() for hull in hulls])
        self._request, self._result = coal.DistanceRequest(), coal.DistanceResult()
        self._poses = np.zeros((len(hulls), 4, 4))

        data = robot.model.createData()
        pin.forwardKinematics(robot.model, data, robot.stance())
        self._place(data)
        limbs = [limb_of(robot.model, hull.joint) for hull in hulls]
        apart = {pair: self._distance(*pair) for pair in combinations(range(len(hulls)), 2)}
        pairs = [
            pair
            for pair, distance in apart.items()
            if limbs[pair[0]] != limbs[pair[1]] and distance > _TOUCHING * robot.scale.leg_length
        ]
        self._pairs = np.array(pairs, dtype=int).reshape(-1, 2)
        self._margins = np.minimum([apart[pair] / 2 for pair in pairs], self._margin) * margin_share
        self._least_gaps = np.zeros(len(pairs))
        self._off_floor = np.array(
            [self._lowest(index)[2] > 0.25 * robot.scale.leg_length for index in range(len(hulls))]
        )

    def between_limbs(self, data: pin.Data) -> list[Gap]:
        """The narrow gaps, narrowest first. `data` holds the joints' placements and Jacobians."""
        self._least_gaps -= self._place(data)[self._pairs].sum(axis=1)
        gaps = []
        for index in np.flatnonzero(self._least_gaps < self._watched):
            first, second = self._pairs[index]
            gap = self._least_gaps[index] = self._distance(first, second) - self._margins[index]
            if gap < self._watched:
                # Both witness points lie on the normal, so either will do for both bodies.
                point, joints = self._result.getNearestPoint1(), (self._hulls[first].joint, self._hulls[second].joint)
                from_first, from_second = (point_jacobian(self._model, data, joint, point) for joint in joints)
                gaps.append((gap, self._result.normal @ (from_second - from_first)))
        return sorted(gaps, key=lambda entry: entry[0])

    def above_floor(self, data: pin.Data) -> list[Gap]:
        """The same for the floor at z = 0, and hulls that are well above it in the stance. Follows `between_limbs`."""
        gaps = []
        for index in np.flatnonzero(self._off_floor & (self._poses[:, 2, 3] - self._radii < self._watched)).tolist():
            point = self._lowest(index)
            if (gap := point[2] - self._margin) < self._watched:
                gaps.append((gap, point_jacobian(self._model, data, self._hulls[index].joint, point)[2]))
        return gaps

    def _place(self, data: pin.Data) -> Array:
        """Returns the most that any point of each hull has moved."""
        placements = data.oMi
        poses = np.array([placements[hull.joint].homogeneous for hull in self._hulls])
        change, self._poses = (poses - self._poses) ** 2, poses
        return np.sqrt(change[:, :3, 3].sum(axis=1)) + self._radii * np.sqrt(change[:, :3, :3].sum(axis=(1, 2)) / 2)

    def _distance(self, first: int, second: int) -> float:
        """Negative where they overlap."""
        one, other = (coal.Transform3s(self._poses[i, :3, :3], self._poses[i, :3, 3]) for i in (first, second))
        self._result.clear()
        return coal.distance(
            self._hulls[first].convex, one, self._hulls[second].convex, other, self._request, self._result
        )

    def _lowest(self, index: int) -> Array:
        pose, points = self._poses[index], self._hulls[index].points
        return pose[:3, :3] @ points[(points @ pose[2, :3]).argmin()] + pose[:3, 3]
