"""Points of the body follow their paths. The planner keeps those attainable, and lowers their weight in a push."""

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import padded, point_motion
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import REACH_SLOTS, Plan
from surefoot.wbc.state import Body


class ReachTask:
    size = 3 * REACH_SLOTS

    def __init__(self, robot: Robot) -> None:
        model = robot.model
        self._rate, self._weight = robot.settings.reach_rate, robot.settings.reach_weight / GRAVITY
        self._chains = padded(
            [[*range(6), *(model.idx_vs[step] for step in list(chain)[2:])] for chain in model.supports]
        )
        self._jacobian, self._motion = np.zeros((6, model.nv)), np.zeros((2, 6))
        # Load the kernel now, and not in the tick of the first target.
        axes, v = model.createData().J.T, np.zeros(model.nv)
        point_motion(axes, v, self._chains[0], (0.0, 0.0, 0.0), self._jacobian, self._motion)

    def write(self, body: Body, plan: Plan, rows: Array) -> int:
        if not plan.reach[0, 0]:
            return 0
        k, jacobian, motion, used = body.kinematics, self._jacobian, self._motion, 0
        for entry in plan.reach[plan.reach[:, 0] > 0]:
            weight, joint = self._weight * entry[0], int(entry[1])
            offset, position, velocity, acceleration = entry[2:].reshape(4, 3)
            point = k.data.oMi[joint].act(offset)
            jacobian.fill(0.0)
            point_motion(k.motion_axes, k.v, self._chains[joint], tuple(point.tolist()), jacobian, motion)
            wanted = acceleration + self._rate**2 * (position - point) + 2 * self._rate * (velocity - motion[0, :3])
            rows[used : used + 3, : len(k.v)] = weight * jacobian[:3]
            rows[used : used + 3, -1] = weight * (motion[1, :3] - wanted)
            used += 3
        return used
