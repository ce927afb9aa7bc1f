"""The dynamics of one tick, shared by every task and limit of the whole-body QP.

Tasks and limits write rows over the same unknowns: the accelerations `a`, then each foot's wrench about its sole
in odom's axes, then the constant 1. The constrained equation makes all of these affine in the torques.
"""

from math import atan2, cos, sin

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import dot, take
from surefoot.dynamics.equation import constrained_response
from surefoot.dynamics.kinematics import Kinematics, origin, point_motion, velocity_at
from surefoot.model.robot import Robot

_REGULARISATION = 1e-7  # legs with fewer than six joints make the two feet's constraints redundant


class Body:
    def __init__(self, robot: Robot, kinematics: Kinematics) -> None:
        nv, feet = robot.model.nv, len(robot.feet)
        self.kinematics = kinematics
        self.unknowns = nv + 6 * feet + 1
        self.external_wrench = np.zeros(6)
        """What the body is taken to bear beside the floor, about the centre of mass."""
        self.sole_jacobians = np.zeros((feet, 6, nv))
        self.sole_motions = np.zeros((feet, 2, 6))
        """For each foot, `J v` and `J̇ v`."""
        self.sole_headings = np.zeros((feet, 3, 3))
        """For each foot, the level frame that points where the sole does."""
        self.response = np.zeros((self.unknowns, nv - 5))
        """The unknowns, as a matrix times the torques with a 1 appended."""
        self.gripped_axes = np.array(
            [[True] * 3 + [*(foot.half_grip[::-1] > 0), foot.half_size.any()] for foot in robot.feet]
        )
        """For each foot, which axes of its heading's frame the floor can hold: a line foot rolls freely."""
        self._data = robot.model.createData()
        self._foot_damping = robot.settings.planted_damping

    def update(self, kinematics: Kinematics, support: Array) -> None:
        self.kinematics = k = kinematics
        mass_matrix = pin.crba(k.model, self._data, k.q).T
        bias = pin.nonLinearEffects(k.model, self._data, k.q, k.v)
        _measure_soles(
            k.motion_axes, k.v, k.chains, k.soles_to_odom, self.sole_jacobians, self.sole_motions, self.sole_headings
        )
        _respond(
            mass_matrix, bias, k.motion_axes, k.com_position, self.external_wrench, support,
            self.gripped_axes, self.sole_jacobians, self.sole_motions, self.sole_headings, self._foot_damping,
            self.response,
        )  # fmt: skip


@kernel
def heading_rotation(yaw: float, rotation: Array) -> None:
    """Fill the entries of a zeroed matrix that make it a turn about z."""
    rotation[0, 0] = rotation[1, 1] = cos(yaw)
    rotation[1, 0], rotation[0, 1], rotation[2, 2] = sin(yaw), -sin(yaw), 1.0


@kernel
def _measure_soles(
    motion_axes: Array, v: Array, chains: Indices, soles_to_odom: Array,
    jacobians: Array, motions: Array, headings: Array,
) -> None:  # fmt: skip
    for foot in range(len(chains)):
        sole = soles_to_odom[foot]
        point_motion(motion_axes, v, chains[foot], origin(sole), jacobians[foot], motions[foot])
        heading_rotation(atan2(sole[1, 0] - sole[0, 1], sole[0, 0] + sole[1, 1]), headings[foot])


@kernel
def _respond(
    mass_matrix: Array, bias: Array, motion_axes: Array, com: Array, external_wrench: Array, support: Array,
    gripped_axes: Array, sole_jacobians: Array, sole_motions: Array, sole_headings: Array, foot_damping: float,
    response: Array,
) -> None:  # fmt: skip
    nv = len(bias)
    joints = nv - 6
    forces = np.zeros((nv, joints + 1))
    for i in range(nv):
        forces[i, joints] = -bias[i]
        if i >= 6:
            forces[i, i - 6] = 1.0
        else:
            forces[i, joints] += dot(velocity_at(motion_axes[i], take(com, 0)), take(external_wrench, 0))
            forces[i, joints] += dot(take(motion_axes[i], 3), take(external_wrench, 3))

    # A constraint for each gripped axis of each planted foot. `directions` takes its force to the feet's wrenches.
    directions, count = np.zeros((6 * len(support), 6 * len(support))), 0
    for foot in range(len(support)):
        for axis in range(6):
            if support[foot] > 0 and gripped_axes[foot, axis]:
                for i in range(3):
                    directions[count, 6 * foot + 3 * (axis // 3) + i] = sole_headings[foot, i, axis % 3]
                count += 1
    jacobian, targets = np.zeros((count, nv)), np.zeros((count, joints + 1))
    for row in range(count):
        for entry in range(len(directions)):
            share, foot, axis = directions[row, entry], entry // 6, entry % 6
            if share != 0:
                targets[row, joints] -= share * (
                    sole_motions[foot, 1, axis] + foot_damping * sole_motions[foot, 0, axis]
                )
                for i in range(nv):
                    jacobian[row, i] += share * sole_jacobians[foot, axis, i]

    accelerations, constraint_forces = constrained_response(mass_matrix, jacobian, forces, targets, _REGULARISATION)
    for column in range(joints + 1):
        for i in range(nv):
            response[i, column] = accelerations[i, column]
        for entry in range(len(directions)):
            response[nv + entry, column] = 0.0
    for row in range(count):
        for entry in range(len(directions)):
            if directions[row, entry] != 0:
                for column in range(joints + 1):
                    response[nv + entry, column] += directions[row, entry] * constraint_forces[row, column]
    response[-1, joints] = 1.0
