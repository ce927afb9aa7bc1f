"""A simulated robot's wrists: the links by which it holds things, and where they truly are."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.reaching.parts import LEFT_HAND, RIGHT_HAND, Parts

GRIP_STRENGTH = 0.05
"""The most that one hand holds, as a share of the robot's weight."""


class LinkPoses:
    """Every link's pose in the world, by its name."""

    def __init__(self, robot: Robot) -> None:
        self._model, self._data = robot.full_model, robot.full_model.createData()
        self.frames = {
            frame.name: index for index, frame in enumerate(self._model.frames) if frame.type == pin.FrameType.BODY
        }

    def place(self, base_position: Array, base_rotation: Array, joint_positions: Array) -> None:
        """Move to this true state."""
        root = pin.SE3ToXYZQUAT(pin.SE3(base_rotation, base_position))
        pin.forwardKinematics(self._model, self._data, np.concatenate([root, joint_positions]))

    def __getitem__(self, link: str) -> pin.SE3:
        """The transform from this link to the world."""
        return pin.updateFramePlacement(self._model, self._data, self.frames[link]).copy()


class Hands(LinkPoses):
    """The same, for a robot with two hands."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        parts = Parts(robot)
        try:
            hands = parts.find(LEFT_HAND), parts.find(RIGHT_HAND)
        except InputError:
            raise InputError(f"{robot.name} has no two arms to hold a cloth with") from None
        self.links = [self._nearest_link(hand.joint, hand.offset) for hand in hands]
        """Left, then right."""
        self.shoulder_height = parts.shoulder_height
        self.strength = GRIP_STRENGTH * robot.scale.weight
        self.place(robot.stance_position, robot.stance_rotation, robot.standing_pose)

    @property
    def positions(self) -> Array:
        """2 x 3: the left hand and the right one, in the world, m."""
        return np.array([self[link].translation for link in self.links])

    def _nearest_link(self, joint: int, offset: Array) -> str:
        frames = [self._model.frames[index] for index in self.frames.values()]
        on_joint = [frame for frame in frames if frame.parentJoint == joint]
        return min(on_joint, key=lambda frame: np.linalg.norm(frame.placement.translation - offset)).name
