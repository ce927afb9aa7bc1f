"""The chain of joints that runs down a centipede's body."""

from collections.abc import Iterator

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from surefoot.arrays import Indices
from surefoot.errors import ModelError
from surefoot.model.robot import Robot

_STRETCH, _OVERLAP = 4, 2  # segments


def trunk_of(robot: Robot) -> tuple[Indices, Indices]:
    """The bodies of `Robot.model` from the head to the tail, and for each foot, the place among them of its hip's."""
    hips = [robot.model.parents[2 + int(foot.joints[0])] for foot in robot.feet]
    bodies = list(robot.model.supports[max(hips)])[1:]
    for foot, hip in zip(robot.feet, hips, strict=True):
        if hip not in bodies:
            raise ModelError(
                f"a centipede's segments must form one chain from its root link, {robot.root_link!r}, which is its "
                f"head; the leg of {foot.link!r} is on another branch"
            )
    return np.array(bodies), np.searchsorted(bodies, hips)


def stretches(robot: Robot) -> Iterator[tuple[pin.Model, Indices, NDArray[np.bool_]]]:
    """The body as short free-flying models that overlap.

    With each come its joints, as indices into `Robot.joint_names`, and which of them no other stretch answers for.
    """
    model = robot.full_model
    if len(robot.feet) == 2:  # one pair of legs is one stretch
        yield model, np.arange(model.nv - 6), np.ones(model.nv - 6, dtype=bool)
        return
    trunk = [1] + [model.getJointId(robot.model.names[int(body)]) for body in trunk_of(robot)[0][1:]]
    segments = np.zeros(model.njoints, dtype=int)
    for body in range(2, model.njoints):
        segments[body] = trunk.index(body) if body in trunk else segments[model.parents[body]]
    for start in range(0, len(trunk), _STRETCH):
        first = max(start - _OVERLAP, 0)
        chosen = (first <= segments) & (segments < start + _STRETCH + _OVERLAP)
        bodies = [body for body in np.flatnonzero(chosen).tolist() if body > 0 and body != trunk[first]]
        yield (
            _part(model, trunk[first], bodies),
            np.array(bodies) - 2,
            segments[bodies] // _STRETCH == start // _STRETCH,
        )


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
