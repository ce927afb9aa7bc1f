"""Advances a mechanism in time: coast half a step, take the impulses of the whole step, coast the other half."""

from collections import Counter
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import SurefootError
from surefoot.model.settings import GRAVITY
from surefoot.sim.ground import Ground
from surefoot.sim.rigid.boxes import PoseAmongBoxes, with_faces
from surefoot.sim.rigid.floor import CLEARANCE, FEATURE, HEIGHT, RISE, choose_friction, tally
from surefoot.sim.rigid.grasp import Grasp, Mount
from surefoot.sim.rigid.pose import Pose, coast
from surefoot.sim.rigid.problem import Hypothesis, Patches, Rows
from surefoot.sim.rigid.shapes import Shapes
from surefoot.sim.rigid.solver import MOST_ROUNDS, solve

SLOP = 1e-5
"""Penetration up to this is left alone, m or rad."""
MOST_IMPACTS = 6
"""In one step. Any later ones do not bounce."""
MOST_CORRECTIONS = 30


class Surface(NamedTuple):
    """The floor's coefficients."""

    static_friction: float
    kinetic_friction: float
    restitution: float


class Load(NamedTuple):
    """A force in the world's axes, at the origin of a frame that a joint carries."""

    joint: int
    placement: pin.SE3
    force: Array


