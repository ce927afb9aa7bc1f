"""A link that holds on to the world or to another link."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array

Mount = tuple[int, pin.SE3]
"""A joint, and the transform from a frame on its body to that joint. Joint 0 is the world."""


class Grasp:
    """Made by `RigidWorld.grasp`. `force` (N) and `torque` (N m, about the grasped point) are what acted on the
    grasping link during the last step, in the world's axes."""

    def __init__(self, hand: Mount, held: Mount, locked: bool, break_force: float) -> None:
        self.holding = True
        self.break_force = break_force
        self.force: Array = np.zeros(3)
        self.torque: Array = np.zeros(3)
        self._hand, self._held = hand, held
        self._size = 6 if locked else 3

    def release(self) -> None:
        """Let go."""
        self.holding = False
        self.force, self.torque = np.zeros(3), np.zeros(3)

    def constraint(self, model: pin.Model, data: pin.Data) -> tuple[Array, Array]:
        """The Jacobian of the hand's motion against what it holds, and how far the two have parted."""
        hand, held = (data.oMi[joint] * placement for joint, placement in (self._hand, self._held))
        jacobian = pin.getFrameJacobian(model, data, *self._hand, pin.LOCAL_WORLD_ALIGNED)
        if self._held[0]:
            # Both sides act at one point, so that an inner grasp leaves the angular momentum alone.
            jacobian -= pin.getFrameJacobian(
                model, data, self._held[0], data.oMi[self._held[0]].actInv(hand), pin.LOCAL_WORLD_ALIGNED
            )
        error = np.concatenate([hand.translation - held.translation, pin.log3(hand.rotation @ held.rotation.T)])
        return jacobian[: self._size], error[: self._size]
