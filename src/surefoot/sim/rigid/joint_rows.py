"""Joint stops and dry joint friction, as rows."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.sim.rigid.problem import GOAL, HIGH, LOW, Rows

SUDDEN_SPEED = 20.0
"""The speed toward a stop that a joint may gain in one step and still be foreseen, rad/s or m/s."""


class JointRows:
    """The slots are the lower stops, the upper stops, then the joints with friction."""

    def __init__(self, model: pin.Model) -> None:
        low, high = model.lowerPositionLimit, model.upperPositionLimit
        limited = [j for j in model.joints[2:] if j.nq == 1 and low[j.idx_q] < high[j.idx_q]]
        self._positions = np.array([j.idx_q for j in limited] * 2, dtype=np.int64)
        self._signs = np.repeat([1.0, -1.0], len(limited))
        self._stops = np.where(self._signs > 0, low[self._positions], high[self._positions])
        rubbing = np.flatnonzero(model.friction > 0)
        self._friction = model.friction[rubbing]
        self._rubbing_slots = len(self._signs) + np.arange(len(rubbing))
        unit = np.eye(model.nv)
        self._stop_jacobian = self._signs[:, None] * unit[[j.idx_v for j in limited] * 2]
        self._jacobian = np.vstack([self._stop_jacobian, unit[rubbing]])
        self.slots = len(self._jacobian)
        self._none = Rows(np.zeros(0, dtype=np.int64), np.zeros((0, model.nv)), np.zeros((0, 3)))

    def gaps(self, q: Array) -> Array:
        """The travel left to each stop. Past the stop it is negative."""
        return self._signs * (q[self._positions] - self._stops)

    def rows(self, gaps: Array, v: Array, horizon: float, duration: float) -> Rows:
        """The stops that may be met, none to be passed within `horizon`, and friction that acts for `duration`."""
        (near,) = (gaps + horizon * (self._stop_jacobian @ v) < horizon * SUDDEN_SPEED).nonzero()
        rubs = duration > 0 and len(self._friction) > 0
        if not (rubs or len(near)):
            return self._none
        slots = np.concatenate([near, self._rubbing_slots]) if rubs else near.copy()
        bounds = np.zeros((len(slots), 3))
        bounds[: len(near), GOAL], bounds[: len(near), HIGH] = -gaps[near] / horizon, np.inf
        if rubs:
            bounds[len(near) :, LOW], bounds[len(near) :, HIGH] = -duration * self._friction, duration * self._friction
        return Rows(slots, self._jacobian[slots], bounds)
