"""What the filter cannot observe: the height's drift, and the errors of the model that belong in a pose's covariance.

Nothing here changes the velocity or the tilt, so balance assumes no level floor.
"""

from math import hypot

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import cross, dot, put, take
from surefoot.estimation.anchors import LOAD
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR, POSITION

_SUM, _WEIGHT, _LAST, FOOTPRINT_SIZE = 0, 3, 4, 8
"""Columns of `footprints`: the load-weighted sum of this stance's contact points, and its weight; then the last
stance's mean point, and 1 once there is one."""
_SINKING = 0.003  # leg lengths by which a foot may sink into a soft floor
_LEVELLING_TIME = 0.3  # s

# Standard deviations of what encoder zeros, link lengths and the IMU's mounting are commonly wrong by.
_TILT, _HEADING = 0.012, 0.008  # rad
_PLACE = 0.01  # leg lengths
_STRIDE, _CLIMB = 0.008, 0.006  # of the distance
_WANDER = 0.006  # leg lengths for each root of the leg lengths walked


@kernel
def hold_level(
    vectors: Array, anchored_feet: Indices, anchors: Array, footprints: Array, level_slope: float,
    leg_length: float, dt: float, owed: float,
) -> float:  # fmt: skip
    """Take a slope below `level_slope` for drift, and remove it smoothly. Returns the correction that is still owed, m.

    An IMU that is mounted 1° off makes a level walk climb by 1.7%, and no sensor on board can tell that from a ramp.
    Each foot is compared with its own last footprint, because two legs differ in length.
    """
    for slot, foot in enumerate(anchored_feet):
        if foot >= 0:
            weight = anchors[slot, LOAD] ** 2 * dt
            footprints[foot, _WEIGHT] += weight
            for axis in range(3):
                footprints[foot, _SUM + axis] += weight * (vectors[FIRST_ANCHOR + slot, axis] + owed * (axis == 2))
    for foot, footprint in enumerate(footprints):
        weight = footprint[_WEIGHT]
        if weight > 0.0 and anchored_feet[0] != foot and anchored_feet[1] != foot:
            if weight > _LEVELLING_TIME / 3:  # less is a scuff
                x, y, z = footprint[_SUM] / weight, footprint[_SUM + 1] / weight, footprint[_SUM + 2] / weight
                rise, stride = z - footprint[_LAST + 2], hypot(x - footprint[_LAST], y - footprint[_LAST + 1])
                if footprint[_LAST + 3] and abs(rise) < level_slope * stride + _SINKING * leg_length:
                    owed, z = owed - rise / 2, footprint[_LAST + 2]
                put(footprint, _LAST, (x, y, z))
                footprint[_LAST + 3] = 1.0
            put(footprint, _SUM, (0.0, 0.0, 0.0))
            footprint[_WEIGHT] = 0.0
    paid = owed * min(dt / _LEVELLING_TIME, 1.0)
    for row in range(POSITION, len(vectors)):
        vectors[row, 2] += paid
    return owed - paid


@kernel
def fill_pose_covariance(covariance: Array, position: Array, path: Array, leg_length: float, pose: Array) -> None:
    """Of x, y, z and the turns about odom's axes: the filter's own, and that of the model's errors.

    `path` is the place of the last mark, and the distance walked up to it. Marks are too far apart for sway to count.
    """
    place = take(position, 0)
    step = hypot(place[0] - path[0], place[1] - path[1])
    if step > leg_length / 2:
        put(path, 0, (place[0], place[1], path[2] + step))
    jacobian = np.zeros((6, 6))  # from the filter's errors of rotation and position
    for axis in range(3):
        lever = cross(place, (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)))
        put(jacobian[axis], 0, lever)
        jacobian[axis, 3 + axis] = jacobian[3 + axis, axis] = 1.0
    carried = np.empty(6)
    for i in range(6):
        for k in range(6):
            row = covariance[k if k < 3 else 3 * POSITION + k - 3]
            carried[k] = dot(take(jacobian[i], 0), take(row, 0)) + dot(take(jacobian[i], 3), take(row, 3 * POSITION))
        for j in range(i + 1):
            model = _HEADING**2 * jacobian[i, 2] * jacobian[j, 2] + (_STRIDE**2 * place[i] * place[j] if i < 2 else 0.0)
            own = dot(take(carried, 0), take(jacobian[j], 0)) + dot(take(carried, 3), take(jacobian[j], 3))
            pose[i, j] = pose[j, i] = own + model
    for axis in range(3):
        pose[axis, axis] += (_PLACE * leg_length) ** 2 + _WANDER**2 * path[2] * leg_length
    pose[2, 2] += (_CLIMB * path[2]) ** 2
    pose[3, 3] += _TILT**2
    pose[4, 4] += _TILT**2
