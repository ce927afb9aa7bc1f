"""The poser's motion made smooth enough to be followed with torques, at whatever rate it is asked for."""

from collections.abc import Callable

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.collision import Hull
from surefoot.model.robot import Robot
from surefoot.reaching.poser import Poser
from surefoot.reaching.targets import Goal

_POSER_PERIOD = 0.065  # toppling times: 20 ms for a person
_SMOOTHING_RATE = 6.0  # toppling rates
_STILL = 0.02  # rad/s
_HOME = 0.05  # rad
_IDENTITY = np.eye(3)


class Guide:
    """`q`, `v` and `a` are a state of `Robot.model` in the stance frame, and `data` holds its kinematics."""

    def __init__(self, robot: Robot, hulls: list[Hull]) -> None:
        self._model, self.data = robot.model, robot.model.createData()
        self.poser = Poser(robot, hulls)
        self._period, self._rate = _POSER_PERIOD / robot.scale.omega, _SMOOTHING_RATE * robot.scale.omega
        self.lag = 2 / self._rate
        """By how much the smoothing delays the poser, s. Goals should be that far ahead."""
        self._stance = robot.standing_pose[robot.active]
        self._off_legs = np.setdiff1d(np.arange(len(robot.active)), np.hstack([foot.joints for foot in robot.feet]))
        self.reset()

    def reset(self) -> None:
        """Return to rest in the stance."""
        self.poser.reset()
        self.q, self.v, self.a = self.poser.q.copy(), np.zeros(self._model.nv), np.zeros(self._model.nv)
        self.time_in_hand = 0.0
        """How far the poser is ahead, s."""
        pin.centerOfMass(self._model, self.data, self.q, self.v, self.a, False)

    def advance(self, dt: float, goals: Callable[[], list[Goal]]) -> bool:
        """Returns whether the poser took a step, for which it asks for the goals, in the stance frame."""
        model, poser, rate = self._model, self.poser, self._rate
        self.time_in_hand -= dt
        stepped = self.time_in_hand <= 0
        while self.time_in_hand <= 0:
            poser.step(goals(), self._period)
            self.time_in_hand += self._period
        offset = pin.difference(model, self.q, poser.q) - self.time_in_hand * poser.v
        # An implicit step of a critically damped spring, which is stable at any dt.
        self.a = (rate**2 * offset - rate * (2 + rate * dt) * self.v) / (1 + rate * dt) ** 2
        self.v = self.v + self.a * dt
        self.q = pin.integrate(model, self.q, self.v * dt)
        pin.centerOfMass(model, self.data, self.q, self.v, self.a, False)
        return stepped

    def point(self, goal: Goal) -> tuple[Array, Array, Array]:
        """The position, velocity and acceleration of a goal's part."""
        return point_state(self.data, goal.part.carrier, goal.offset)

    @property
    def at_home(self) -> bool:
        """Whether it rests in the stance. The legs may differ from it, since the feet may."""
        away = np.abs(self.q[7:] - self._stance)[self._off_legs]
        return bool(np.abs(self.v).max() < _STILL and np.abs(self.poser.v).max() < _STILL and (away < _HOME).all())


def point_state(data: pin.Data, joint: int, offset: Array) -> tuple[Array, Array, Array]:
    """The position, velocity and acceleration of a point in a joint's frame. Follows `pin.forwardKinematics`."""
    placement, shift = data.oMi[joint], pin.SE3(_IDENTITY, offset)
    velocity, acceleration = shift.actInv(data.v[joint]), shift.actInv(data.a[joint])
    rotation = placement.rotation
    return placement.act(offset), rotation @ velocity.linear, rotation @ pin.classicAcceleration(velocity, acceleration)
