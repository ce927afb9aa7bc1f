"""The ground's boxes. Each face that a body is near acts on it as the floor does, in a frame of its own.

A body meets a box on the face into which it reaches least. A feature that is past that face's rim counts where the
body crosses the rim, so a sole may stand over an edge.
"""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, cross, dot, put, rotate, rotate_back, scaled, subtract, take
from surefoot.sim.ground import Ground
from surefoot.sim.rigid.floor import BODY, CLEARANCE, FEATURE, HEIGHT, RISE, SUDDEN_SPEED, gather, lowest
from surefoot.sim.rigid.pose import Pose
from surefoot.sim.rigid.problem import Patches
from surefoot.sim.rigid.shapes import Shapes

MOST_FACES = 3
"""That one body touches at once, beside the floor: two that face up, and one other."""
_UPWARD = 0.5  # the cosine from which a face is one to stand on
_SEAM = 1e-3  # m by which a side stops short of the top, so that nothing trips where two level boxes meet


def with_faces(shapes: Shapes) -> Shapes:
    """Each body again for each face that it may touch, since the solver knows one patch for each body."""
    copies, count = 1 + MOST_FACES, len(shapes.features)
    starts = np.append([shapes.starts[:-1] + copy * count for copy in range(copies)], copies * count)
    features, moved_by = np.tile(shapes.features, (copies, 1)), np.tile(shapes.moved_by, (copies, 1))
    return Shapes(np.tile(shapes.joints, copies), starts, features, np.tile(shapes.reach, copies), moved_by)


class PoseAmongBoxes(Pose):
    """Its near points and patches count bodies and features as `with_faces` does."""

    def __init__(self, model: pin.Model, shapes: Shapes, horizon: float, ground: Ground) -> None:
        super().__init__(model, shapes, horizon)
        self._all = with_faces(shapes)
        faces, rims = [], []
        for box in ground.boxes:
            for axis in range(3):
                for sign in (1.0, -1.0):
                    turn = np.roll(np.eye(3), 2 - axis, axis=1) * [1.0, sign, sign]
                    faces.append((box.transform_box_to_world * pin.SE3(turn, turn[:, 2] * box.half_size)).homogeneous)
                    rims.append(np.abs(turn.T[:2]) @ (np.array(box.half_size) - [0.0, 0.0, _SEAM]))
        self._faces, self._rims = np.reshape(faces, (-1, 6, 4, 4)), np.reshape(rims, (-1, 6, 2))
        self._frames = np.tile(np.eye(4), (len(self._all.joints), 1, 1))

    def place(self, q: Array, v: Array) -> None:
        """Also choose each body's faces."""
        super().place(q, v)
        twists = (self.shapes.moved_by * v) @ self._twists
        found = _near_faces(self.shapes, self._placements, twists, self._faces, self._rims, self._horizon, self._frames)
        self.near = np.vstack([self.near, found])

    def patches(self, near: Array, targets: Array) -> Patches:
        """Each in the frame of its face."""
        parts = [gather(self._all, near[:0], targets[:0], self._placements, self._twists)]
        for body in np.unique(near[:, BODY]).astype(int).tolist():
            to_face, own = pin.SE3(self._frames[body]).inverse(), near[:, BODY] == body
            placements = np.tile(to_face.homogeneous @ self._placements, (1 + MOST_FACES, 1, 1))
            parts.append(gather(self._all, near[own], targets[own], placements, self._twists @ to_face.action.T))
        bodies, _, *others = map(np.concatenate, zip(*parts, strict=True))
        return Patches(bodies, np.cumsum([len(part.features) for part in parts]), *others)

    def turn_to_world(self, impulses: Array) -> None:
        """In place: a row for each body, in the frame of its face."""
        for body in np.flatnonzero(impulses[:, 2]).tolist():
            impulses[body] = pin.SE3(self._frames[body]).act(pin.Force(impulses[body])).vector


