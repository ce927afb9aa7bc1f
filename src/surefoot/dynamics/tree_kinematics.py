"""Kinematics for a long body, in memory linear in the joints."""

import pinocchio as pin

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.tree import Tree


class TreeKinematics(Kinematics):
    """A `Tree` takes the place of Pinocchio's `data`."""

    def _allocate(self) -> None:
        self.tree = Tree.in_stance(self.robot)
        self._sole_mounts = self.tree.mounts_of(self._sole_frames)

    def _views(self) -> tuple[Array, ...]:
        return *self.tree.centroid, self.tree.motion_axes

    def _move_about_root(self) -> None:
        tree = self.tree
        tree.move(self._q_at_origin, self._v_at_rest)
        self.soles_to_root[:] = tree.to_world(self._sole_mounts)
        if self._imu_moves:
            mount = tree.mounts_of([self._imu_frame])
            self.imu_to_root[:] = tree.to_world(mount)[0]
            self.imu_twist[:] = pin.SE3(self.imu_to_root).actInv(pin.Motion(tree.twists[mount[0][0]])).vector

    def _move_in_odom(self) -> None:
        self.tree.move(self.q, self.v)
        self.tree.sum_momentum()

    def inverse_dynamics(self, acceleration: Array) -> Array:
        """`M a + h` of the placed body, in a new array."""
        return self.tree.inverse_dynamics(acceleration)
