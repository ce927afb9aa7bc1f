"""The points of a body that can be given targets: any link's origin, and a few parts found from the tree's shape."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.model.robot import Robot

LEFT_HAND, RIGHT_HAND, CHEST = "left hand", "right hand", "upper chest"
_MOST_ARM_JOINTS = 7


@dataclass(frozen=True, eq=False)
class Part:
    """A point fixed to a joint of `Robot.full_model`."""

    joint: int
    offset: Array
    carrier: int
    """The nearest joint of `Robot.model` toward the root. Any joints between the two are held."""
    full_carrier: int
    """The same joint in `Robot.full_model`."""
    span: float
    """The point is never farther than this from the middle of the hips, m."""

    @property
    def key(self) -> tuple[float, ...]:
        """Equal for two names of one point."""
        return self.joint, *self.offset.round(6).tolist()


class Parts:
    """Those of one robot."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._model = robot, robot.full_model
        self._data = self._model.createData()
        self._q = robot.full_stance()
        pin.forwardKinematics(self._model, self._data, self._q)
        self._stance = [placement.copy() for placement in self._data.oMi]
        self.hips: Array = np.mean([foot.hip_position for foot in robot.feet], axis=0)
        """Their middle in the stance, in odom."""

        self._points = {
            frame.name: (frame.parentJoint, frame.placement.translation.copy())
            for frame in self._model.frames
            if frame.type == pin.FrameType.BODY and frame.parentJoint > 0
        }
        self.shoulder_height = 1.5 * robot.scale.com_height
        """In the stance, m. Without arms, where a person's would be."""
        self._find_arms()

    def find(self, name: str) -> Part:
        """The part of this name, or an `InputError` with the near matches."""
        if not isinstance(name, str) or name not in self._points:
            raise InputError(no_such("link", name, self._points))
        joint, offset = self._points[name]
        chain = list(self._model.supports[joint])[1:]
        carrier = next(step for step in reversed(chain) if self._robot.model.existJointName(self._model.names[step]))
        corners = [self.hips, *(self._stance[step].translation for step in chain[1:]), self._stance[joint].act(offset)]
        return Part(joint, offset, self._robot.model.getJointId(self._model.names[carrier]), carrier, _length(corners))

    def ends(self) -> list[str]:
        """The hands and the chest, and the links that move as one with a hand."""
        found = [name for name in (LEFT_HAND, RIGHT_HAND, CHEST) if name in self._points]
        hands = {self._points[name][0] for name in found[:2]}
        return found + [name for name, (joint, _) in self._points.items() if joint in hands and name not in found]

    def offset_in_carrier(self, part: Part, joint_positions: Array) -> Array:
        """Where the point is in its carrier's frame, with the held joints wherever they have sagged to."""
        if part.joint == part.full_carrier:
            return part.offset
        self._q[7:] = joint_positions
        pin.forwardKinematics(self._model, self._data, self._q)
        return self._data.oMi[part.full_carrier].actInv(self._data.oMi[part.joint].act(part.offset))

    def _find_arms(self) -> None:
        """The arms are the longest chains on either side that are not legs. The chest is where they part."""
        model = self._model
        legs = {self._robot.active[foot.joints[0]] + 2 for foot in self._robot.feet}
        chains = [list(model.supports[joint]) for joint in range(2, model.njoints)]
        chains = [chain for chain in chains if legs.isdisjoint(chain)]
        sides = [
            [
                chain
                for chain in chains
                if sign * self._stance[chain[-1]].translation[1] > self._robot.scale.leg_length / 10
            ]
            for sign in (1, -1)
        ]
        if not all(sides):
            return
        left, right = (max(side, key=lambda chain: (self._chain_length(chain), len(chain))) for side in sides)
        chest = max(set(left) & set(right))
        arms = [chain[chain.index(chest) + 1 :][:_MOST_ARM_JOINTS] for chain in (left, right)]
        if not all(arms):
            return
        between_shoulders = np.mean([self._stance[arm[0]].translation for arm in arms], axis=0)
        self.shoulder_height = float(between_shoulders[2])
        self._points.setdefault(CHEST, (chest, self._stance[chest].actInv(between_shoulders)))
        self._points.setdefault(LEFT_HAND, self._hand(arms[0]))
        self._points.setdefault(RIGHT_HAND, self._hand(arms[1]))

    def _hand(self, arm: list[int]) -> tuple[int, Array]:
        """The wrist, or the far end of the forearm if the arm's joints end at the elbow."""
        palm = next((index for index, joint in enumerate(arm) if len(self._model.children[joint]) > 1), len(arm) - 1)
        joint, centre = arm[palm], self._model.inertias[arm[palm]].lever
        if np.linalg.norm(centre) < 0.25 * self._chain_length(arm[: palm + 1]):
            return joint, np.zeros(3)
        ends = [offset for on, offset in self._points.values() if on == joint and offset @ centre > centre @ centre]
        return joint, min(ends, key=lambda offset: offset @ centre, default=2 * centre)

    def _chain_length(self, joints: list[int]) -> float:
        return _length([self._stance[joint].translation for joint in joints])


def point_jacobian(model: pin.Model, data: pin.Data, joint: int, point: Array) -> Array:
    """3 x nv, of the point of a joint's body that is now at this place. Follows `pin.computeJointJacobians`."""
    jacobian = pin.getJointJacobian(model, data, joint, pin.WORLD)
    return jacobian[:3] - pin.skew(point) @ jacobian[3:]


def _length(corners: list[Array]) -> float:
    return float(sum(np.linalg.norm(end - start) for start, end in pairwise(corners)))
