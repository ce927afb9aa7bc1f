"""Mends the faults that real URDFs have, and records a warning for each."""

from collections import defaultdict
from dataclasses import replace
from math import pi

import numpy as np
import pinocchio as pin

from surefoot.errors import ModelError
from surefoot.model.urdf.description import Description, Link, Shape
from surefoot.model.urdf.shapes import as_primitive, declares_y_up, is_readable

FREE_RANGE = 2 * pi
"""Half the range given to a joint that has none, rad or m."""

_WORLD_NAMES = ("world", "world_link", "map", "odom", "ground")
_DENSITY = 1000.0
_LEAST_INERTIA = 1e-9  # simulators take much less for zero


def repair(description: Description) -> None:
    """Leave a free-standing tree of fixed, revolute and prismatic joints, with valid ranges and inertias."""
    _drop_world(description)
    _repair_joint_kinds(description)
    _repair_ranges(description)
    _repair_mimics(description)
    _repair_inertias(description)
    _repair_mesh_axes(description)


def _drop_world(description: Description) -> None:
    """Remove what ties the robot to a world: one fixed or floating joint, or a chain of massless virtual ones."""
    carried = {name: max(link.mass, 0.0) for name, link in description.links.items()}
    for joint in reversed(description.joints):
        carried[joint.parent] += carried[joint.child]
    while below := [joint for joint in description.joints if joint.parent == description.root]:
        tie = max(below, key=lambda joint: carried[joint.child])
        is_virtual = len(below) == 1 and carried[tie.child] >= 0.999 * carried[tie.parent] and tie.kind != "fixed"
        if not (description.root.lower() in _WORLD_NAMES or tie.kind == "floating" or is_virtual):
            break
        kept = {tie.child}
        for joint in description.joints:
            if joint.parent in kept:
                kept.add(joint.child)
        description.root = tie.child
        description.joints = [joint for joint in description.joints if joint.parent in kept]
        description.links = {name: link for name, link in description.links.items() if name in kept}


def _repair_joint_kinds(description: Description) -> None:
    loose = [joint for joint in description.joints if joint.kind in ("floating", "planar")]
    description.warn("floating or planar joints inside the robot are taken as fixed", [joint.name for joint in loose])
    for joint in description.joints:
        if joint in loose:
            joint.kind = "fixed"
        elif joint.kind == "continuous":
            joint.kind, joint.lower, joint.upper = "revolute", -FREE_RANGE, FREE_RANGE


def _repair_ranges(description: Description) -> None:
    faults = defaultdict(list)
    # A few empty ranges lock their joints. When most are empty, an exporter has left them unfilled.
    are_unfilled = 2 * sum(joint.lower == joint.upper for joint in description.movable) > len(description.movable)
    for joint in description.movable:
        if joint.lower > joint.upper:
            faults["lower and upper limits were the wrong way round"].append(joint.name)
        joint.lower, joint.upper = sorted(np.clip([joint.lower, joint.upper], -FREE_RANGE, FREE_RANGE).tolist())
        if joint.upper - joint.lower < 1e-6:
            outcome = "the joint is taken as free" if are_unfilled else "the joint is held still unless it is in a leg"
            faults[f"the range is empty, so {outcome}"].append(joint.name)
            joint.locked_at = None if are_unfilled else joint.lower
            joint.lower, joint.upper = joint.lower - pi, joint.upper + pi
        elif not joint.lower <= 0 <= joint.upper:
            faults["the range excludes zero, so the joint must not be started there"].append(joint.name)
    for fault, names in faults.items():
        description.warn(fault, names)


def _repair_mimics(description: Description) -> None:
    joints = {joint.name: joint for joint in description.movable}
    broken = []
    for joint in joints.values():
        seen, leader = {joint.name}, joint
        while leader.mimic and leader.mimic.leader in joints and leader.mimic.leader not in seen:
            leader = joints[leader.mimic.leader]
            seen.add(leader.name)
        if leader.mimic:
            broken.append(leader.name)
            leader.mimic = None
    description.warn("<mimic> is ignored, because it leads to no independent movable joint", broken)


