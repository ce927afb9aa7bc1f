"""A Robot as a MuJoCo model: one body and joint for each joint of `Robot.full_model`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.errors import ModelError
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import Flaws, draw_flaws
from surefoot.sim.mujoco.ground import add_ground
from surefoot.sim.mujoco.limbs import add_limb_shapes
from surefoot.sim.mujoco.poses import inertial, pose
from surefoot.sim.resting import link_frame, sole_mounts
from surefoot.sim.solids import Solid, collision_solids

_TOUCHES_GROUND = {"contype": 0, "conaffinity": 1}
_GEOMS = {
    "box": mujoco.mjtGeom.mjGEOM_BOX,
    "sphere": mujoco.mjtGeom.mjGEOM_SPHERE,
    "cylinder": mujoco.mjtGeom.mjGEOM_CYLINDER,
}


@dataclass(frozen=True, eq=False)
class Embodiment:
    """A compiled model, and where the parts of a Robot are in it."""

    model: Any
    bodies: Indices
    """For each joint of `Robot.full_model`, its body."""
    transforms_joint_to_body: list[pin.SE3]
    positions: Indices
    velocities: Indices
    """For each of `Robot.joint_names`, its entry of `qpos` and of `qvel`."""
    effort_limits: Array

    @staticmethod
    def of(
        model: Any, bodies: Sequence[int], transforms: list[pin.SE3], joints: Sequence[str], efforts: Sequence[float]
    ) -> "Embodiment":
        """`joints` are the model's names for `Robot.joint_names`."""
        ids = [model.joint(name).id for name in joints]
        entries = (addresses[ids].astype(np.int64) for addresses in (model.jnt_qposadr, model.jnt_dofadr))
        return Embodiment(model, np.array(bodies), transforms, next(entries), next(entries), np.array(efforts))


def build_model(robot: Robot, conditions: Conditions, flaws: Flaws) -> Embodiment:
    """The compiled model, with the root link in its stance."""
    try:
        model = build_spec(robot, conditions, flaws).compile()
    except ValueError as error:
        raise ModelError(f"MuJoCo cannot simulate {robot.name}: {error}") from error
    bodies, joints = range(robot.full_model.njoints), [f"joint {index}" for index in range(len(robot.joint_names))]
    return Embodiment.of(model, bodies, [pin.SE3.Identity() for _ in bodies], joints, robot.effort_limits.tolist())


def build_spec(robot: Robot, conditions: Conditions, flaws: Flaws | None = None) -> Any:
    """The model before it is compiled. Body ids equal the joint ids of `Robot.full_model`."""
    spec = mujoco.MjSpec()
    spec.compiler.degree = False
    spec.compiler.balanceinertia = True
    # Links between two joint axes often have no mass, which MuJoCo refuses.
    spec.compiler.boundmass, spec.compiler.boundinertia = 1e-7 * robot.scale.mass, 1e-11 * robot.scale.mass
    set_physics(spec, conditions)
    add_ground(spec, robot, conditions)
    bodies = _add_bodies(spec, robot, (flaws or draw_flaws(robot, conditions)).true_model(robot))
    for solid in collision_solids(robot):
        add_solid(bodies[solid.joint], solid, **_TOUCHES_GROUND)
    add_sensors(spec, bodies, [pin.SE3.Identity() for _ in bodies], robot, conditions.foot_sensors)
    if conditions.self_collision:
        add_limb_shapes(spec, bodies, robot)
    return spec


def set_physics(spec: Any, conditions: Conditions) -> None:
    """The step and gravity. The drives' law is explicit, so gains too high for a sampled drive shake here too."""
    spec.option.timestep = conditions.physics_step
    spec.option.gravity = [0.0, 0.0, -GRAVITY]
    if spec.option.integrator == mujoco.mjtIntegrator.mjINT_RK4:  # it cannot be split round the drives' law
        spec.option.integrator = mujoco.mjtIntegrator.mjINT_EULER


def add_sensors(
    spec: Any, bodies: list[Any], transforms_joint_to_body: list[pin.SE3], robot: Robot, on_feet: bool = True
) -> None:
    """The IMU where the URDF has it, and sites for each sole and each foot's link."""

    def add_site(name: str, joint: int, placement: pin.SE3) -> None:
        bodies[joint].add_site(name=name, group=5, **pose(transforms_joint_to_body[joint] * placement))

    def add_link_site(name: str, link: str) -> None:
        frame = robot.full_model.frames[link_frame(robot, link)]
        add_site(name, frame.parentJoint, frame.placement)

    add_link_site("surefoot imu", robot.imu_link)
    for name, kind in (("gyro", mujoco.mjtSensor.mjSENS_GYRO), ("accel", mujoco.mjtSensor.mjSENS_ACCELEROMETER)):
        spec.add_sensor(name=name, type=kind, objtype=mujoco.mjtObj.mjOBJ_SITE, objname="surefoot imu")
    for index, (joint, placement) in enumerate(sole_mounts(robot)):
        add_site(f"sole {index}", joint, placement)
        if on_feet:
            add_link_site(f"foot {index}", robot.feet[index].link)


def add_solid(body: Any, solid: Solid, **attributes: Any) -> None:
    """Give a body a geom."""
    size = solid.half_size[[0, 2, 1]] if solid.kind == "cylinder" else solid.half_size
    body.add_geom(type=_GEOMS[solid.kind], size=size, **pose(solid.placement), **attributes)


def _add_bodies(spec: Any, robot: Robot, model: pin.Model) -> list[Any]:
    bodies, neutral = [spec.worldbody], pin.neutral(model)
    root = pin.SE3(robot.stance_rotation, robot.stance_position)
    for joint in range(1, model.njoints):
        placement = root if joint == 1 else model.jointPlacements[joint]
        parent = bodies[model.parents[joint]]
        bodies.append(parent.add_body(name=f"body {joint}", **pose(placement), **inertial(model.inertias[joint])))
        if joint == 1:
            bodies[-1].add_freejoint()
        else:
            own = model.joints[joint].createData()
            model.joints[joint].calc(own, neutral)
            _add_joint(bodies[-1], robot, model, joint - 2, np.ravel(own.S))
    return bodies


def _add_joint(body: Any, robot: Robot, model: pin.Model, index: int, motion: Array) -> None:
    turns = bool(motion[3:].any())
    low, high = robot.lower_limits[index], robot.upper_limits[index]
    limited = bool(np.isfinite(high - low) and low < high)
    body.add_joint(
        name=f"joint {index}",
        type=mujoco.mjtJoint.mjJNT_HINGE if turns else mujoco.mjtJoint.mjJNT_SLIDE,
        axis=motion[3:] if turns else motion[:3],
        limited=limited,
        range=[low, high] if limited else [0.0, 0.0],
        armature=model.armature[6 + index],
        damping=model.damping[6 + index],
        frictionloss=model.friction[6 + index],
    )
