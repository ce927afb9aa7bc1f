"""Lets the limbs of a generated MuJoCo model collide with each other, by the URDF's own shapes."""

from itertools import combinations
from typing import Any

import mujoco
import numpy as np

from surefoot.model.collision import limb_of, outline
from surefoot.model.robot import Robot
from surefoot.model.urdf.shapes import is_readable
from surefoot.sim.mujoco.poses import pose
from surefoot.sim.solids import joint_shapes

_LIMB_BITS = 29  # of a contype; the first is the ground's
_SNUG = 0.01  # leg lengths: bodies whose hulls are this near in the stance are made to fit into each other


def add_limb_shapes(spec: Any, bodies: list[Any], robot: Robot) -> None:
    """A body counts by the convex hull of each collision shape, else of each visual one."""
    model = robot.full_model
    shapes = joint_shapes(robot, "collisions")
    colliding = {joint for joint, _ in shapes}
    shapes += [(joint, s) for joint, s in joint_shapes(robot, "visuals") if joint not in colliding and is_readable(s)]
    # Fingers and the like belong to the limb of the joint that moves them.
    carriers = [robot.model.getJointId(name) if robot.model.existJointName(name) else 0 for name in model.names]
    for joint in range(2, model.njoints):
        carriers[joint] = carriers[joint] or carriers[model.parents[joint]]
    limbs = sorted({limb_of(robot.model, carrier) for carrier in carriers[1:]})
    for index, (joint, shape) in enumerate(shapes):
        bit = 2 << limbs.index(limb_of(robot.model, carriers[joint])) % _LIMB_BITS
        points = outline(shape)
        thickened = np.vstack([points + 1e-4 * step for step in (*np.eye(3), -np.ones(3))])  # Qhull fails on a plate
        spec.add_mesh(
            name=f"hull {index}", uservert=thickened.ravel(), inertia=mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
        )
        bodies[joint].add_geom(
            type=mujoco.mjtGeom.mjGEOM_MESH, meshname=f"hull {index}", group=4, **pose(shape.origin),
            contype=bit, conaffinity=(2 << _LIMB_BITS) - 2 - bit,
        )  # fmt: skip
    _exclude_snug_pairs(spec, robot)


def _exclude_snug_pairs(spec: Any, robot: Robot) -> None:
    model = spec.compile()
    data = mujoco.MjData(model)
    data.qpos[7:] = robot.standing_pose
    mujoco.mj_kinematics(model, data)
    snug, pairs = _SNUG * robot.scale.leg_length, set()
    for one, other in combinations(np.flatnonzero(model.geom_group == 4).tolist(), 2):
        apart = np.linalg.norm(data.geom_xpos[one] - data.geom_xpos[other]) - model.geom_rbound[[one, other]].sum()
        near = apart < snug and model.geom_contype[one] & model.geom_conaffinity[other]
        if near and mujoco.mj_geomDistance(model, data, one, other, 2 * snug, None) < snug:
            pairs.add(tuple(sorted(model.body(body).name for body in model.geom_bodyid[[one, other]])))
    for first, second in sorted(pairs):
        spec.add_exclude(bodyname1=first, bodyname2=second)
