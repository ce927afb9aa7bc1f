"""A many-legged body's stance, and the strides that it allows."""

from math import ceil, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.workspace import Workspace
from surefoot.dynamics.tree import Tree
from surefoot.errors import ModelError
from surefoot.model.anatomy.trunk import spine_joints, trunk_of
from surefoot.model.robot import Robot

SWING_SHARE = 0.4
"""Of a cycle. The rest is stance, so left and right overlap."""
LONG_SWING_SHARE = 0.5
"""The same for a stride that is longer than the spacing of the legs."""
_SWING_SPEEDUP = 3.5  # a swinging foot's peak speed past its hip, over the body's speed
_ALIGNED = 0.95  # the cosine between a joint's axis and the vertical or the lateral, for a yaw or a pitch joint
_LEAST_LAG = 0.7  # cycles: any sooner, and a foot would land where the one ahead still stands


class Layout:
    """All in odom, in the stance. A segment is whatever lies between two yaw joints of the trunk, with or without legs.

    Arrays over the trunk's bodies and joints run from the head to the tail.
    """

    def __init__(self, robot: Robot) -> None:
        tree, (trunk, self.body_of) = Tree.in_stance(robot), trunk_of(robot)
        self.root_body = trunk.tolist().index(1)
        self.spine, signs = spine_joints(trunk)
        """The trunk's joints, as indices into `Robot.active`."""
        self.joint_axes: Array = tree.motion_axes[self.spine + 6, 3:] * signs[:, None]
        """About which a positive angle turns the body behind the joint."""
        self.joint_places = tree.bodies_to_world[self.spine + 2, :3, 3]
        self.yaws, self.pitches = (np.flatnonzero(abs(self.joint_axes[:, axis]) > _ALIGNED) for axis in (2, 1))
        """Which of them turn the body, and which bend it up and down."""
        self.rigid = len(self.yaws) == 0
        """Whether the body cannot curve, and so has no track to follow."""
        self.segment_of = np.searchsorted(self.yaws, self.body_of)
        """For each foot."""
        self.homes = np.array([foot.ankle_position for foot in robot.feet])
        """The centre of each foot's ball."""
        self.length = body_length(robot)
        self.spacing = self.length / (len(robot.feet) / 2 - 1)
        self.half_width = robot.scale.stance_width / 2
        if not self.spacing > 2 * robot.feet[0].radius:
            raise ModelError(f"the pairs of feet of {robot.name} must stand one behind the other")

        joints, root = self.joint_places[self.yaws], robot.stance_position[None]
        ends = np.vstack([root if self.root_body == 0 else joints[:1], joints, joints[-1:]])
        self.centres = root.copy() if self.rigid else (ends[:-1] + ends[1:]) / 2
        self.segment_bodies = np.r_[0, self.yaws + 1]
        """For each segment, the body that carries its centre."""
        for segment in np.unique(self.segment_of):
            self.centres[segment] = self.homes[self.segment_of == segment].mean(axis=0)
            self.segment_bodies[segment] = np.median(self.body_of[self.segment_of == segment])
        self.centres[:, 2] = np.mean([foot.hip_position[2] for foot in robot.feet])

        room = np.minimum(robot.upper_limits - robot.standing_pose, robot.standing_pose - robot.lower_limits)
        self.joint_ranges = room[robot.active[self.spine]]
        """Either way from the stance, rad."""
        self.spine_range = float(self.joint_ranges[self.yaws].min(initial=np.pi / 2))
        # Any tighter, and the inner feet would tread on each other or the spine have no range left to undulate.
        self.top_curvature = min(0.4 / self.half_width, 0.6 * self.spine_range / self.spacing)
        self.workspace = Workspace(robot)
        sweep, self.top_leg_speed = np.min([_leg_limits(robot, tree, room, f) for f in range(len(robot.feet))], axis=0)
        self._margin = min(max(1.8 / (len(self.homes) / 2), 0.225), 0.5)
        self.longest_stride = self.steady_stride(min(1.5 * sweep, self.spacing))
        """Of the thesis's gait, whose wave runs from the head to the tail."""
        direct = self.spacing / (1.0 - self._margin)
        self.long_stride = direct if 1.0 - self._margin > _LEAST_LAG and direct < 2 * sweep else self.longest_stride
        """Of the direct wave, which runs from the tail to the head, if the legs reach that far."""

    def steady_stride(self, stride: float) -> float:
        """This stride, or the next shorter one under which the legs of one side do not all swing together.

        A leg reaches the foothold of the one ahead `spacing / stride` cycles later. That lag must be far from whole.
        """
        lag = self.spacing / stride
        return self.spacing / max(lag, ceil(lag + self._margin - 1e-9) - 1 + self._margin)


def body_length(robot: Robot) -> float:
    """From the first feet to the last, m."""
    along = [foot.stance_position[0] for foot in robot.feet]
    return float(along[0] + along[1] - along[-2] - along[-1]) / 2


def _leg_limits(robot: Robot, tree: Tree, room: Array, index: int) -> tuple[float, float]:
    """The sweep either way that a leg's reach and ranges allow, and the body's speed at its joints' top speeds."""
    foot = robot.feet[index]
    axes, joints = tree.motion_axes[6 + foot.joints], robot.active[foot.joints]
    jacobian = (axes[:, :3] + np.cross(axes[:, 3:], foot.ankle_position)).T
    turns = np.abs(np.linalg.pinv(jacobian, 1e-3)[:, 0]) + 1e-9  # of each joint, for a metre forward
    stretch = sqrt(max(foot.reach**2 - np.sum((foot.ankle_position - foot.hip_position) ** 2), 0.0))
    sweep = max(min(stretch, (room[joints] / turns).min()), 0.1 * foot.reach)
    return sweep, (robot.speed_limits[joints] / turns).min() / _SWING_SPEEDUP
