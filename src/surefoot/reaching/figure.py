"""A figure with planted feet whose accelerations follow soft targets, and never ask more than the floor can give."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import SurefootError
from surefoot.model.collision import Hull
from surefoot.model.robot import Robot
from surefoot.reaching.clearance import Clearance
from surefoot.reaching.consistency import Floor
from surefoot.reaching.guide import point_state
from surefoot.reaching.parts import point_jacobian
from surefoot.reaching.priorities import Rows, prioritised, stacked

_TRACKING_RATE, _HOLDING_RATE, _DAMPING_RATE = 3.0, 5.0, 2.0  # toppling rates
_MOST_SLIP = 0.002  # leg lengths and radians
_MOST_OVERLAP = 0.005  # leg lengths, of two hulls
_RANGE_MARGIN = 0.002  # rad


@dataclass(frozen=True)
class Frame:
    """A state of `Robot.model` in odom, in Pinocchio's conventions, and the floor's wrench about odom's origin."""

    q: Array
    v: Array
    a: Array
    wrench: Array
    corrected: bool
    """Whether the first acceleration failed the check."""


class Figure:
    """Ask it for the rows of soft targets at its present state, and `step` with them."""

    def __init__(self, robot: Robot, hulls: list[Hull], friction: float, dt: float) -> None:
        self._robot, self._model, self._dt = robot, robot.model, dt
        self._floor = Floor(robot, friction)
        self.data, self._dynamics = robot.model.createData(), robot.model.createData()
        # Feedback much faster than the frames would ring.
        self._tracking_rate, self._holding_rate, self._damping_rate = (
            min(rate * robot.scale.omega, 0.4 / dt) for rate in (_TRACKING_RATE, _HOLDING_RATE, _DAMPING_RATE)
        )
        self.q, self.v = robot.stance(), np.zeros(robot.model.nv)
        self._half_step_v = self.v.copy()
        lower, upper = robot.lower_limits[robot.active], robot.upper_limits[robot.active]
        self._ranges = np.array([lower + _RANGE_MARGIN, upper - _RANGE_MARGIN])
        self._clearance = Clearance(robot, hulls, margin_share=0.0)
        self._update()
        self._soles = [pin.updateFramePlacement(robot.model, self.data, foot.frame).copy() for foot in robot.feet]

    def point_rows(self, joint: int, offset: Array, path: tuple[Array, Array, Array]) -> Rows:
        """For a point in a joint's frame to follow a position, a velocity and an acceleration."""
        position, velocity, drift = point_state(self.data, joint, offset)
        wanted = self._feedback(path[0] - position, path[1] - velocity) + path[2] - drift
        return Rows(point_jacobian(self._model, self.data, joint, position), wanted)

    def centre_rows(self, path: tuple[Array, Array, Array]) -> Rows:
        """The same for the centre of mass."""
        data = self.data
        return Rows(data.Jcom, self._feedback(path[0] - data.com[0], path[1] - data.vcom[0]) + path[2] - data.acom[0])

    def posture_rows(self, q: Array, v: Array, a: Array) -> Rows:
        """The soft target of following this configuration, velocity and acceleration."""
        return Rows(np.eye(len(v)), self._feedback(pin.difference(self._model, self.q, q), v - self.v) + a)

    def step(self, soft: Rows) -> Frame:
        """The present frame. The figure then moves on to the next."""
        self._check_pose()
        # The root's rows of the equation of motion, turned into odom: wrench = inertia @ a + bias.
        to_odom = self.data.oMi[1].dualAction
        inertia = to_odom @ pin.crba(self._model, self._dynamics, self.q)[:6]
        bias = to_odom @ pin.nonLinearEffects(self._model, self._dynamics, self.q, self.v)[:6]
        feet, damping = self._planted_rows(), -self._damping_rate * self.v
        a = self._within_ranges(feet, soft, damping)
        if corrected := not self._floor.can_give(inertia @ a + bias):
            wrench = self._floor.nearest(inertia @ a + bias, inertia[:, :6] @ to_odom.T)
            # What no target decides differs as little as it can from the rigid body under that wrench.
            damping[:6] += np.linalg.solve(inertia[:, :6], wrench - bias)
            borne = Rows(inertia, wrench - bias).weighted(1 / self._robot.scale.mass)
            a = self._within_ranges(stacked(feet, borne), soft, damping)
        frame = Frame(self.q, self.v, a, inertia @ a + bias, corrected)
        if not self._floor.can_give(frame.wrench):
            raise SurefootError("the joint ranges leave no motion that the floor can support")
        # Leapfrog, so that the second differences of the positions are the accelerations.
        self._half_step_v = self._half_step_v + a * self._dt
        self.q = pin.integrate(self._model, self.q, self._half_step_v * self._dt)
        self.v = self._half_step_v + a * self._dt / 2
        self._update()
        return frame

    def _update(self) -> None:
        pin.computeJointJacobians(self._model, self.data, self.q)
        pin.jacobianCenterOfMass(self._model, self.data, False)
        pin.centerOfMass(self._model, self.data, self.q, self.v, np.zeros(len(self.v)), False)

    def _check_pose(self) -> None:
        """Corrections take the figure off its targets, and a long run of them can lead anywhere."""
        scale, (x, y, _) = self._robot.scale, self.data.com[0]
        if not self._floor.can_give(scale.weight * np.array([0, 0, 1, y, -x, 0])):
            raise SurefootError("the figure topples")
        if any(gap < -_MOST_OVERLAP * scale.leg_length for gap, _ in self._clearance.between_limbs(self.data)):
            raise SurefootError("two limbs collide")

    def _feedback(self, offset: Array, speed_offset: Array) -> Array:
        return self._tracking_rate**2 * offset + 2 * self._tracking_rate * speed_offset

    def _planted_rows(self) -> Rows:
        model, data, rate, blocks = self._model, self.data, self._holding_rate, []
        for foot, planted in zip(self._robot.feet, self._soles, strict=True):
            held = np.array([True] * 3 + [*(foot.half_size[::-1] > 0), True])  # a line foot rolls
            error = pin.log6(pin.updateFramePlacement(model, data, foot.frame).actInv(planted)).vector
            if np.abs(error / np.repeat([self._robot.scale.leg_length, 1.0], 3))[held].max() > _MOST_SLIP:
                raise SurefootError("the figure cannot keep its feet on the floor")
            jacobian = pin.getFrameJacobian(model, data, foot.frame, pin.LOCAL)
            drift = pin.getFrameAcceleration(model, data, foot.frame, pin.LOCAL).vector
            blocks.append(Rows(jacobian[held], (rate**2 * error - 2 * rate * jacobian @ self.v - drift)[held]))
        return stacked(*blocks)

    def _within_ranges(self, strict: Rows, soft: Rows, preferred: Array) -> Array:
        """A joint that would not stop within its range is made to, by a strict row of its own. The worst goes first."""
        rate = self._holding_rate
        lowest, highest = rate**2 * (self._ranges - self.q[7:]) - 2 * rate * self.v[6:]
        free = np.ones(len(lowest), bool)
        while True:
            a = prioritised(strict, soft, preferred)
            allowed = a[6:].clip(lowest, highest)
            excess = np.abs(a[6:] - allowed) * free
            if excess[joint := excess.argmax()] < 1e-9:
                return a
            free[joint] = False
            strict = stacked(strict, Rows(np.eye(1, len(a), 6 + joint), allowed[[joint]]))
