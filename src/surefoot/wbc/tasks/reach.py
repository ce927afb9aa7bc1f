"""Points of the body follow their paths. The planner keeps those attainable, and lowers their weight in a push.

    J a + J̇ v = p̈* + 2 r (ṗ* - J v) + r² (p* - p)

for each point `p` of odom, m, with `r` the `reach_rate`. Errors count in units of gravity.
"""

import numpy as np

from surefoot.dynamics.spatial import padded, point_motion
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import REACH_SLOTS
from surefoot.wbc.formulation import Rows
from surefoot.wbc.state import State


class ReachTask:
    """Three rows for each target."""

    size = 3 * REACH_SLOTS

    def __init__(self, robot: Robot, state: State) -> None:
        model = robot.model
        self._rate, self._weight = robot.settings.reach_rate, robot.settings.reach_weight / GRAVITY
        self._chains = padded(
            [[*range(6), *(model.idx_vs[step] for step in list(chain)[2:])] for chain in model.supports]
        )
        self._jacobian, self._motion = np.zeros((6, model.nv)), np.zeros((2, 6))
        # Load the kernel now, and not in the tick of the first target.
        axes, v = model.createData().J.T, np.zeros(model.nv)
        point_motion(axes, v, self._chains[0], (0.0, 0.0, 0.0), self._jacobian, self._motion)

    def compute(self, state: State, rows: Rows) -> None:
        """Nothing without targets."""
        reach = state.plan.reach
        if not reach[0, 0]:
            return
        k, jacobian, motion = state.kinematics, self._jacobian, self._motion
        for slot, entry in enumerate(reach[reach[:, 0] > 0]):
            joint, own = int(entry[1]), slice(3 * slot, 3 * slot + 3)
            offset, position, velocity, acceleration = entry[2:].reshape(4, 3)
            point = k.tree.point_to_world(joint, offset)
            jacobian.fill(0.0)
            point_motion(k.motion_axes, k.v, self._chains[joint], tuple(point.tolist()), jacobian, motion)
            wanted = acceleration + 2 * self._rate * (velocity - motion[0, :3]) + self._rate**2 * (position - point)
            rows.A[own, : len(k.v)], rows.b[own] = jacobian[:3], wanted - motion[1, :3]
            rows.weight[own] = self._weight * entry[0]
