"""A mechanism at one configuration: all that the contact solver needs of it."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, cross, put, scaled, take
from surefoot.sim.rigid.floor import HEIGHT, gather, near_points
from surefoot.sim.rigid.grasp import Grasp
from surefoot.sim.rigid.joint_rows import JointRows
from surefoot.sim.rigid.problem import Patches, Rows
from surefoot.sim.rigid.shapes import Shapes


class Pose:
    """Its fields describe the configuration last given to `place`."""

    def __init__(self, model: pin.Model, shapes: Shapes, horizon: float) -> None:
        self.model, self.data, self.shapes = model, model.createData(), shapes
        self.joint_rows = JointRows(model)
        self.grasps: list[Grasp] = []
        self._horizon = horizon
        self._transforms = [self.data.oMi[int(joint)] for joint in shapes.joints]

    def place(self, q: Array, v: Array) -> None:
        """Compute everything for this configuration and velocity."""
        model, data = self.model, self.data
        self.v = v
        self.mass_matrix: Array = np.ascontiguousarray(pin.crba(model, data, q, pin.Convention.WORLD))
        self._twists = np.ascontiguousarray(data.J.T)
        self._placements = np.array([transform.homogeneous for transform in self._transforms]).reshape(-1, 4, 4)
        self.near = near_points(self.shapes, self._placements, self._twists, v, self._horizon)
        self.stop_gaps = self.joint_rows.gaps(q)
        self.grasp_constraints = [grasp.constraint(model, data) for grasp in self.grasps]

    def intrusion(self) -> float:
        """How far a point is in the floor (m) or a joint past a stop (rad), at most."""
        return -min([0.0, *self.near[:, HEIGHT].tolist(), *self.stop_gaps.tolist()])

    def patches(self, near: Array, targets: Array) -> Patches:
        """These features near the floor, grouped by body."""
        return gather(self.shapes, near, targets, self._placements, self._twists)

    def rows(self, stop_gaps: Array, duration: float, mend_grasps: bool) -> Rows:
        """The joints' rows, then each grasp's."""
        rows = self.joint_rows.rows(stop_gaps, self.v, self._horizon, duration)
        if not self.grasps:
            return rows
        jacobians, errors = zip(*self.grasp_constraints, strict=True)
        goals = np.concatenate(errors) * (-1.0 / self._horizon if mend_grasps else 0.0)
        unbounded = np.full(len(goals), np.inf)
        return Rows(
            np.concatenate([rows.slots, np.full(len(goals), self.joint_rows.slots)]),
            np.ascontiguousarray(np.vstack([rows.jacobian, *jacobians])),
            np.vstack([rows.bounds, np.column_stack([goals, -unbounded, unbounded])]),
        )


def coast(model: pin.Model, q: Array, v: Array, duration: float) -> tuple[Array, Array]:
    """Move on at this velocity. The root's origin goes straight, where `pin.integrate` would take it along a screw."""
    moved = pin.integrate(model, q, duration * v)
    return moved, _straighten(q, moved, v, duration)


@kernel
def _straighten(q: Array, moved: Array, v: Array, duration: float) -> Array:
    in_world = _turn(take(q, 3), q[6], take(v, 0))
    put(moved, 0, add(take(q, 0), scaled(duration, in_world)))
    velocity = v.copy()
    put(velocity, 0, _turn(take(moved, 3), -moved[6], in_world))
    return velocity


@kernel
def _turn(imaginary: Vector, real: float, vector: Vector) -> Vector:
    """Rotate by a unit quaternion."""
    twice = scaled(2.0, cross(imaginary, vector))
    return add(add(vector, scaled(real, twice)), cross(imaginary, twice))
