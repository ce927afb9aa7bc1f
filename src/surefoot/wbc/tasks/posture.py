"""Returns the joints to the plan's posture and the root link to its heading, as gently as balance allows."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, clamp, product, rotate_back, rotation_error, rotation_exp, take
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.walking.plan import Plan
from surefoot.wbc.state import Body, heading_rotation


class PostureTask:
    """Joints are weighted by the inertia that they carry, so a radian costs about as much as the energy it takes."""

    def __init__(self, robot: Robot) -> None:
        model, scale, self._settings = robot.model, robot.scale, robot.settings
        self.size = model.nv - 3
        stance = np.concatenate([pin.neutral(model)[:7], robot.standing_pose[robot.active]])
        gyration = np.sqrt(np.diag(pin.crba(model, model.createData(), stance))[6:] / scale.mass)
        self._joint_weights = np.maximum(gyration, 0.04 * scale.com_height) / GRAVITY
        for foot in robot.feet:  # the soles and the root already decide where a leg is
            self._joint_weights[foot.joints] = self._settings.leg_posture_weight * scale.com_height / GRAVITY
            self._joint_weights[foot.stilled] = 3 * scale.com_height / GRAVITY
        self._root_weight = scale.com_height / GRAVITY
        self._stance_rotation = np.ascontiguousarray(robot.stance_rotation)

    def write(self, body: Body, plan: Plan, rows: Array) -> int:
        k, s = body.kinematics, self._settings
        if plan.activity[0]:
            weight, root_weight = s.stepping_posture_weight, s.stepping_root_weight
            rate, root_rate = s.stepping_posture_rate, s.stepping_root_rate
            most = s.righting_error  # righting a flung trunk all at once would take the pressure that the step needs
        else:
            weight, root_weight, rate, root_rate = s.posture_weight, s.root_weight, s.posture_rate, s.root_rate
            most = np.inf
        root_weight *= self._root_weight
        _write_root(
            k.motion_axes, k.v, self._stance_rotation, plan.heading, plan.lean, root_weight, root_rate, most, rows
        )
        _write_joints(k.q, k.v, plan.posture, plan.posture_speeds, self._joint_weights, weight, rate, most, rows)
        return self.size


@kernel
def _write_root(
    motion_axes: Array, v: Array, stance_rotation: Array, heading: Array, lean: Array,
    weight: float, rate: float, most: float, rows: Array,
) -> None:  # fmt: skip
    rotation, turn = np.empty((3, 3)), np.zeros((3, 3))
    for i in range(3):
        for j in range(3):
            rotation[i, j] = motion_axes[j, i]
    heading_rotation(heading[0], turn)
    goal = product(rotation_exp(take(lean[0], 0)), product(turn, stance_rotation))
    error = rotate_back(rotation, rotation_error(goal, rotation))
    spin = rotate_back(rotation, add(take(lean[1], 0), (0.0, 0.0, heading[1])))
    for axis in range(3):
        rows[axis, 3 + axis] = weight
        rows[axis, -1] = -weight * (rate**2 * clamp(error[axis], -most, most) + 2 * rate * (spin[axis] - v[3 + axis]))


@kernel
def _write_joints(
    q: Array, v: Array, posture: Array, speeds: Array, weights: Array, weight: float, rate: float,
    most: float, rows: Array,
) -> None:  # fmt: skip
    for joint in range(len(posture)):
        error = clamp(posture[joint] - q[7 + joint], -most, most)
        wanted = rate**2 * error + 2 * rate * (speeds[joint] - v[6 + joint])
        rows[3 + joint, 6 + joint] = weight * weights[joint]
        rows[3 + joint, -1] = -weight * weights[joint] * wanted
