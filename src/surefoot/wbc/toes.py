"""Toes stay out of the QP. Their drives are too soft to bear the weight, so each is given its planned load."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot


class Toes:
    def __init__(self, robot: Robot) -> None:
        self._robot, model = robot, robot.full_model
        self.hinges: list[tuple[int, int, float, float]] = []
        """Joint, foot, the hinge's x in the sole frame, and the joint's share of a torque about the sole's y."""
        ends = [model.frames[foot.frame].parentJoint for foot in robot.feet]
        if not any(len(model.children[end]) for end in ends):
            return
        data = model.createData()
        pin.computeJointJacobians(model, data, np.concatenate([pin.neutral(model)[:7], robot.standing_pose]))
        for index, (foot, end) in enumerate(zip(robot.feet, ends, strict=True)):
            sole = pin.updateFramePlacement(model, data, foot.frame)
            places = {joint - 2: sole.actInv(data.oMi[joint].translation)[0] for joint in model.children[end]}
            for joint, x in places.items():
                side_by_side = sum(other * x > 0 for other in places.values())
                if 0 < abs(x) < foot.half_size[0]:
                    self.hinges.append((joint, index, x, sole.rotation[:, 1] @ data.J[3:, 6 + joint] / side_by_side))

    def write(self, wrenches: Array, sole_headings: Array, effort: Array) -> None:
        """`wrenches` are the feet's, in odom's axes."""
        limits = self._robot.effort_limits
        for joint, foot, hinge, share in self.hinges:
            load, pitch = wrenches[foot, 2], float(wrenches[foot, 3:] @ sole_headings[foot, :, 1])
            torque = share * toe_torque(load, pitch, hinge, self._robot.feet[foot].half_size[0])
            effort[joint] = clamp(torque, -limits[joint], limits[joint])


def toe_torque(load: float, pitch: float, hinge: float, half_length: float) -> float:
    """A torque about y that keeps a toe or heel flat, given the floor's load and its torque about the sole's centre.

    Less than the pressure's lever beyond the hinge folds the toe. More than the share of its tip lifts the hinge.
    """
    side = 1.0 if hinge > 0 else -1.0
    least = max(-side * pitch - load * abs(hinge), 0.0)
    most = (load * half_length - side * pitch) * (half_length - abs(hinge)) / (2 * half_length)
    return side * (least + most) / 2
