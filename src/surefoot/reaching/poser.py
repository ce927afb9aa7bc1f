"""A figure without dynamics that moves toward the goals only through poses that the robot can hold.

Each step is one QP over its velocity. Everything is in the stance frame: on the floor between the feet, x forward.
"""

import daqp
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.collision import Hull
from surefoot.model.robot import Robot
from surefoot.reaching.parts import point_jacobian
from surefoot.reaching.pose_limits import PoseLimits, trunk_joints
from surefoot.reaching.targets import Goal

# Weights on squared speeds, in leg lengths and radians. The goals of the last priority weigh 1.
_SUPPORT_WEIGHT = 1e6
_PRIORITY_RATIO = 40.0
_LIMB_WEIGHT, _TRUNK_WEIGHT, _ROOT_WEIGHT = 1e-4, 1.5e-3, 3e-3
_POSED_WEIGHT, _UPRIGHT_WEIGHT = 0.02, 10.0  # of a joint that is given an angle; of a trunk that must not give way
_POINTING_WEIGHT = 2e-3  # of a goal that is surely out of reach: enough to raise an arm, not to bend the body
# In toppling rates, and leg lengths.
_GOAL_RATE, _POSTURE_RATE, _POSED_RATE = 2.0, 1.2, 4.0
_APPROACH_SPEED, _PATH_SPEED = 0.3, 1.0
_UNBOUNDED = 1e30


class Poser:
    """Each step is one QP over its velocity."""

    def __init__(self, robot: Robot, hulls: list[Hull]) -> None:
        self._robot, self._model, self._data = robot, robot.model, robot.model.createData()
        self._limits = PoseLimits(robot, hulls)
        self._stance = robot.stance()
        self._length, self._omega = robot.scale.leg_length, robot.scale.omega
        self._hip_height = float(robot.feet[0].hip_position[2])
        self._units = np.ones(robot.model.nv)
        self._units[:3] = 1 / self._length**2
        joints = np.where(trunk_joints(robot), _TRUNK_WEIGHT, _LIMB_WEIGHT)
        self._free_weights = np.append(np.full(6, _ROOT_WEIGHT), joints) * self._units
        self._trunk = np.append([False, False, True, True, True, True], trunk_joints(robot))
        pin.framesForwardKinematics(self._model, self._data, self._stance)
        self.soles = [self._data.oMf[foot.frame].copy() for foot in robot.feet]
        """Where the feet are planted."""
        self.reset()

    def reset(self) -> None:
        """Return to rest in the stance."""
        self.q, self.v = self._stance.copy(), np.zeros(self._model.nv)
        self._strain = 0.0
        self._home, self._posture_weights, self._rates = (
            self._stance,
            self._free_weights,
            np.full(len(self.v), _POSTURE_RATE),
        )
        self._limit_rows: tuple[Array, Array] | None = None

    def pose(self, angles: Array, given: Array, upright: bool) -> None:
        """Angles for the active joints that are `given`. If `upright`, the rest of the trunk does not give way."""
        posed = np.append(np.zeros(6, bool), given)
        self._home = np.append(self._stance[:7], angles)
        weights = np.where(np.logical_and(self._trunk, upright), _UPRIGHT_WEIGHT * self._units, self._free_weights)
        self._posture_weights = np.where(posed, np.maximum(weights, _POSED_WEIGHT), weights)
        self._rates = np.where(posed, _POSED_RATE, _POSTURE_RATE)

    def survey(self) -> None:
        """The half of the next step that needs no goals, so that it can be done in an earlier tick."""
        if self._limit_rows is None:
            pin.computeJointJacobians(self._model, self._data, self.q)
            pin.jacobianCenterOfMass(self._model, self._data, False)
            self._limit_rows = self._limits.rows(self.q, self._data)

    def step(self, goals: list[Goal], dt: float) -> None:
        """Move toward the goals for `dt` seconds."""
        self.survey()
        ranks = sorted({goal.priority for goal in goals}, reverse=True)
        tasks = [self._follow(goal, _PRIORITY_RATIO ** ranks.index(goal.priority)) for goal in goals] + self._support()
        jacobian, wanted, weights = (np.concatenate(column) for column in zip(*tasks, strict=True))

        # A goal that pulls in vain would make a stretched limb overshoot in every step. Damping must match the pull.
        damping = 2 * self._strain * dt * self._units
        hessian = (jacobian.T * weights) @ jacobian + np.diag(self._posture_weights + damping)
        gradient = -(weights * wanted) @ jacobian - self._posture_weights * self._homeward()
        self.v = self._solve(hessian, gradient, dt)
        pull = np.linalg.norm((weights * (wanted - jacobian @ self.v))[: 3 * len(goals)]) * self._length
        self._strain = max(float(pull), 0.8 * self._strain)
        self.q, self._limit_rows = pin.integrate(self._model, self.q, self.v * dt), None

    def _follow(self, goal: Goal, weight: float) -> tuple[Array, Array, Array]:
        point = self._data.oMi[goal.part.carrier].act(goal.offset)
        unit_speed = self._omega * self._length * self._robot.settings.reach_pace
        approach = _shortened(_GOAL_RATE * self._omega * (goal.position - point), _APPROACH_SPEED * unit_speed)
        wanted = approach + _shortened(goal.velocity, _PATH_SPEED * unit_speed)
        x, y, z = goal.position
        beyond = (np.linalg.norm([x, y, max(z - self._hip_height, 0.0)]) - goal.part.span) / self._length
        fading = float(np.clip(2 * beyond - 0.2, 0.0, 1.0))
        weight = weight ** (1 - fading) * _POINTING_WEIGHT**fading / self._length**2
        return point_jacobian(self._model, self._data, goal.part.carrier, point), wanted, np.full(3, weight)

    def _support(self) -> list[tuple[Array, Array, Array]]:
        """The soles stay where they are, and the centre of mass midway between them."""
        model, data, rate = self._model, self._data, 2 * _GOAL_RATE * self._omega
        tasks = [(data.Jcom[:2], -rate * data.com[0][:2], np.full(2, _SUPPORT_WEIGHT / self._length**2))]
        for foot, planted in zip(self._robot.feet, self.soles, strict=True):
            error = pin.log6(pin.updateFramePlacement(model, data, foot.frame).actInv(planted)).vector
            weights = _SUPPORT_WEIGHT * self._units[:6]
            weights[3:5] *= foot.half_size[::-1] > 0  # a line foot rolls
            tasks.append((pin.getFrameJacobian(model, data, foot.frame, pin.LOCAL), rate * error, weights))
        return tasks

    def _homeward(self) -> Array:
        return self._rates * self._omega * pin.difference(self._model, self.q, self._home)

    def _solve(self, hessian: Array, gradient: Array, dt: float) -> Array:
        slowest, fastest = self._limits.speed_bounds(self.q, self.v, dt)
        assert self._limit_rows is not None
        rows, least = self._limit_rows
        upper = np.append(fastest, np.full(len(least), _UNBOUNDED))
        # If the limits that are passed cannot all be regained, they at least get no worse.
        for regained in (0.05 * np.linalg.norm(rows, axis=1), 0.0):
            lower = np.append(slowest, np.minimum(least, regained))
            v, _, flag, _ = daqp.solve(hessian, gradient, rows, upper, lower, np.zeros(len(lower), np.intc))
            if flag > 0 and np.isfinite(v).all():
                return v.clip(slowest, fastest)
        return np.zeros(len(gradient))


def _shortened(vector: Array, length: float) -> Array:
    return vector * (length / max(float(np.linalg.norm(vector)), length))
