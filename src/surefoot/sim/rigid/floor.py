"""Finds the points that are near the floor, and gathers them into patches."""

from math import hypot, sqrt

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, dot, put, rotate, scaled, take
from surefoot.sim.rigid.hypothesis import supports
from surefoot.sim.rigid.problem import COMPLIANCE, TARGET, Hypothesis, Patches, X, Y
from surefoot.sim.rigid.shapes import AXIS, BALL_RADIUS, CENTRE, RIM_RADIUS, Shapes

HEIGHT, RISE, CLEARANCE, FEATURE, BODY = range(2, 7)
"""Columns of a table of near points, after X and Y. The clearance is the height less the body's penetration."""

SUDDEN_SPEED = 2.0
"""The speed toward the floor that a point may gain in one step and still be foreseen, m/s."""
UPRIGHT = 0.98
"""The cosine of the tilt beyond which a cylinder touches only at the lowest points of its rims."""


@kernel
def near_points(shapes: Shapes, placements: Array, joint_jacobian: Array, velocity: Array, horizon: float) -> Array:
    """The points that may reach the floor within `horizon` seconds, body by body.

    `placements` holds each body's transform, and `joint_jacobian` each joint's twist, in the world frame.
    """
    near, count = np.empty((len(shapes.features), 7)), 0
    for body in range(len(placements)):
        placement = placements[body]
        origin = placement[0, 3], placement[1, 3], placement[2, 3]
        linear, angular = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for j in range(len(velocity)):
            speed = velocity[j] * shapes.moved_by[body, j]
            linear = add(linear, scaled(speed, take(joint_jacobian[j], 0)))
            angular = add(angular, scaled(speed, take(joint_jacobian[j], 3)))
        fastest = abs(linear[2] + cross(angular, origin)[2]) + shapes.reach[body] * sqrt(dot(angular, angular))
        if origin[2] - shapes.reach[body] > horizon * (fastest + SUDDEN_SPEED):
            continue
        first, depth = count, 0.0
        for i in range(shapes.starts[body], shapes.starts[body + 1]):
            point = add(origin, lowest(shapes.features[i], placement))
            rise = linear[2] + cross(angular, point)[2]
            if point[2] < horizon * (max(-rise, 0.0) + SUDDEN_SPEED):
                put(near[count], 0, point)
                near[count, RISE], near[count, FEATURE], near[count, BODY] = rise, i, body
                count, depth = count + 1, max(depth, -point[2])
        for i in range(first, count):
            near[i, CLEARANCE] = near[i, HEIGHT] + depth
    return near[:count]


@kernel
def lowest(feature: Array, placement: Array) -> Vector:
    """A feature's lowest point from its body's origin, in the world's axes; infinitely high if it does not count."""
    point = add(rotate(placement, take(feature, CENTRE)), (0.0, 0.0, -feature[BALL_RADIUS]))
    axis = rotate(placement, take(feature, AXIS))
    if dot(axis, axis) == 0.0:
        return point
    tilt = hypot(axis[0], axis[1])
    if feature[RIM_RADIUS] > 0.0 and tilt > 1e-6:
        return add(point, scaled(feature[RIM_RADIUS] / tilt, (axis[0] * axis[2], axis[1] * axis[2], -(tilt**2))))
    return point if feature[RIM_RADIUS] == 0.0 and abs(axis[2]) > UPRIGHT else (0.0, 0.0, np.inf)


@kernel
def gather(shapes: Shapes, near: Array, targets: Array, placements: Array, joint_jacobian: Array) -> Patches:
    """One frictionless patch for each body in `near`, whose points must rise at `targets` at least."""
    starts, count = np.zeros(len(near) + 1, np.int64), 0
    for i in range(len(near)):
        if i == 0 or near[i, BODY] != near[i - 1, BODY]:
            count += 1
        starts[count] = i + 1
    bodies, features = np.zeros(count, np.int64), np.zeros(len(near), np.int64)
    points, origins, jacobian = (
        np.empty((len(near), 3)),
        np.empty((count, 3)),
        np.zeros((6 * count, len(joint_jacobian))),
    )
    for k in range(count):
        body = bodies[k] = int(near[starts[k], BODY])
        x, y, z = placements[body, 0, 3], placements[body, 1, 3], np.inf
        for i in range(starts[k], starts[k + 1]):
            points[i, X], points[i, Y], points[i, TARGET] = near[i, X] - x, near[i, Y] - y, targets[i]
            features[i], z = int(near[i, FEATURE]), min(z, near[i, HEIGHT])
        put(origins[k], 0, (x, y, z))
        for j in range(len(joint_jacobian)):
            if shapes.moved_by[body, j]:
                turn = take(joint_jacobian[j], 3)
                move = add(take(joint_jacobian[j], 0), cross(turn, (x, y, z)))
                column = move[2], -turn[1], turn[0], move[0], move[1], turn[2]
                for i in range(6):
                    jacobian[6 * k + i, j] = column[i]
    return Patches(bodies, starts[: count + 1], features, points, origins, jacobian, np.zeros(count))


@kernel
def choose_friction(
    patches: Patches, hypothesis: Hypothesis, velocity: Array, static: float, kinetic: float, plain_slip: float
) -> None:
    """Give kinetic friction to patches that still slip, or move faster than `plain_slip`; static to the others."""
    for k in range(len(patches.bodies)):
        twist = (0.0, 0.0, 0.0)
        for j in range(len(velocity)):
            column = patches.jacobian[6 * k + 3, j], patches.jacobian[6 * k + 4, j], patches.jacobian[6 * k + 5, j]
            twist = add(twist, scaled(velocity[j], column))
        slip = 0.0
        for i in range(patches.starts[k], patches.starts[k + 1]):
            x, y = patches.points[i, X], patches.points[i, Y]
            slip = max(slip, hypot(twist[0] - y * twist[2], twist[1] + x * twist[2]))
        slipped = hypothesis.friction[patches.bodies[k], COMPLIANCE] > 0.0
        patches.coefficients[k] = kinetic if slip > (1e-7 if slipped else plain_slip) else static


@kernel
def tally(patches: Patches, hypothesis: Hypothesis, impulses: Array, totals: Array, support_counts: Indices) -> None:
    """Add each patch's impulse to its body's row of `totals`: linear, then angular about the world's origin."""
    for k in range(len(patches.bodies)):
        if impulses[6 * k] <= 0.0:
            continue
        support_counts[patches.bodies[k]] = max(1, len(supports(patches, hypothesis, k)))
        total, (normal, normal_x, normal_y) = totals[patches.bodies[k]], take(impulses, 6 * k)
        force = impulses[6 * k + 3], impulses[6 * k + 4], normal
        moment = add((normal_y, -normal_x, impulses[6 * k + 5]), cross(take(patches.origins[k], 0), force))
        put(total, 0, add(take(total, 0), force))
        put(total, 3, add(take(total, 3), moment))
