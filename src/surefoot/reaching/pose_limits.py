"""The bounds on the poser's velocity: joint ranges, speeds, torques, leg lengths, depth, tilt and clearances."""

from math import cos

import numpy as np
import pinocchio as pin
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.model.collision import Hull
from surefoot.model.robot import Robot
from surefoot.reaching.clearance import Clearance, Gap
from surefoot.reaching.parts import point_jacobian

_RANGE_MARGIN = 0.06  # rad, left for the balancer
_CLOSING_RATE = 2.0  # toppling rates at which a gap may close
_STEEPEST_TILT = 1.2  # rad, of the root link
# In toppling rates, and leg lengths for the root link's position.
_ROOT_SPEED, _TRUNK_SPEED, _LIMB_SPEED = 0.15, 0.3, 1.2


def trunk_joints(robot: Robot) -> NDArray[np.bool_]:
    """For each active joint, whether more than one limb hangs from it."""
    model = robot.model
    return np.array(
        [any(len(model.children[j]) > 1 for j in model.subtrees[joint]) for joint in range(2, model.njoints)]
    )


class PoseLimits:
    """Those of one robot, as rows of the poser's QP."""

    def __init__(self, robot: Robot, hulls: list[Hull]) -> None:
        self._robot, self._model, scale = robot, robot.model, robot.scale
        self._clearance = Clearance(robot, hulls)
        self._rate = _CLOSING_RATE * scale.omega
        stance = robot.stance()
        self._lower = np.minimum(robot.lower_limits[robot.active] + _RANGE_MARGIN, stance[7:])
        self._upper = np.maximum(robot.upper_limits[robot.active] - _RANGE_MARGIN, stance[7:])
        joint_speeds = scale.omega * np.where(trunk_joints(robot), _TRUNK_SPEED, _LIMB_SPEED)
        root_speeds = scale.omega * np.repeat([_ROOT_SPEED * scale.leg_length, _TRUNK_SPEED], 3)
        self._speeds = np.append(root_speeds, np.minimum(joint_speeds, 0.7 * robot.speed_limits[robot.active]))
        self._speeds *= robot.settings.reach_pace

        self._torque_data = data = robot.model.createData()
        pin.centerOfMass(robot.model, data, stance)
        self._legs = []
        for foot in robot.feet:
            ankle = robot.model.frames[foot.frame].parentJoint
            standing_length = float(np.linalg.norm(foot.hip_position - foot.ankle_position))
            length = max(robot.settings.leg_extension * foot.reach, standing_length)
            hip = int(foot.joints[0]) + 2
            self._legs.append(
                (
                    hip,
                    data.oMi[hip].actInv(foot.hip_position),
                    ankle,
                    data.oMi[ankle].actInv(foot.ankle_position),
                    length,
                )
            )
        standing = np.abs(pin.computeStaticTorque(robot.model, data, stance, self._floor_forces(data))[6:])
        self._torques = np.maximum(robot.settings.reach_effort * robot.effort_limits[robot.active], 1.2 * standing)

    def speed_bounds(self, q: Array, v: Array, dt: float) -> tuple[Array, Array]:
        """They always hold zero: speed builds up gradually, and may drop at once."""
        gain = 2 * self._robot.scale.omega * dt * self._speeds
        lower, upper = (
            np.maximum(np.minimum(v, 0) - gain, -self._speeds),
            np.minimum(np.maximum(v, 0) + gain, self._speeds),
        )
        lower[6:] = np.maximum(lower[6:], np.minimum(self._rate * (self._lower - q[7:]), 0))
        upper[6:] = np.minimum(upper[6:], np.maximum(self._rate * (self._upper - q[7:]), 0))
        return lower, upper

    def rows(self, q: Array, data: pin.Data) -> tuple[Array, Array]:
        """`rows @ v` must not fall below the second array. `data` holds the Jacobians of joints and centre of mass."""
        robot = self._robot
        up = data.oMi[1].rotation.T[:, 2]
        tilt_gradient = np.zeros(self._model.nv)
        tilt_gradient[3:6] = pin.skew(robot.stance_rotation[2]) @ up
        gaps = [
            (data.com[0][2] - robot.settings.deepest_squat * robot.scale.com_height, data.Jcom[2]),
            (up @ robot.stance_rotation[2] - cos(_STEEPEST_TILT), tilt_gradient),
            *self._leg_gaps(data),
            *self._torque_gaps(q, data),
            *self._clearance.between_limbs(data),
            *self._clearance.above_floor(data),
        ]
        return np.array([gradient for _, gradient in gaps]), -self._rate * np.array([gap for gap, _ in gaps])

    def _leg_gaps(self, data: pin.Data) -> list[Gap]:
        """A straight knee could not be controlled."""
        gaps = []
        for hip, hip_offset, ankle, ankle_offset, longest in self._legs:
            top, bottom = data.oMi[hip].act(hip_offset), data.oMi[ankle].act(ankle_offset)
            length = np.linalg.norm(top - bottom)
            jacobian = point_jacobian(self._model, data, hip, top) - point_jacobian(self._model, data, ankle, top)
            gaps.append((longest - length, (bottom - top) / length @ jacobian))
        return gaps

    def _torque_gaps(self, q: Array, data: pin.Data) -> list[Gap]:
        """In shares of the torque allowed for holding still."""
        forces = self._floor_forces(data)
        shares = pin.computeStaticTorque(self._model, self._torque_data, q, forces)[6:] / self._torques
        loaded = np.flatnonzero(np.abs(shares) > 0.7)
        if not len(loaded):
            return []
        slopes = pin.computeStaticTorqueDerivatives(self._model, self._torque_data, q, forces)[6:]
        return [(1 - abs(shares[j]), -np.sign(shares[j]) * slopes[j] / self._torques[j]) for j in loaded]

    def _floor_forces(self, data: pin.Data) -> pin.StdVec_Force:
        """On each joint, in its frame, with the weight shared evenly by the soles."""
        forces = pin.StdVec_Force()
        forces.extend([pin.Force.Zero()] * self._model.njoints)
        load = pin.Force(np.array([0, 0, self._robot.scale.weight / len(self._robot.feet), 0, 0, 0]))
        for foot in self._robot.feet:
            sole = self._model.frames[foot.frame]
            forces[sole.parentJoint] = sole.placement.act(load)
        return forces