@kernel
def _near_faces(
    shapes: Shapes, placements: Array, twists: Array, faces: Array, rims: Array, horizon: float, frames: Array
) -> Array:
    """A table of near points as for the floor, each in its face's frame, which is written to `frames`."""
    bodies, features = len(placements), len(shapes.features)
    near, count = np.empty((MOST_FACES * features, 7)), 0
    chosen, gaps = np.full((MOST_FACES, bodies), -1), np.empty(MOST_FACES)
    for body in range(bodies):
        own, placement = shapes.features[shapes.starts[body] : shapes.starts[body + 1]], placements[body]
        origin, spin = take(placement[:, 3], 0), take(twists[body], 3)
        speed = add(take(twists[body], 0), cross(spin, origin))
        gaps[:] = within = horizon * (
            dot(speed, speed) ** 0.5 + shapes.reach[body] * dot(spin, spin) ** 0.5 + SUDDEN_SPEED
        )
        for box in range(len(faces)):
            apart = -np.inf
            for face in faces[box]:
                apart = max(apart, dot(subtract(origin, take(face[:, 3], 0)), take(face[:, 2], 0)))
            if apart > shapes.reach[body] + within:
                continue
            gap, best = -np.inf, -1
            for side in range(6):
                height = _over_face(own, placement, faces[box, side], rims[box, side])[:, 2].min()
                if gap < height < np.inf:
                    gap, best = height, side
            slot = 2 if faces[box, best, 2, 2] < _UPWARD else int(gaps[1] > gaps[0])
            if best >= 0 and gap < gaps[slot]:
                gaps[slot], chosen[slot, body] = gap, 6 * box + best
    for slot in range(MOST_FACES):
        for body in range(bodies):
            if chosen[slot, body] < 0:
                continue
            box, side, first = chosen[slot, body] // 6, chosen[slot, body] % 6, shapes.starts[body]
            face = faces[box, side]
            for row in range(3):
                for column in range(4):
                    frames[(slot + 1) * bodies + body, row, column] = face[row, column]
            points = _over_face(
                shapes.features[first : shapes.starts[body + 1]], placements[body], face, rims[box, side]
            )
            depth = max(-points[:, 2].min(), 0.0)
            for index, point in enumerate(points):
                in_world = add(take(face[:, 3], 0), rotate(face, take(point, 0)))
                rise = dot(add(take(twists[body], 0), cross(take(twists[body], 3), in_world)), take(face[:, 2], 0))
                if point[2] < np.inf and point[2] < horizon * (max(-rise, 0.0) + SUDDEN_SPEED):
                    put(near[count], 0, take(point, 0))
                    near[count, RISE], near[count, CLEARANCE] = rise, near[count, HEIGHT] + depth
                    near[count, FEATURE], near[count, BODY] = (
                        (slot + 1) * features + first + index,
                        (slot + 1) * bodies + body,
                    )
                    count += 1
    return near[:count]


@kernel
def _over_face(features: Array, placement: Array, face: Array, rim: Array) -> Array:
    """Each feature's lowest point in the face's frame, drawn in to the rim. Infinitely high if it does not count."""
    local, points = np.empty((3, 3)), np.empty((len(features), 3))
    for axis in range(3):
        local[0, axis], local[1, axis], local[2, axis] = rotate_back(face, take(placement[:, axis], 0))
    origin = rotate_back(face, subtract(take(placement[:, 3], 0), take(face[:, 3], 0)))
    for index in range(len(features)):
        put(points[index], 0, add(origin, lowest(features[index], local)))
    drawn = points.copy()
    for index, point in enumerate(points):
        if abs(point[0]) <= rim[0] and abs(point[1]) <= rim[1]:
            continue
        drawn[index, 2], best = np.inf, np.inf
        for inner in points:
            if abs(inner[0]) <= rim[0] and abs(inner[1]) <= rim[1] and inner[2] + point[2] < np.inf:
                run, share = subtract(take(point, 0), take(inner, 0)), 1.0
                for axis in range(2):
                    if abs(point[axis]) > rim[axis]:
                        share = min(share, (np.sign(point[axis]) * rim[axis] - inner[axis]) / run[axis])
                crossing = add(take(inner, 0), scaled(share, run))
                # Of the lines that cross equally low, the shortest is the body's own edge.
                cost = crossing[2] + 0.05 * dot(run, run) ** 0.5
                if cost < best:
                    best = cost
                    put(drawn[index], 0, crossing)
    return drawn
