"""A posable tree of rigid bodies, for the searches that run while a robot loads."""

from collections.abc import Iterable

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.description import Description
from surefoot.model.multibody import build_model

ROOT = -1
"""The body that holds the root link. Every other body has the index of the joint that carries it."""

_FIRST_JOINT = 2  # Pinocchio counts the universe and the free flyer


def unit(vector: Array) -> Array:
    return vector / max(float(np.linalg.norm(vector)), 1e-12)


def rejection(vector: Array, direction: Array) -> Array:
    """The part of `vector` that is square to the unit vector `direction`."""
    return vector - (vector @ direction) * direction


class Skeleton:
    """Positions and directions are in the root link's frame, at the pose last set. It starts at `rest`."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self.joints = description.movable
        self.index = {joint.name: index for index, joint in enumerate(self.joints)}
        self._model = build_model(description, {})
        self._data = self._model.createData()
        self._coordinates = pin.neutral(self._model)
        self._frames = {frame.name: frame for frame in self._model.frames if frame.type == pin.FrameType.BODY}
        bodies = range(ROOT, len(self.joints))
        self.parent = [parent - _FIRST_JOINT for parent in list(self._model.parents)[_FIRST_JOINT:]]
        self.children: dict[int, list[int]] = {body: [] for body in bodies}
        for body, parent in enumerate(self.parent):
            self.children[parent].append(body)
        self.links: dict[int, list[str]] = {body: [] for body in bodies}
        for link in self._frames:
            self.links[self.body_of(link)].append(link)
        self.lower = np.array([joint.lower for joint in self.joints])
        self.upper = np.array([joint.upper for joint in self.joints])
        self.rest = np.array([joint.locked_at or 0.0 for joint in self.joints]).clip(self.lower, self.upper)
        self.pose(self.rest)

    def pose(self, positions: Array) -> None:
        self._coordinates[7:] = positions
        pin.centerOfMass(self._model, self._data, self._coordinates, True)

    def body_of(self, link: str) -> int:
        return int(self._frames[link].parentJoint) - _FIRST_JOINT

    def placement(self, body: int) -> pin.SE3:
        return self._data.oMi[body + _FIRST_JOINT].copy()

    def link_placement(self, link: str) -> pin.SE3:
        return self.placement(self.body_of(link)) * self._frames[link].placement

    def position(self, body: int) -> Array:
        return self.placement(body).translation.copy()

    def axis(self, joint: int) -> Array:
        return self.placement(joint).rotation @ self.joints[joint].axis

    def lever(self, joint: int, point: Array) -> float:
        """The distance from a joint's axis to a point."""
        return float(np.linalg.norm(rejection(point - self.position(joint), self.axis(joint))))

    def carried_mass(self, body: int = ROOT) -> float:
        """Of a body and everything beyond it."""
        return float(self._data.mass[body + _FIRST_JOINT])

    def carried_centre(self, body: int = ROOT) -> Array:
        return self.placement(body).act(self._data.com[body + _FIRST_JOINT])

    def joint_inertias(self) -> Array:
        """The inertia that each joint feels when it alone moves."""
        return np.diag(pin.crba(self._model, self._data, self._coordinates))[6:].copy()

    def subtree(self, body: int) -> list[int]:
        return [member - _FIRST_JOINT for member in self._model.subtrees[body + _FIRST_JOINT]]

    def path_to(self, body: int) -> list[int]:
        """The joints from the root to a body."""
        return [joint - _FIRST_JOINT for joint in list(self._model.supports[body + _FIRST_JOINT])[_FIRST_JOINT:]]

    def links_of(self, bodies: Iterable[int]) -> list[str]:
        return [link for body in bodies for link in self.links[body]]

    def inner_range(self) -> tuple[Array, Array]:
        """The joint ranges less a margin, within which a stance leaves room to move."""
        margin = np.minimum(0.1 * (self.upper - self.lower), 0.12)
        return self.lower + margin, self.upper - margin
