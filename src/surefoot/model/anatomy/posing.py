"""Finds the joint positions that best meet a set of wishes, within the joint ranges."""

from collections.abc import Callable, Mapping

import daqp
import numpy as np

from surefoot.arrays import Array
from surefoot.model.anatomy.skeleton import Skeleton

_ITERATIONS = 60
_PROBE = 1e-7
_MAX_STEP = 0.4


def fit_pose(
    skeleton: Skeleton,
    start: Array,
    joints: list[int],
    errors: Callable[[], Array],
    stiffness: float,
    rest: Array,
    tolerance: float = 1e-6,
) -> tuple[Array, float]:
    """Minimise |errors|² + |stiffness · (pose - rest)|² over `joints`, and give the pose and its cost.

    This is Gauss-Newton with bounds. SciPy's optimisers take longer to import than a whole robot takes to load.
    """
    lower, upper = (limits[joints] for limits in skeleton.inner_range())
    pose = start.copy()

    def residual(values: Array) -> Array:
        pose[joints] = values
        skeleton.pose(pose)
        return np.concatenate([errors(), stiffness * (values - rest[joints])])

    values = start[joints].clip(lower, upper)
    current = residual(values)
    for _ in range(_ITERATIONS if joints else 0):
        jacobian = np.array([residual(values + probe) - current for probe in _PROBE * np.eye(len(joints))]).T / _PROBE
        room = np.minimum(upper - values, _MAX_STEP), np.maximum(lower - values, -_MAX_STEP)
        step = daqp.solve(jacobian.T @ jacobian, jacobian.T @ current, np.zeros((0, len(joints))), *room)[0]
        while np.abs(step).max() > tolerance and (trial := residual(values + step)) @ trial > current @ current:
            step /= 2
        if not np.abs(step).max() > tolerance:
            break
        values, current = values + step, trial
    current = residual(values.clip(lower, upper))
    return pose, float(current @ current)


def settle_followers(skeleton: Skeleton, pose: Array, pinned: Mapping[int, float]) -> Array:
    """The pose with the pinned joints at their values and each mimic joint where its leader puts it."""
    pose = pose.copy()
    pose[list(pinned)] = list(pinned.values())
    followers = [(index, joint.mimic) for index, joint in enumerate(skeleton.joints) if joint.mimic]
    for _ in followers:  # a leader may itself follow
        before = pose.copy()
        for index, mimic in followers:
            followed = mimic.multiplier * pose[skeleton.index[mimic.leader]] + mimic.offset
            pose[index] = min(max(followed, skeleton.lower[index]), skeleton.upper[index])
        if (pose == before).all():
            break
    return pose
