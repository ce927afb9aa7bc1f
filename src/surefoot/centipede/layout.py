"""A centipede's stance seen from above, and what it allows. Points on the floor are complex numbers."""

from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array
from surefoot.dynamics.tree import Tree
from surefoot.errors import ModelError
from surefoot.model.anatomy.trunk import trunk_of
from surefoot.model.robot import Robot

Points = NDArray[np.complex128]

SWING_SHARE = 0.4
"""Of a cycle. The rest is stance, so left and right overlap."""
_SWING_SPEEDUP = 3.5  # a swinging foot's peak speed past its hip, over the body's speed


def flat(points: Array) -> Points:
    return np.asarray(points[..., 0] + 1j * points[..., 1])


class Layout:
    """A segment is whatever lies between two yaw joints of the trunk, with or without legs."""

    def __init__(self, robot: Robot) -> None:
        tree, (trunk, hips) = Tree.in_stance(robot), trunk_of(robot)
        yaws = np.flatnonzero(abs(tree.motion_axes[trunk[1:] + 4, 5]) > 0.95) + 1
        self.spine = trunk[yaws] - 2
        """The yaw joints, as indices into `Robot.active`."""
        self.spine_signs = np.sign(tree.motion_axes[self.spine + 6, 5])
        self.hip_bodies = trunk[hips]
        self.segment_of = np.searchsorted(yaws, hips, side="right")
        """For each foot."""
        self.homes = np.array([foot.ankle_position for foot in robot.feet])
        """The centre of each foot's ball in the stance."""
        self.length = body_length(robot)
        self.spacing = self.length / (len(robot.feet) / 2 - 1)
        self.half_width = robot.scale.stance_width / 2
        if not self.spacing > 2 * robot.feet[0].radius:
            raise ModelError(f"the pairs of feet of {robot.name} must stand one behind the other")

        joints = flat(tree.bodies_to_world[trunk[yaws], :3, 3])
        root = complex(*robot.stance_position[:2])
        ends = np.r_[root, joints, joints[-1:] if len(joints) else root]
        self.centres: Points = (ends[:-1] + ends[1:]) / 2
        for segment in np.unique(self.segment_of):
            self.centres[segment] = flat(self.homes[self.segment_of == segment]).mean()
        self._to_joint, self._from_joint = joints - self.centres[:-1], self.centres[1:] - joints
        self.head_to_root = root - self.centres[0]

        indices = robot.active[self.spine]
        room = np.minimum(robot.upper_limits - robot.standing_pose, robot.standing_pose - robot.lower_limits)
        self.spine_range = float(room[indices].min(initial=np.pi / 2))
        # Any tighter, and the inner feet would tread on each other or the spine have no range left to undulate.
        self.top_curvature = min(0.4 / self.half_width, 0.6 * self.spine_range / self.spacing)
        stride, self.top_leg_speed = np.min([_leg_limits(robot, tree, room, foot) for foot in range(len(hips))], axis=0)
        self.longest_stride = self.steady_stride(min(stride, self.spacing))

    def chain(self, headings: Array) -> Points:
        """The segments' centres, from their mean, when they point this way."""
        turns = np.exp(1j * headings)
        centres = np.zeros(len(turns), dtype=complex)
        np.cumsum(self._to_joint * turns[:-1] + self._from_joint * turns[1:], out=centres[1:])
        return np.asarray(centres - centres.sum() / len(centres))

    def steady_stride(self, stride: float) -> float:
        """This stride, or the next shorter one under which the legs of one side do not all swing together.

        A leg reaches the foothold of the one ahead `spacing / stride` cycles later. That lag must be far from whole.
        """
        margin = min(max(1.8 / (len(self.homes) / 2), 0.225), 0.5)
        lag = self.spacing / stride
        return self.spacing / max(lag, ceil(lag + margin - 1e-9) - 1 + margin)


def body_length(robot: Robot) -> float:
    """From the first feet to the last, m."""
    along = [foot.stance_position[0] for foot in robot.feet]
    return float(along[0] + along[1] - along[-2] - along[-1]) / 2


def _leg_limits(robot: Robot, tree: Tree, room: Array, index: int) -> tuple[float, float]:
    """The longest stride that a leg's reach and ranges allow, and the body's speed at its joints' top speeds."""
    foot = robot.feet[index]
    axes, joints = tree.motion_axes[6 + foot.joints], robot.active[foot.joints]
    jacobian = (axes[:, :3] + np.cross(axes[:, 3:], foot.ankle_position)).T
    turns = np.abs(np.linalg.pinv(jacobian, 1e-3)[:, 0]) + 1e-9  # of each joint, for a metre forward
    stretch = sqrt(max(foot.reach**2 - np.sum((foot.ankle_position - foot.hip_position) ** 2), 0.0))
    sweep = max(min(stretch, (room[joints] / turns).min()), 0.1 * foot.reach)
    return 1.5 * sweep, (robot.speed_limits[joints] / turns).min() / _SWING_SPEEDUP