def _repair_inertias(description: Description) -> None:
    links = description.links
    total = sum(max(link.mass, 0.0) for link in links.values())
    if total < 1e-6:
        raise ModelError("the robot has no mass: its links need <inertial> elements")
    mended = [link.name for link in links.values() if _mend_inertia(link)]
    description.warn("impossible masses or inertias were replaced by near possible ones", mended)

    # A body that moves needs some mass, or the mass matrix is singular.
    body_mass = {name: link.mass for name, link in links.items()}
    for joint in reversed(description.joints):
        if joint.kind == "fixed":
            body_mass[joint.parent] += body_mass[joint.child]
    for name in (description.root, *(joint.child for joint in description.movable)):
        if body_mass[name] < 1e-6 * total:
            links[name].mass = 1e-5 * total
            links[name].inertia = ball_inertia(links[name].mass) * np.eye(3)


def _mend_inertia(link: Link) -> bool:
    """Make the inertia one that a real body can have. Tells whether it was at fault."""
    if link.mass < 1e-9:
        was_negative = link.mass < 0
        link.mass, link.inertia = 0.0, np.zeros((3, 3))
        return was_negative
    moments, axes = np.linalg.eigh(link.inertia)
    floor = 1e-3 * ball_inertia(link.mass)
    if moments[0] >= floor and moments[0] + moments[1] >= moments[2] * (1 + 1e-9):
        return False
    was_possible = moments[0] > 0 and moments[0] + moments[1] >= moments[2] * (1 - 1e-3)
    moments = np.sort(np.where(moments < floor, ball_inertia(link.mass), moments))
    moments[:2] += max(0.0, moments[2] * (1 + 1e-6) - moments[0] - moments[1]) / 2
    link.inertia = axes @ np.diag(moments) @ axes.T
    return not was_possible


def ball_inertia(mass: float) -> float:
    """The moment of inertia of a ball of water, kg m²."""
    return max(_LEAST_INERTIA, 0.4 * mass * (3 * mass / (4 * pi * _DENSITY)) ** (2 / 3))


def _repair_mesh_axes(description: Description) -> None:
    """rviz2 and Gazebo ignore a COLLADA mesh's y up, and other viewers obey it. Inertias tell what was meant."""
    links = description.links.values()
    samples = [
        (link, shape)
        for link in links
        for shape in (link.collisions or link.visuals)[:1]
        if link.mass > 0 and declares_y_up(shape) and is_readable(shape)
    ]
    # Samples x (as drawn, turned) x (place, proportions).
    misfits = np.array([[_misfit(link, shape), _misfit(link, _turned_z_up(shape))] for link, shape in samples])
    if not samples:
        return
    places, proportions = misfits.sum(axis=0).T
    both = places + proportions - proportions.min()  # what neither way explains is the inertia's own error
    size = sum(float(np.linalg.norm(as_primitive(shape).size)) for _, shape in samples)
    is_alone = all(len(link.collisions or link.visuals) == 1 for link, _ in samples)
    # A few meshes, such as those of the feet alone, must make a clearer case than a whole robot's.
    is_clear = is_alone and both[1] < min(0.6 * both[0], both[0] - 0.08 * size)
    if is_clear or (len(samples) >= 3 and places[1] < 0.6 * places[0]):
        description.warn_once(
            "the COLLADA meshes that declare y up fit their links only when turned, so they are; "
            "rviz2 and Gazebo show the URDF's own unturned"
        )
        for shapes in (group for link in links for group in (link.collisions, link.visuals)):
            shapes[:] = [_turned_z_up(shape) if declares_y_up(shape) else shape for shape in shapes]


def _misfit(link: Link, shape: Shape) -> tuple[float, float]:
    """How far a shape's box is from the link's centre of mass, and its half sizes from the inertia's, m."""
    box = as_primitive(shape)
    moments = np.diag(box.origin.rotation.T @ link.inertia @ box.origin.rotation)
    half_sizes = np.sqrt(np.maximum(1.5 * (moments.sum() - 2 * moments) / link.mass, 0.0))
    return float(np.linalg.norm(box.origin.translation - link.centre)), float(np.linalg.norm(box.size / 2 - half_sizes))


def _turned_z_up(shape: Shape) -> Shape:
    turn = pin.SE3(pin.rpy.rpyToMatrix(pi / 2, 0, 0), np.zeros(3))
    return replace(shape, origin=shape.origin * turn, size=shape.size[[0, 2, 1]])
