"""The ground in MuJoCo."""

from typing import Any

import mujoco

from surefoot.model.robot import Robot
from surefoot.sim.bumps import bump_field
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.poses import pose

_PRIORITY = 1000  # makers often give their feet 1


def add_ground(spec: Any, robot: Robot, conditions: Conditions, contype: int = 1, conaffinity: int = 0) -> None:
    """Its priority makes its friction that of every contact with it."""
    surface = {"friction": [conditions.friction, 0.005, 0.0001], "priority": _PRIORITY, "condim": 3}
    surface |= {"contype": contype, "conaffinity": conaffinity}
    world = spec.worldbody
    world.add_geom(name="floor", type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **surface)
    for box in conditions.ground.boxes:
        world.add_geom(
            type=mujoco.mjtGeom.mjGEOM_BOX, size=box.half_size, **pose(box.transform_box_to_world), **surface
        )
    if conditions.bump_height > 0:
        heights, half_side = bump_field(robot, conditions)
        size = [half_side, half_side, conditions.bump_height, robot.scale.leg_length]
        spec.add_hfield(name="bumps", nrow=len(heights), ncol=len(heights), size=size, userdata=heights.ravel())
        world.add_geom(type=mujoco.mjtGeom.mjGEOM_HFIELD, hfieldname="bumps", **surface)
        # The plane only catches a robot that walks off the bumps.
        spec.geom("floor").pos = [0.0, 0.0, -0.1 * conditions.bump_height]