class Stepper:
    """The caller keeps the state. This keeps the hypothesis, the grasps, and what the last step's forces were."""

    def __init__(
        self, model: pin.Model, shapes: Shapes, dt: float, surface: Surface, ground: Ground | None = None
    ) -> None:
        self.pose = Pose(model, shapes, dt)
        if ground is not None and ground.boxes:
            self.pose, shapes = PoseAmongBoxes(model, shapes, dt, ground), with_faces(shapes)
        self.model, self.shapes, self.dt, self.surface = model, shapes, dt, surface
        self.hypothesis = self._free_hypothesis()
        self.most_rounds = MOST_ROUNDS
        self.rounds: Counter[int] = Counter()
        """Steps, by the rounds of their hardest solve. Steps in free flight are left out."""
        self.fallbacks = 0
        self.floor_impulses = np.zeros((len(shapes.joints), 6))
        """Of the last step, on each body: linear, then angular about the world's origin."""
        self.supports = np.zeros(len(shapes.joints), dtype=np.int64)
        """For each body that the floor pushed: 1, 2 or 3, for a point, a line or a surface."""
        self._left_at = b""
        self._damping = np.diag(model.damping) if model.damping.any() else None
        # Gravity alone gives half this speed in one step, so slower points are at rest, not colliding.
        self._impact_speed = 2 * GRAVITY * dt

    def grasp(self, q: Array, hand: Mount, other_joint: int, locked: bool, break_force: float) -> Grasp:
        """Tie a frame to another joint's body, or to the world (joint 0), where the two are at `q`."""
        pin.forwardKinematics(self.model, self.pose.data, q)
        transforms = self.pose.data.oMi
        held = transforms[other_joint].actInv(transforms[hand[0]] * hand[1])
        self.pose.grasps.append(Grasp(hand, (other_joint, held), locked, break_force))
        self._left_at = b""
        return self.pose.grasps[-1]

    def step(self, q: Array, v: Array, effort: Array, loads: Iterable[Load] = ()) -> tuple[Array, Array]:
        """The state one step on, in new arrays."""
        # A state that the last step did not produce may break any constraint.
        disturbed = q.tobytes() + v.tobytes() != self._left_at
        self._effort, self._loads = np.concatenate([np.zeros(6), effort]), list(loads)
        while True:
            grasps = self.pose.grasps = [grasp for grasp in self.pose.grasps if grasp.holding]
            self.floor_impulses.fill(0.0)
            self._grasp_impulses, self._hardest = np.zeros((len(grasps), 6)), 0
            state = self._run(*(self._settle(q, v) if disturbed else (q, v)))
            if not np.isfinite(state[0].sum() + state[1].sum()):
                self.hypothesis = self._free_hypothesis()
                raise SurefootError("the simulation became unstable; use a shorter step or gentler forces")
            if not grasps or self._grasps_hold(grasps):
                break
        if isinstance(self.pose, PoseAmongBoxes):
            self.pose.turn_to_world(self.floor_impulses)
        if self._hardest > self.most_rounds:
            self.fallbacks += 1
        elif self._hardest:
            self.rounds[self._hardest] += 1
        self._left_at = state[0].tobytes() + state[1].tobytes()
        return state

    def _grasps_hold(self, grasps: list[Grasp]) -> bool:
        """Note each grasp's force, and let go of the most overloaded one."""
        for grasp, wrench in zip(grasps, self._grasp_impulses / self.dt, strict=True):
            grasp.force, grasp.torque = wrench[:3], wrench[3:]
        weakest = max(grasps, key=lambda grasp: float(np.linalg.norm(grasp.force)) / grasp.break_force)
        if np.linalg.norm(weakest.force) > weakest.break_force:
            weakest.release()
        return weakest.holding

    def _run(self, q: Array, v: Array) -> tuple[Array, Array]:
        left = self.dt
        for _ in range(MOST_IMPACTS):
            middle = coast(self.model, q, v, left / 2)
            self.pose.place(*middle)
            wait = self._time_to_impact(left / 2)
            if wait >= left:
                return self._advance(*middle, left, self._impact_speed)
            if wait > 1e-6 * self.dt:
                middle = coast(self.model, q, v, wait / 2)
                self.pose.place(*middle)
                (q, v), left = self._advance(*middle, wait, self._impact_speed), left - wait
            v = self._collide(q, v)
        middle = coast(self.model, q, v, left / 2)
        self.pose.place(*middle)
        return self._advance(*middle, left, inf)

    def _time_to_impact(self, ahead: float) -> float:
        """When the first colliding point would land in free fall, given the pose of `ahead` seconds from now."""
        near = self.pose.near
        colliding = near[near[:, RISE] < -self._impact_speed]
        if len(colliding) == 0:
            return inf
        speeds = -colliding[:, RISE]
        heights = np.maximum(colliding[:, HEIGHT] + ahead * speeds, 0.0)
        return float((np.sqrt(speeds**2 + 2 * GRAVITY * heights) - speeds).min() / GRAVITY)

    def _advance(self, q: Array, v: Array, duration: float, impact_speed: float) -> tuple[Array, Array]:
        """From the placed middle of `duration` to its end. Points that fall faster are left to collide later."""
        pose = self.pose
        if pose.intrusion() > SLOP:
            q = self._separate(q, v)
        near = pose.near[pose.near[:, RISE] >= -impact_speed]
        patches = self._with_friction(pose.patches(near, near[:, CLEARANCE] / -self.dt))
        rows = pose.rows(np.maximum(pose.stop_gaps, 0.0), duration, mend_grasps=True)
        momentum = pose.mass_matrix @ v + duration * self._applied_forces()
        mass_matrix = pose.mass_matrix if self._damping is None else pose.mass_matrix + duration * self._damping
        bias = self._bias(q, v)
        after, impulses = self._solve(mass_matrix, momentum - duration * bias, patches, rows)
        # Coriolis forces must be those of the mean velocity, or a tumbling body gains energy.
        better = self._bias(q, (v + after) / 2)
        if np.abs(better - bias).max() > 1e-6 * GRAVITY * mass_matrix[0, 0]:
            after, impulses = self._solve(mass_matrix, momentum - duration * better, patches, rows)
        self._record(patches, impulses)
        return coast(self.model, q, after, duration / 2)

    def _bias(self, q: Array, v: Array) -> Array:
        """Gravity and Coriolis forces, seen from a frame that travels with the root's origin, as `coast` needs."""
        turning = v.copy()
        turning[:3] = 0.0
        return pin.nonLinearEffects(self.model, self.pose.data, q, turning)

    def _applied_forces(self) -> Array:
        forces = self._effort
        for joint, placement, force in self._loads:
            jacobian = pin.getFrameJacobian(self.model, self.pose.data, joint, placement, pin.LOCAL_WORLD_ALIGNED)
            forces = forces + force @ jacobian[:3]
        return forces

    def _collide(self, q: Array, v: Array) -> Array:
        """The velocity after an impact: each landing point leaves at `restitution` times its speed (Newton's law)."""
        pose, dt = self.pose, self.dt
        pose.place(q, v)
        near = pose.near[pose.near[:, HEIGHT] < SLOP + dt * (GRAVITY * dt / 2 - 0.01 * pose.near[:, RISE].clip(max=0))]
        self.hypothesis.touching[near[:, FEATURE].astype(int)] = True
        rows = pose.rows(np.where(pose.stop_gaps < SLOP, 0.0, inf), 0.0, mend_grasps=False)
        mass_matrix, momentum = pose.mass_matrix, pose.mass_matrix @ v

        def jump(restitution: float) -> tuple[Patches, Array, Array]:
            patches = self._with_friction(pose.patches(near, -restitution * near[:, RISE].clip(max=0.0)))
            return patches, *self._solve(mass_matrix, momentum, patches, rows)

        patches, after, impulses = jump(self.surface.restitution)
        if self.surface.restitution and after @ mass_matrix @ after > v @ momentum:
            # With friction or several contacts, Newton's law can create energy. Bounce only as far as it does not.
            _, dead, dead_impulses = jump(0.0)
            bounce = after - dead
            a, b = bounce @ mass_matrix @ bounce, bounce @ mass_matrix @ dead
            spare = max(float(v @ momentum - dead @ mass_matrix @ dead), 0.0)
            share = min(float((np.sqrt(b * b + a * spare) - b) / a), 1.0) if a > 0 else 0.0
            after, impulses = dead + share * bounce, dead_impulses + share * (impulses - dead_impulses)
        self._record(patches, impulses)
        self.hypothesis.patch_impulses.fill(0.0)
        return after

    def _settle(self, q: Array, v: Array) -> tuple[Array, Array]:
        """The nearest state that keeps the constraints. A new grasp catches its link with a jolt."""
        self.pose.place(q, v)
        q = self._separate(q, v)
        return q, self._collide(q, v) if self.pose.grasps else v

    def _separate(self, q: Array, v: Array) -> Array:
        """Move the placed pose out of the floor and the stops, and onto its grasps. No velocity is added."""
        pose, hypothesis = self.pose, self._free_hypothesis()
        for _ in range(MOST_CORRECTIONS):
            if max([pose.intrusion(), *(np.abs(error).max() for _, error in pose.grasp_constraints)]) <= SLOP:
                break
            patches = pose.patches(pose.near, pose.near[:, HEIGHT] / -self.dt)
            rows = pose.rows(pose.stop_gaps, 0.0, mend_grasps=True)
            shift = self.dt * solve(pose.mass_matrix, np.zeros(len(v)), patches, rows, hypothesis, MOST_ROUNDS)[0]
            # The shift is linear in the turns, which holds only for small ones.
            q = coast(self.model, q, shift, 1.0 / max(1.0, 2 * np.abs(shift[3:]).max()))[0]
            pose.place(q, v)
        return q

    def _with_friction(self, patches: Patches) -> Patches:
        static, kinetic, _ = self.surface
        choose_friction(patches, self.hypothesis, self.pose.v, static, kinetic, static * self._impact_speed)
        return patches

    def _solve(self, mass_matrix: Array, momentum: Array, patches: Patches, rows: Rows) -> tuple[Array, Array]:
        velocity, impulses, rounds = solve(mass_matrix, momentum, patches, rows, self.hypothesis, self.most_rounds)
        if rounds > 1 or impulses.any():
            self._hardest = max(self._hardest, rounds)
        return velocity, impulses

    def _record(self, patches: Patches, impulses: Array) -> None:
        tally(patches, self.hypothesis, impulses, self.floor_impulses, self.supports)
        end = len(impulses)
        for total, (_, error) in zip(self._grasp_impulses[::-1], self.pose.grasp_constraints[::-1], strict=True):
            total[: len(error)] += impulses[end - len(error) : end]
            end -= len(error)

    def _free_hypothesis(self) -> Hypothesis:
        return Hypothesis.free(len(self.shapes.features), len(self.shapes.joints), self.pose.joint_rows.slots + 1)
