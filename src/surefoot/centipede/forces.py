"""Shares a centipede's load among its feet.

The forces are the least, in a weighted sense, that give the root link the wrench it needs and leave the spine little
torque. A joint of the trunk feels only the summed wrench of the feet behind it, so this is a Kalman smoother along the
body, with that sum as its state: one sweep from tail to head and one back. Forces that break a limit are then fixed
on it, and the sweeps repeated for the others.
"""

from math import hypot

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, put, scaled, take
from surefoot.dynamics.spatial import add_to, padded, power, velocity_at
from surefoot.model.anatomy.trunk import spine_joints, trunk_of
from surefoot.model.robot import Robot

EFFORT_SHARE = 0.9
"""Of each joint's limit. The rest is left to the drives' feedback."""
_MOST_PASSES = 6
_SHEAR_EASE = 0.3  # how readily a foot takes shear, where load is 1
_EXACT = 1e-7  # the ease of what must hold


class ForceDistribution:
    """Foot forces within the friction cones and the torque limits, in time linear in the body's length."""

    def __init__(self, robot: Robot) -> None:
        trunk, hips = trunk_of(robot)
        joints, signs = spine_joints(trunk)
        self._legs = padded([(6 + foot.joints).tolist() for foot in robot.feet])
        # The sweep's order: a foot f as -1 - f, and a joint as its entry of `v`.
        order: list[int] = []
        for place in reversed(range(len(trunk))):
            order += [*(-1 - np.flatnonzero(hips == place)), *([joints[place - 1] + 6] if place else range(6))]
        self._ahead_of_root = joints[signs < 0] + 6
        self._order = np.array(order, dtype=np.int64)
        self._limits = EFFORT_SHARE * np.r_[np.full(6, np.inf), robot.effort_limits[robot.active]]
        self._friction = robot.settings.friction
        # A joint's whole effort costs as much as the load of a foot in mid-stride.
        self._joint_ease = (self._limits / (2 * robot.scale.weight / len(robot.feet))) ** 2
        self._joint_ease[:6] = _EXACT
        self.forces = np.zeros((len(robot.feet), 3))
        self.passes = 0

    def solve(self, needed: Array, axes: Array, points: Array, support: Array) -> Array:
        """What is left to the joints of the generalised force `needed`, with the floor pushing at these points."""
        if len(ahead := self._ahead_of_root):
            # Such a joint feels the feet ahead of it: the whole wrench, less that of the feet behind.
            needed, axes = needed.copy(), axes.copy()
            needed[ahead] -= axes[ahead] @ np.linalg.solve(axes[:6], needed[:6])
            axes[ahead] *= -1.0
        torques = needed.copy()
        self.passes = _distribute(
            self._order, self._legs, self._limits, self._friction, self._joint_ease.copy(), needed, axes, points,
            support, self.forces, torques,
        )  # fmt: skip
        return torques


@kernel
def _smooth(
    order: Indices, needed: Array, axes: Array, points: Array, foot_ease: Array, joint_ease: Array, fixed: Array,
    forces: Array,
) -> None:  # fmt: skip
    """Minimise the sum of `(force - fixed)² / foot_ease` and `torque² / joint_ease`, by Bryson and Frazier's method."""
    mean, spread, column = np.zeros(6), np.zeros((6, 6)), np.zeros(6)
    gains, surprises = np.zeros((len(order), 6)), np.zeros(len(order))
    for step, item in enumerate(order):
        if item < 0:
            point, force = take(points[-1 - item], 0), take(fixed[-1 - item], 0)
            add_to(mean, force, cross(point, force))
            for axis in range(3):
                direction = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
                put(column, 0, direction)
                put(column, 3, cross(point, direction))
                for i in range(6):
                    for j in range(6):
                        spread[i, j] += foot_ease[-1 - item, axis] * column[i] * column[j]
        else:
            for i in range(6):
                column[i] = power(axes[item], spread[i])
            variance = max(power(axes[item], column), 0.0) + joint_ease[item]
            surprises[step] = (needed[item] - power(axes[item], mean)) / variance
            for i in range(6):
                gains[step, i] = column[i] / variance
                mean[i] += column[i] * surprises[step]
                for j in range(6):
                    spread[i, j] -= gains[step, i] * column[j]
    price = np.zeros(6)
    for step in range(len(order) - 1, -1, -1):
        item = order[step]
        if item < 0:
            pull = velocity_at(price, take(points[-1 - item], 0))
            for axis in range(3):
                forces[-1 - item, axis] = fixed[-1 - item, axis] + foot_ease[-1 - item, axis] * pull[axis]
        else:
            share = surprises[step] - power(price, gains[step])
            add_to(price, scaled(share, take(axes[item], 0)), scaled(share, take(axes[item], 3)))


@kernel
def _bearable(leg: Indices, limits: Array, needed: Array, axes: Array, point: Vector, force: Vector) -> float:
    """The share of a force that a leg's joints can carry."""
    share = 1.0
    for entry in leg:
        if entry >= 0:
            torque = dot(velocity_at(axes[entry], point), force)
            room = max(limits[entry] + (needed[entry] if torque > 0 else -needed[entry]), 0.0)
            if abs(torque) > room:
                share = min(share, room / abs(torque))
    return share


@kernel
def _distribute(
    order: Indices, legs: Indices, limits: Array, friction: float, joint_ease: Array, needed: Array,
    world_axes: Array, world_points: Array, support: Array, forces: Array, torques: Array,
) -> int:  # fmt: skip
    # Far from odom's origin the sweeps would lose their digits, so moments are taken about a middle foot.
    centre, axes, points = take(world_points[len(support) // 2], 0), world_axes.copy(), world_points.copy()
    foot_ease, fixed = np.zeros(forces.shape), np.zeros(forces.shape)
    for entry in range(len(needed)):
        put(axes[entry], 0, velocity_at(world_axes[entry], centre))
    for foot in range(len(support)):
        put(points[foot], 0, add(take(points[foot], 0), scaled(-1.0, centre)))
        put(foot_ease[foot], 0, scaled(support[foot], (_SHEAR_EASE, _SHEAR_EASE, 1.0)))
    wanted, passes, again = needed.copy(), 0, True
    while again and passes < _MOST_PASSES:
        _smooth(order, wanted, axes, points, foot_ease, joint_ease, fixed, forces)
        passes, again, behind = passes + 1, False, np.zeros(6)
        for item in order:
            if item >= 0:
                torques[item] = needed[item] - power(axes[item], behind)
                if abs(torques[item]) > limits[item] and joint_ease[item] > _EXACT:
                    wanted[item] -= limits[item] if torques[item] > 0 else -limits[item]
                    joint_ease[item], again = _EXACT, True
                continue
            foot = -1 - item
            point, (x, y, load) = take(points[foot], 0), take(forces[foot], 0)
            grip = min(1.0, friction * max(load, 0.0) / (hypot(x, y) + 1e-12))
            force = grip * x, grip * y, max(load, 0.0)
            share = _bearable(legs[foot], limits, needed, axes, point, force)
            force = scaled(share, force)
            put(forces[foot], 0, force)
            # A foot that would slip keeps its load free: holding the body up comes first.
            for axis in range(3 if load < 0.0 or share < 1.0 else 2 if grip < 1.0 and x * x + y * y > 0.0 else 0):
                again = again or foot_ease[foot, axis] > 0.0
                fixed[foot, axis], foot_ease[foot, axis] = force[axis], 0.0
            add_to(behind, force, cross(point, force))
            for entry in legs[foot]:
                if entry >= 0:
                    torques[entry] = needed[entry] - dot(velocity_at(axes[entry], point), force)
    return passes
