"""Lets a robot's limbs collide in Gazebo, where two shapes meet if their 16-bit masks share a bit."""

from collections.abc import Sequence
from itertools import combinations

import coal
import numpy as np
import pinocchio as pin

from surefoot.model.collision import limb_of, outline
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.shapes import is_readable
from surefoot.sim.resting import sole_mounts
from surefoot.sim.solids import joint_shapes

Carried = tuple[int, Shape]
"""A shape in the frame of a joint of `Robot.full_model`."""

_BITS, _GROUND_BITS = 16, 8  # a world's shapes have the mask 0xFF unless they say otherwise
_SNUG, _SNUG_IN_LIMB = 0.01, 0.1  # leg lengths: bodies this near in the stance are made to fit into each other
_LEAST_RADIUS, _LEAST_HEIGHT = 0.02, 0.1  # leg lengths, of a capsule and of its lowest point in the stance


def limb_capsules(robot: Robot, transforms_joint_to_odom: Sequence[pin.SE3]) -> list[Carried]:
    """A capsule for each collision mesh that is big enough to matter. DART is slow and rough on the meshes."""
    capsules, leg = [], robot.scale.leg_length
    in_feet = {joint for ankle, _ in sole_mounts(robot) for joint in robot.full_model.subtrees[ankle]}
    for joint, shape in joint_shapes(robot, "collisions"):
        if not shape.mesh or joint in in_feet or not is_readable(shape):
            continue
        points = outline(shape)
        axes = np.linalg.eigh(np.cov(points.T))[1]
        axes[:, 0] *= np.linalg.det(axes)
        low, high = (points @ axes).min(axis=0), (points @ axes).max(axis=0)
        width = float((high - low)[:2].mean())
        length = max(float(high[2] - low[2]) - width, 1e-3)
        origin = shape.origin * pin.SE3(axes, axes @ (low + high) / 2)
        placed = transforms_joint_to_odom[joint] * origin
        lowest = placed.translation[2] - (abs(placed.rotation[2, 2]) * length + width) / 2
        if width > 2 * _LEAST_RADIUS * leg and lowest > _LEAST_HEIGHT * leg:
            capsules.append((joint, Shape("capsule", origin, np.array([width, width, length]))))
    return capsules


def collision_masks(robot: Robot, shapes: Sequence[Carried], transforms_joint_to_odom: Sequence[pin.SE3]) -> list[int]:
    """A mask for each shape. Each bit is a group of shapes that are all apart in the stance.

    Every shape gets a bit of the ground's if one is left. The rest go to pairs on different limbs, from the floor up.
    """
    places = [transforms_joint_to_odom[joint] * shape.origin for joint, shape in shapes]
    limbs = [limb_of(robot.full_model, joint) for joint, _ in shapes]
    bodies = sorted({joint for joint, _ in shapes}, key=lambda joint: transforms_joint_to_odom[joint].translation[2])
    snug: dict[int, set[int]] = {body: set() for body in bodies}
    for one, other in combinations(range(len(shapes)), 2):
        first, second = shapes[one][0], shapes[other][0]
        near = (_SNUG_IN_LIMB if limbs[one] == limbs[other] else _SNUG) * robot.scale.leg_length
        if first != second and _are_near(shapes[one][1], places[one], shapes[other][1], places[other], near):
            snug[first].add(second)
            snug[second].add(first)
    groups: list[set[int]] = [set() for _ in range(_BITS)]
    pairs = [pair for pair in combinations(bodies, 2) if pair[0] not in snug[pair[1]]]
    pairs.sort(key=lambda pair: bodies.index(pair[1]))
    for wanted, choices in [*(({body}, groups[:_GROUND_BITS]) for body in bodies), *((set(p), groups) for p in pairs)]:
        if not any(wanted <= group for group in choices):
            fitting = (group for group in choices if all(snug[body].isdisjoint(group) for body in wanted))
            next(fitting, set()).update(wanted)
    return [sum(1 << bit for bit, group in enumerate(groups) if joint in group) for joint, _ in shapes]


def _are_near(one: Shape, one_place: pin.SE3, other: Shape, other_place: pin.SE3, near: float) -> bool:
    reach = (np.linalg.norm(one.size) + np.linalg.norm(other.size)) / 2
    if np.linalg.norm(one_place.translation - other_place.translation) > 1.5 * reach + near:
        return False
    placed = [
        part
        for shape, place in ((one, one_place), (other, other_place))
        for part in (_geometry(shape), coal.Transform3s(place.rotation, place.translation))
    ]
    return bool(coal.distance(*placed, coal.DistanceRequest(), coal.DistanceResult()) < near)


def _geometry(shape: Shape) -> coal.CollisionGeometry:
    width, _, length = size = shape.size.tolist()
    if shape.kind == "box":
        return coal.Box(*size)
    if shape.kind == "sphere":
        return coal.Sphere(width / 2)
    return (coal.Capsule if shape.kind == "capsule" else coal.Cylinder)(width / 2, length)
