"""A posable tree of rigid bodies, for the searches that run while a robot loads."""

from collections.abc import Iterable

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.multibody import build_model
from surefoot.model.urdf.description import Description, Joint

ROOT = -1
"""The body that holds the root link. Every other body has the index of the joint that carries it."""

_FIRST_JOINT = 2  # Pinocchio counts the universe and the free flyer


def unit(vector: Array) -> Array:
    """The vector at length 1; zero stays zero."""
    return vector / max(float(np.linalg.norm(vector)), 1e-12)


def rejection(vector: Array, direction: Array) -> Array:
    """The part of `vector` that is square to the unit vector `direction`."""
    return vector - (vector @ direction) * direction


class Skeleton:
    """Positions and directions are in the root link's frame, at the pose last set. It starts at `rest`.

    The kinematics are done here because a `pinocchio.Data` grows with the cube of the joints: 1.5 GB for 290.
    Arrays with one entry a body have the root's last, where `ROOT` finds it.
    """

    def __init__(self, description: Description) -> None:
        self.description = description
        self.joints = description.movable
        self.index = {joint.name: index for index, joint in enumerate(self.joints)}
        model = build_model(description, {})
        bodies = [*range(len(self.joints)), ROOT]
        self._mounts = {
            frame.name: (frame.parentJoint - _FIRST_JOINT, frame.placement.copy()) for frame in list(model.frames)[1:]
        }
        self.links: dict[int, list[str]] = {body: [] for body in bodies}
        for link, (body, _) in self._mounts.items():
            self.links[body].append(link)
        self._parents = np.array(list(model.parents)[_FIRST_JOINT:], dtype=int) - _FIRST_JOINT
        self.children = {body: np.flatnonzero(self._parents == body).tolist() for body in bodies}
        self._carries = np.eye(len(bodies))
        for joint in reversed(bodies[:-1]):
            self._carries[self._parents[joint]] += self._carries[joint]
        depths = self._carries.sum(axis=0)[:-1]
        self._levels = [np.flatnonzero(depths == depth) for depth in np.unique(depths)]

        inertias = [model.inertias[body + _FIRST_JOINT] for body in bodies]
        self._masses = np.array([inertia.mass for inertia in inertias])
        self._centres = np.array([[*inertia.lever, 1.0] for inertia in inertias])
        self._inertias = np.array([inertia.inertia for inertia in inertias])
        origins = [model.jointPlacements[body + _FIRST_JOINT].homogeneous for body in bodies[:-1]]
        self._origins = np.reshape(origins, (-1, 4, 4))
        self._twists = np.reshape([_twist(joint) for joint in self.joints], (-1, 4, 4))
        self._is_hinge = np.array([joint.kind == "revolute" for joint in self.joints])
        self._transforms = np.tile(np.eye(4), (len(bodies), 1, 1))

        self.lower = np.array([joint.lower for joint in self.joints])
        self.upper = np.array([joint.upper for joint in self.joints])
        self.rest = np.array([joint.locked_at or 0.0 for joint in self.joints]).clip(self.lower, self.upper)
        self.pose(self.rest)

    def pose(self, positions: Array) -> None:
        """Run the forward kinematics for these joint positions."""
        # Rodrigues' formula. The square of a sliding joint's twist is zero.
        first = np.where(self._is_hinge, np.sin(positions), positions)[:, None, None]
        second = (1 - np.cos(positions))[:, None, None]
        to_parents = self._origins + self._origins @ (first * self._twists + second * (self._twists @ self._twists))
        for level in self._levels:
            self._transforms[level] = self._transforms[self._parents[level]] @ to_parents[level]

    def body_of(self, link: str) -> int:
        """The body to which a link is fixed."""
        return int(self._mounts[link][0])

    def placement(self, body: int) -> pin.SE3:
        """From a body's frame to the root link's."""
        return pin.SE3(self._transforms[body])

    def link_placement(self, link: str) -> pin.SE3:
        """From a link's frame to the root link's."""
        body, link_to_body = self._mounts[link]
        return self.placement(body) * link_to_body

    def position(self, body: int) -> Array:
        """A body's origin, which lies on its joint's axis."""
        return self._transforms[body, :3, 3].copy()

    def axis(self, joint: int) -> Array:
        """A joint's unit axis."""
        return self._transforms[joint, :3, :3] @ self.joints[joint].axis

    def lever(self, joint: int, point: Array) -> float:
        """The distance from a joint's axis to a point."""
        return float(np.linalg.norm(rejection(point - self.position(joint), self.axis(joint))))

    def carried_mass(self, body: int = ROOT) -> float:
        """Of a body and everything beyond it."""
        return float(self._carries[body] @ self._masses)

    def carried_centre(self, body: int = ROOT) -> Array:
        """The centre of mass of a body and everything beyond it."""
        weights = self._carries[body] * self._masses
        return weights @ self._body_centres() / weights.sum()

    def carried_inertia(self, hinge: int) -> float:
        """What a hinge feels when it alone turns."""
        axis = self.axis(hinge)
        axes_in_bodies = axis @ self._transforms[:, :3, :3]
        own = np.einsum("bi,bij,bj->b", axes_in_bodies, self._inertias, axes_in_bodies)
        swings = np.cross(axis, self._body_centres() - self.position(hinge))
        return float(self._carries[hinge] @ (own + self._masses * (swings**2).sum(axis=1)))

    def subtree(self, body: int) -> list[int]:
        """A body and, after it, all that it carries."""
        return [body, *(member for member in np.flatnonzero(self._carries[body, :-1]).tolist() if member != body)]

    def path_to(self, body: int) -> list[int]:
        """The joints from the root to a body."""
        return np.flatnonzero(self._carries[:-1, body]).tolist()

    def links_of(self, bodies: Iterable[int]) -> list[str]:
        """The names of the links that are fixed to these bodies."""
        return [link for body in bodies for link in self.links[body]]

    def inner_range(self) -> tuple[Array, Array]:
        """The joint ranges less a margin, within which a stance leaves room to move."""
        margin = np.minimum(0.1 * (self.upper - self.lower), 0.12)
        return self.lower + margin, self.upper - margin

    def _body_centres(self) -> Array:
        return np.einsum("bij,bj->bi", self._transforms[:, :3], self._centres)


def _twist(joint: Joint) -> Array:
    twist = np.zeros((4, 4))
    if joint.kind == "revolute":
        twist[:3, :3] = pin.skew(joint.axis)
    else:
        twist[:3, 3] = joint.axis
    return twist
