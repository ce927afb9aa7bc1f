"""Inverse kinematics of the legs, for any arrangement of axes."""

from math import atan2, copysign

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, clamp, cross, dot, put, scaled, subtract, take
from surefoot.dynamics.spatial import carried, padded, velocity_at
from surefoot.dynamics.tree import Tree
from surefoot.model.robot import Robot

_DAMPING = 0.02  # of a leg's length, in the least squares: a straight leg must not ask for endless speed
_LEAST_RANGE = 0.03  # rad or m; a joint with less is the spring of a foot switch, and is held
_LONGEST_STEP = 0.05  # rad
_LEAST_BEND = 0.25  # rad; a straight knee chatters, and may come out bent the wrong way


class Legs:
    """One Newton step a call, from where the joints' speeds have carried the last solution.

    A foot is the centre of its ball, in the frame in which `q` places the root link.
    """

    def __init__(self, robot: Robot) -> None:
        self._tree = tree = Tree.in_stance(robot)
        self._hips = np.array([robot.model.parents[2 + int(foot.joints[0])] for foot in robot.feet])
        is_free = (robot.upper_limits - robot.lower_limits)[robot.active] > _LEAST_RANGE
        self._entries = padded([(6 + foot.joints[is_free[foot.joints]]).tolist() for foot in robot.feet])
        self._joints = self._entries[self._entries >= 0] - 6
        self._shins = np.array([2 + foot.joints[-1] for foot in robot.feet])
        self._radii = np.array([foot.radius for foot in robot.feet])
        self.feet = np.array([foot.ankle_position for foot in robot.feet])
        """Where the last solution put the feet, before its Newton step."""
        shins = tree.bodies_to_world[self._shins]
        self._balls = np.einsum("fji,fj->fi", shins[:, :3, :3], self.feet - shins[:, :3, 3])
        self._limits = np.array([robot.lower_limits, robot.upper_limits, robot.speed_limits])[:, robot.active].copy()
        self._damping = (_DAMPING * robot.scale.leg_length) ** 2
        self._jacobians = np.zeros((*self._entries.shape, 3))
        for ball, entries in zip(self.feet, self._entries, strict=True):
            if (entries >= 0).sum() == 3:  # with fewer joints there is no knee, and with more it has help
                self._keep_bent(ball, int(entries[1]), int(entries[2]), robot.standing_pose[robot.active])

    def _keep_bent(self, ball: Array, hip: int, knee: int, stance: Array) -> None:
        """End a knee's range short of straight. `hip` and `knee` are entries of the velocity."""
        axis = self._tree.motion_axes[knee, 3:]
        hip_place, knee_place = self._tree.bodies_to_world[[hip - 4, knee - 4], :3, 3]
        thigh, shin = np.cross(axis, knee_place - hip_place), np.cross(axis, ball - knee_place)
        bend = atan2(np.cross(thigh, shin) @ axis, thigh @ shin)
        if abs(bend) > _LEAST_BEND:
            end = stance[knee - 6] - bend + copysign(_LEAST_BEND, bend)
            self._limits[int(bend < 0), knee - 6] = np.clip(end, *self._limits[:2, knee - 6])

    def predict(self, dt: float, q: Array, v: Array) -> None:
        """Carry the legs' entries of a configuration on by their speeds."""
        q[7:][self._joints] += dt * v[6:][self._joints]
        self._tree.move(q, v)

    def roll(self, support: Array, dt: float, positions: Array, velocities: Array, rolled: Array) -> None:
        """Move the centres of planted balls as their legs lean."""
        _roll(self._tree.twists, self._shins, self._radii, support, dt, positions, velocities, rolled)

    def solve(self, positions: Array, velocities: Array, q: Array, v: Array) -> None:
        """After `predict`, fill in the legs' entries of the configuration and its velocity."""
        tree = self._tree
        _solve_legs(
            tree.bodies_to_world, tree.motion_axes, tree.twists, self._entries, self._hips, self._shins, self._balls,
            self._limits, self._damping, positions, velocities, q, v, self.feet, self._jacobians,
        )  # fmt: skip

    def displacements(self, angles: Array) -> Array:
        """Feet x 3: how far these small changes of the active joints move each foot, by its own leg alone."""
        return _displacements(self._entries, self._jacobians, angles)

    def turns(self) -> Array:
        """Feet x joints x 3: the size of each joint's turn for a metre along x, y and z, over its speed limit, s/m."""
        limits = np.where(self._entries >= 0, self._limits[2, self._entries - 6], np.inf)
        return abs(np.linalg.pinv(self._jacobians.transpose(0, 2, 1), 1e-3)) / limits[:, :, None]


