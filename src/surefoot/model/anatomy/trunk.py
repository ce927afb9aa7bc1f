"""The chain of joints that runs down a many-legged body."""

from collections.abc import Iterator

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from surefoot.arrays import Indices
from surefoot.errors import ModelError
from surefoot.model.robot import Robot

_STRETCH, _OVERLAP = 4, 2  # segments


def trunk_of(robot: Robot) -> tuple[Indices, Indices]:
    """The bodies of `Robot.model` from the head to the tail, and for each foot, the place among them of its hip's.

    The root link's body is one of them. Each of the others moves by its own joint, which faces the root.
    """
    hips = [robot.model.parents[2 + int(foot.joints[0])] for foot in robot.feet]
    ahead, behind = (list(robot.model.supports[hip])[2:] for hip in (hips[0], hips[-1]))
    if set(ahead) & set(behind):  # the root link lies beyond one end of the legs
        ahead, behind = ([], behind) if len(behind) >= len(ahead) else (ahead, [])
    bodies = [*ahead[::-1], 1, *behind]
    for foot, hip in zip(robot.feet, hips, strict=True):
        if hip not in bodies:
            raise ModelError(
                f"the segments of a many-legged robot must form one chain; the leg of {foot.link!r} is on a branch"
            )
    return np.array(bodies), np.array([bodies.index(hip) for hip in hips])


def spine_joints(trunk: Indices) -> tuple[Indices, Indices]:
    """For each two neighbours of the trunk: the joint between them, as an index into `Robot.active`, and 1 if it
    carries the rear one or -1 if the front one."""
    return np.maximum(trunk[:-1], trunk[1:]) - 2, np.sign(trunk[1:] - trunk[:-1])


def stretches(robot: Robot) -> Iterator[tuple[pin.Model, Indices, NDArray[np.bool_]]]:
    """The body as short free-flying models that overlap.

    With each come its joints, as indices into `Robot.joint_names`, and which of them no other stretch answers for.
    """
    model = robot.full_model
    if len(robot.feet) == 2:  # one pair of legs is one stretch
        yield model, np.arange(model.nv - 6), np.ones(model.nv - 6, dtype=bool)
        return
    trunk = [model.getJointId(robot.model.names[int(body)]) for body in trunk_of(robot)[0]]
    segments = np.full(model.njoints, trunk.index(1))
    for body in range(2, model.njoints):
        segments[body] = trunk.index(body) if body in trunk else segments[model.parents[body]]
    for start in range(0, len(trunk), _STRETCH):
        chosen = (start - _OVERLAP <= segments) & (segments < start + _STRETCH + _OVERLAP)
        root, *bodies = (np.flatnonzero(chosen[1:]) + 1).tolist()
        yield _part(model, root, bodies), np.array(bodies) - 2, segments[bodies] // _STRETCH == start // _STRETCH


def _part(model: pin.Model, root: int, bodies: list[int]) -> pin.Model:
    part = pin.Model()
    ids = {root: part.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root_joint")}
    for body in bodies:
        parent = ids[model.parents[body]]
        ids[body] = part.addJoint(parent, model.joints[body], model.jointPlacements[body], model.names[body])
    for body, own in ids.items():
        part.inertias[own] = model.inertias[body]
    part.lowerPositionLimit[7:] = model.lowerPositionLimit[np.array(bodies) + 5]
    part.upperPositionLimit[7:] = model.upperPositionLimit[np.array(bodies) + 5]
    return part
