"""Torques for joints that stay out of the QP and yet carry the robot: toes, and held joints within a leg.

Their drives are too soft to bear the weight, so each is given the torque that the planned motion puts on it.
"""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.control.body import Body
from surefoot.model.robot import Robot
from surefoot.planning.floor import clamp


class BearingJoints:
    def __init__(self, robot: Robot) -> None:
        self._robot, self._model = robot, robot.full_model
        model, held = robot.full_model, set(range(len(robot.joint_names))) - set(robot.active.tolist())
        ends = [model.frames[foot.frame].parentJoint for foot in robot.feet]
        self._in_legs = sorted({joint - 2 for end in ends for joint in model.supports[end]} & held)
        self._q = np.concatenate([pin.neutral(model)[:7], robot.standing_pose])
        self._v, self._a = np.zeros((2, model.nv))
        self._entries = np.concatenate([np.arange(6), 6 + robot.active])
        self._toes: list[tuple[int, int, float, float]] = []
        """Joint, foot, the hinge's x in the sole frame, and the joint's share of a torque about the sole's y."""
        self.needed = bool(self._in_legs) or any(len(model.children[end]) for end in ends)
        if not self.needed:
            return
        self._data = data = model.createData()
        pin.computeJointJacobians(model, data, self._q)
        for index, (foot, end) in enumerate(zip(robot.feet, ends, strict=True)):
            sole = pin.updateFramePlacement(model, data, foot.frame)
            hinges = [(joint - 2, sole.actInv(data.oMi[joint].translation)[0]) for joint in model.children[end]]
            for joint, x in hinges:
                side_by_side = sum(other * x > 0 for _, other in hinges)
                if 0 < abs(x) < foot.half_size[0]:
                    self._toes.append((joint, index, x, sole.rotation[:, 1] @ data.J[3:, 6 + joint] / side_by_side))

    def write(self, body: Body, unknowns: Array, effort: Array) -> None:
        """`unknowns` are the body's, as the QP chose them."""
        nv, limits = len(self._entries), self._robot.effort_limits
        wrenches = unknowns[nv:-1].reshape(-1, 6)
        if self._in_legs:
            joints = self._in_legs
            effort[joints] = self._inverse_dynamics(body, unknowns[:nv], wrenches)[joints].clip(
                -limits[joints], limits[joints]
            )
        for joint, foot, hinge, share in self._toes:
            load, pitch = wrenches[foot, 2], wrenches[foot, 3:] @ body.sole_headings[foot, :, 1]
            torque = share * toe_torque(load, pitch, hinge, self._robot.feet[foot].half_size[0])
            effort[joint] = clamp(torque, -limits[joint], limits[joint])

    def _inverse_dynamics(self, body: Body, accelerations: Array, wrenches: Array) -> Array:
        model, data, k = self._model, self._data, body.kinematics
        self._q[:7], self._q[7 + self._robot.active] = k.q[:7], k.q[7:]
        self._v[self._entries], self._a[self._entries] = k.v, accelerations
        torques = np.array(pin.rnea(model, data, self._q, self._v, self._a))
        for foot, wrench in zip(self._robot.feet, wrenches, strict=True):
            torques -= wrench @ pin.computeFrameJacobian(model, data, self._q, foot.frame, pin.LOCAL_WORLD_ALIGNED)
        return torques[6:]


def toe_torque(load: float, pitch: float, hinge: float, half_length: float) -> float:
    """A torque about y that keeps a toe or heel flat, given the floor's load and its torque about the sole's centre.

    Less than the pressure's lever beyond the hinge folds the toe. More than the share of its tip lifts the hinge.
    """
    side = 1.0 if hinge > 0 else -1.0
    least = max(-side * pitch - load * abs(hinge), 0.0)
    most = (load * half_length - side * pitch) * (half_length - abs(hinge)) / (2 * half_length)
    return side * (least + most) / 2
