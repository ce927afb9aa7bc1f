"""A Robot as a MuJoCo model: one body, joint and drive for each joint of `Robot.full_model`."""

from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.sim.bumps import bump_field
from surefoot.sim.plant import Conditions
from surefoot.sim.resting import link_frame, sole_mounts
from surefoot.sim.solids import Solid, collision_solids

_FLOOR = {"contype": 1, "conaffinity": 0, "priority": 1}
_TOUCHES_FLOOR = {"contype": 0, "conaffinity": 1}
_GEOMS = {
    "box": mujoco.mjtGeom.mjGEOM_BOX,
    "sphere": mujoco.mjtGeom.mjGEOM_SPHERE,
    "cylinder": mujoco.mjtGeom.mjGEOM_CYLINDER,
}


def build_model(robot: Robot, conditions: Conditions) -> Any:
    """The compiled model, with the root link in its stance."""
    try:
        return build_spec(robot, conditions).compile()
    except ValueError as error:
        raise ModelError(f"MuJoCo cannot simulate {robot.name}: {error}") from error


def build_spec(robot: Robot, conditions: Conditions) -> Any:
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.compiler.balanceinertia = True
    # Links between two joint axes often have no mass, which MuJoCo refuses.
    spec.compiler.boundmass, spec.compiler.boundinertia = 1e-7 * robot.scale.mass, 1e-11 * robot.scale.mass
    spec.option.timestep = conditions.physics_step
    spec.option.gravity = [0.0, 0.0, -GRAVITY]
    # Euler keeps the drives' damping explicit, so gains too high for a sampled drive shake here too.
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_EULER
    _add_floor(spec, robot, conditions)
    bodies = _add_bodies(spec, robot, conditions)
    for solid in collision_solids(robot):
        add_solid(bodies[solid.joint], solid, **_TOUCHES_FLOOR)

    def add_link_site(name: str, link: str) -> None:
        frame = robot.full_model.frames[link_frame(robot, link)]
        bodies[frame.parentJoint].add_site(name=name, group=5, **pose(frame.placement))

    add_link_site("imu", robot.imu_link)
    for name, kind in (("gyro", mujoco.mjtSensor.mjSENS_GYRO), ("accel", mujoco.mjtSensor.mjSENS_ACCELEROMETER)):
        spec.add_sensor(name=name, type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="imu")
    for index, (joint, placement) in enumerate(sole_mounts(robot)):
        bodies[joint].add_site(name=f"sole {index}", group=5, **pose(placement))
        if conditions.foot_sensors:
            add_link_site(f"foot {index}", robot.feet[index].link)
    return spec


def pose(placement: pin.SE3) -> dict[str, Array]:
    """A transform as MuJoCo's `pos` and `quat`."""
    numbers = pin.SE3ToXYZQUAT(placement)
    return {"pos": numbers[:3], "quat": numbers[[6, 3, 4, 5]]}


def add_solid(body: Any, solid: Solid, **attributes: Any) -> None:
    size = solid.half_size[[0, 2, 1]] if solid.kind == "cylinder" else solid.half_size
    body.add_geom(type=_GEOMS[solid.kind], size=size, **pose(solid.placement), **attributes)


def _add_floor(spec: Any, robot: Robot, conditions: Conditions) -> None:
    floor = {"friction": [conditions.friction, 0.005, 0.0001], **_FLOOR}
    spec.worldbody.add_geom(name="floor", type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], **floor)
    if conditions.bump_height > 0:
        heights, half_side = bump_field(robot, conditions)
        size = [half_side, half_side, conditions.bump_height, robot.scale.leg_length]
        spec.add_hfield(name="bumps", nrow=len(heights), ncol=len(heights), size=size, userdata=heights.ravel())
        spec.worldbody.add_geom(type=mujoco.mjtGeom.mjGEOM_HFIELD, hfieldname="bumps", **floor)
        # The plane only catches a robot that walks off the bumps.
        spec.geom("floor").pos = [0.0, 0.0, -0.1 * conditions.bump_height]


def _add_bodies(spec: Any, robot: Robot, conditions: Conditions) -> list[Any]:
    model = robot.full_model
    data = model.createData()
    pin.computeJointJacobians(model, data, robot.full_stance())
    bodies = [spec.worldbody]
    for joint in range(1, model.njoints):
        inertia = model.inertias[joint]
        moments, axes = np.linalg.eigh(inertia.inertia)
        body = bodies[model.parents[joint]].add_body(
            name=f"body {joint}",
            **pose(data.oMi[1] if joint == 1 else model.jointPlacements[joint]),
            explicitinertial=True,
            mass=conditions.mass_scale * inertia.mass,
            ipos=inertia.lever,
            iquat=pose(pin.SE3(axes * np.linalg.det(axes), np.zeros(3)))["quat"],
            inertia=conditions.mass_scale * moments.clip(0.0),
        )
        bodies.append(body)
        if joint == 1:
            body.add_freejoint()
        else:
            motion = pin.getJointJacobian(model, data, joint, pin.LOCAL)[:, model.idx_vs[joint]]
            _add_driven_joint(spec, body, robot, joint - 2, motion, conditions.rotor_inertia * robot.scale.mass)
    return bodies


def _add_driven_joint(spec: Any, body: Any, robot: Robot, index: int, motion: Array, rotor_inertia: float) -> None:
    turns = bool(motion[3:].any())
    low, high, effort = robot.lower_limits[index], robot.upper_limits[index], robot.effort_limits[index]
    limited = bool(np.isfinite(high - low) and low < high)
    joint = body.add_joint(
        name=f"joint {index}",
        type=mujoco.mjtJoint.mjJNT_HINGE if turns else mujoco.mjtJoint.mjJNT_SLIDE,
        axis=motion[3:] if turns else motion[:3],
        limited=limited,
        range=[low, high] if limited else [0.0, 0.0],
        armature=rotor_inertia,
        damping=robot.full_model.damping[6 + index],
        frictionloss=robot.full_model.friction[6 + index],
    )
    spec.add_actuator(
        target=joint.name,
        trntype=mujoco.mjtTrn.mjTRN_JOINT,
        biastype=mujoco.mjtBias.mjBIAS_AFFINE,
        forcelimited=True,
        forcerange=[-effort, effort],
    )