@kernel
def _roll(
    twists: Array, shins: Indices, radii: Array, support: Array, dt: float, positions: Array, velocities: Array,
    rolled: Array,
) -> None:  # fmt: skip
    for foot in range(len(shins)):
        velocity = cross(take(twists[shins[foot]], 3), (0.0, 0.0, radii[foot] * (support[foot] > 0.0)))
        for axis in range(2):
            velocities[foot, axis] += velocity[axis]
            positions[foot, axis] += dt * velocity[axis]
            rolled[foot, axis] += dt * velocity[axis]


@kernel
def _solve(rows: Array, b: Vector) -> Vector:
    """Cramer's rule for a symmetric 3 x 3 matrix."""
    x, y, z = take(rows[0], 0), take(rows[1], 0), take(rows[2], 0)
    adjugate_b = dot(cross(y, z), b), dot(cross(z, x), b), dot(cross(x, y), b)
    return scaled(1.0 / dot(x, cross(y, z)), adjugate_b)


@kernel
def _is_spent(angle: float, turn: float, lower: float, upper: float) -> bool:
    return angle <= lower and turn < 0.0 or angle >= upper and turn > 0.0


@kernel
def _solve_legs(
    to_world: Array, axes: Array, twists: Array, entries: Indices, hips: Indices, shins: Indices, balls: Array,
    limits: Array, damping: float, positions: Array, velocities: Array, q: Array, v: Array, feet: Array,
    jacobians: Array,
) -> None:  # fmt: skip
    gram = np.zeros((3, 3))
    for foot in range(len(hips)):
        ball = carried(to_world[shins[foot]], take(balls[foot], 0))
        put(feet[foot], 0, ball)
        relative = subtract(take(velocities[foot], 0), velocity_at(twists[hips[foot]], ball))
        for i in range(3):
            for j in range(3):
                gram[i, j] = damping if i == j else 0.0
        for place, entry in enumerate(entries[foot]):
            if entry >= 0:
                column = velocity_at(axes[entry], ball)
                put(jacobians[foot, place], 0, column)
                for i in range(3):
                    put(gram[i], 0, add(take(gram[i], 0), scaled(column[i], column)))
        gap = subtract(take(positions[foot], 0), ball)
        move, rate = _solve(gram, gap), _solve(gram, relative)
        for place, entry in enumerate(entries[foot]):  # the others must not count on a joint that can go no further
            column = take(jacobians[foot, place], 0)
            if entry >= 0 and _is_spent(q[entry + 1], dot(column, move), limits[0, entry - 6], limits[1, entry - 6]):
                for i in range(3):
                    put(gram[i], 0, subtract(take(gram[i], 0), scaled(column[i], column)))
                move = _solve(gram, gap)
        for place, entry in enumerate(entries[foot]):
            if entry >= 0:
                column, joint = take(jacobians[foot, place], 0), entry - 6
                angle = q[entry + 1] + clamp(dot(column, move), -_LONGEST_STEP, _LONGEST_STEP)
                q[entry + 1] = clamp(angle, limits[0, joint], limits[1, joint])
                # A joint slows as it nears the end of its range.
                slowest = max(-limits[2, joint], 100.0 * (limits[0, joint] - q[entry + 1]))
                fastest = min(limits[2, joint], 100.0 * (limits[1, joint] - q[entry + 1]))
                v[entry] = clamp(dot(column, rate), slowest, fastest)


@kernel
def _displacements(entries: Indices, jacobians: Array, angles: Array) -> Array:
    result = np.zeros((len(entries), 3))
    for foot in range(len(entries)):
        for place, entry in enumerate(entries[foot]):
            if entry >= 0:
                for axis in range(3):
                    result[foot, axis] += angles[entry - 6] * jacobians[foot, place, axis]
    return result
