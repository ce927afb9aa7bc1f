"""A depth camera without a GPU: it casts rays at the ground's boxes and at the robot's own limbs."""

from math import radians, tan

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.placements import Placements
from surefoot.model.anatomy.trunk import trunk_of
from surefoot.model.collision import body_hulls
from surefoot.model.robot import Robot
from surefoot.sim.ground import Ground
from surefoot.sim.plant import Truth

PERIOD = 0.1
PITCH, FIELD, RANGE = radians(50.0), radians(87.0), (0.1, 6.0)
NOISE, OUTLIERS, DROPOUTS = 0.005, 0.005, 0.02
"""Along each ray, m; and the shares of pixels with any depth at all, and with none."""
_HEAD = np.array([0.2, 0.0, 1.7])  # in heights of the centre of mass, and ahead of the body that carries it
_MAST = 2.0  # times as high, so that a low robot sees the top of a ledge that it can climb


def head_mount(robot: Robot) -> tuple[str, pin.SE3]:
    """A link, and the pose on it of a camera at head height that looks along its x at the ground ahead.

    The link is on the highest body that is not off to one side. Many legs carry it on a mast on their head.
    """
    model, height = robot.full_model, robot.scale.com_height
    bodies = Placements(model, robot.full_stance()).joints
    centres = {body: bodies[body].act(model.inertias[body].lever) for body in range(1, model.njoints)}
    body = max(centres, key=lambda body: (abs(centres[body][1]) < 0.05 * height, centres[body][2]))
    if robot.kind != "biped":
        body = model.getJointId(robot.model.names[int(trunk_of(robot)[0][0])])
        height *= _MAST
    frame = next(frame for frame in model.frames if frame.parentJoint == body and frame.type == pin.FrameType.BODY)
    in_odom = pin.SE3(pin.utils.rotate("y", PITCH), height * _HEAD + [centres[body][0], 0.0, 0.0])
    return frame.name, (bodies[body] * frame.placement).actInv(in_odom)


class RayCamera:
    """A pinhole camera on `link`, with the noise, outliers and holes of a real one."""

    def __init__(self, robot: Robot, ground: Ground, seed: int = 0, pixels: tuple[int, int] = (128, 96)) -> None:
        model = robot.full_model
        self.link, self._camera_to_link = head_mount(robot)
        self._frame = model.getFrameId(self.link, pin.FrameType.BODY)
        self._body, self._random = Placements(model, robot.full_stance()), np.random.default_rng([seed, 6])
        left, up = (tan(FIELD / 2) * np.linspace(1, -1, count) * count / pixels[0] for count in pixels)
        rays = np.stack(np.broadcast_arrays(1.0, left, up[:, None]), axis=-1).reshape(-1, 3)
        self._rays = rays / np.linalg.norm(rays, axis=1, keepdims=True) @ self._camera_to_link.rotation.T

        # The limbs are the boxes round their hulls. What carries the camera is out of its sight.
        carriers = set(model.supports[model.frames[self._frame].parentJoint])
        hulls = [(model.getJointId(robot.model.names[hull.joint]), hull.points) for hull in body_hulls(robot)]
        hulls = [(joint, points) for joint, points in hulls if joint not in carriers]
        self._limbs = [(joint, pin.SE3(np.eye(3), (points.min(0) + points.max(0)) / 2)) for joint, points in hulls]
        self._boxes = [box.transform_box_to_world for box in ground.boxes]
        sizes = [box.half_size for box in ground.boxes] + [np.ptp(points, axis=0) / 2 for _, points in hulls]
        self._half_sizes = np.array(sizes).reshape(-1, 3)

    def points(self, truth: Truth) -> Array:
        """A row for each pixel, in the link's frame. NaN where nothing came back."""
        root = pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position))
        joints = self._body.move(np.concatenate([root, truth.joint_positions]))
        link_to_world, eye = self._body.frame(self._frame), self._camera_to_link.translation
        boxes = self._boxes + [joints[joint] * offset for joint, offset in self._limbs]
        transforms_world_to_box = np.array([box.inverse().homogeneous for box in boxes]).reshape(-1, 4, 4)
        depths = np.empty(len(self._rays))
        rays = self._rays @ link_to_world.rotation.T
        _cast(link_to_world.act(eye), rays, transforms_world_to_box, self._half_sizes, depths)
        depths += self._random.normal(0.0, NOISE, len(depths))
        luck = self._random.random(len(depths))
        depths[luck < OUTLIERS] = self._random.uniform(*RANGE, np.count_nonzero(luck < OUTLIERS))
        depths[(luck > 1 - DROPOUTS) | (depths < RANGE[0]) | (depths > RANGE[1])] = np.nan
        return eye + depths[:, None] * self._rays


@kernel
def _cast(eye: Array, rays: Array, transforms_world_to_box: Array, half_sizes: Array, depths: Array) -> None:
    """The distance along each ray to the floor or the nearest box."""
    for ray in range(len(rays)):
        depths[ray] = -eye[2] / rays[ray, 2] if rays[ray, 2] < 0 else np.inf
    for box in range(len(half_sizes)):
        m = transforms_world_to_box[box]
        for ray in range(len(rays)):
            enters, leaves = 0.0, depths[ray]
            for axis in range(3):
                start = m[axis, 0] * eye[0] + m[axis, 1] * eye[1] + m[axis, 2] * eye[2] + m[axis, 3]
                scale = 1 / (m[axis, 0] * rays[ray, 0] + m[axis, 1] * rays[ray, 1] + m[axis, 2] * rays[ray, 2])
                one, other = (-half_sizes[box, axis] - start) * scale, (half_sizes[box, axis] - start) * scale
                enters, leaves = max(enters, min(one, other)), min(leaves, max(one, other))
                if enters >= leaves:
                    break
            if 0 < enters < leaves:
                depths[ray] = enters
