"""A maker's own MJCF as the plant, matched to the URDF by the names of its joints.

Its bodies, shapes and collision rules are kept. Its scenery, actuators and sensors give way to ours.
"""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.robot import Robot
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import Flaws
from surefoot.sim.mujoco.ground import add_ground
from surefoot.sim.mujoco.model import Embodiment, add_sensors, set_physics
from surefoot.sim.mujoco.poses import inertial, pose, transform_body_to_world
from surefoot.text_files import read_text

_AXIS_TOLERANCE = 0.1  # rad
_PLACE_TOLERANCE = 0.08  # leg lengths by which a joint's axis may lie beside the URDF's
_EVERYTHING = 0x7FFFFFFF


def load_maker_model(robot: Robot, conditions: Conditions, flaws: Flaws) -> Embodiment:
    """The compiled model, with the root link in its stance and the soles on the floor."""
    path = Path(conditions.model_file)
    if not path.is_file():
        raise ModelError(f"the plant {str(path)!r} is not a file")
    try:
        spec, efforts = _robot_alone(path.absolute(), path.stat().st_mtime_ns, tuple(robot.joint_names))
        return _adapt(spec.copy(), efforts, robot, conditions, flaws)
    except ValueError as error:
        raise ModelError(f"MuJoCo cannot simulate {path}: {str(error).strip()}") from error


@lru_cache(maxsize=2)
def _robot_alone(path: Path, _modified: int, joints: tuple[str, ...]) -> tuple[Any, list[float]]:
    """The stripped spec and its effort limits. Stripping takes longer than most trials."""
    spec = _read(path)
    root = _root_body(spec, joints)
    _check_names(root, joints, str(path))
    if not any(joint.type == mujoco.mjtJoint.mjJNT_FREE for joint in root.joints):
        raise ModelError(f"{path}: the body {root.name!r} needs a free joint, to stand by itself")
    model = spec.compile()
    efforts = _effort_limits(model, joints)
    _strip(spec, root, model)
    spec.compile()
    return spec, efforts


def _read(path: Path) -> Any:
    if path.suffix == ".xml":
        return mujoco.MjSpec.from_file(str(path))
    # MuJoCo knows an MJCF by that suffix alone. Read as text, one finds its meshes but cannot include other files.
    spec = mujoco.MjSpec.from_string(read_text(path, ModelError))
    spec.modelfiledir = f"{path.parent}/"
    return spec


def _root_body(spec: Any, joints: Sequence[str]) -> Any:
    """Of the tree that has the most of these joints. The others are scenery."""
    return max(spec.worldbody.bodies, key=lambda body: len(_joints_under(body) & {*joints}), default=spec.worldbody)


def _joints_under(root: Any) -> set[str]:
    joints = root.find_all(mujoco.mjtObj.mjOBJ_JOINT)
    return {joint.name for joint in joints if joint.type != mujoco.mjtJoint.mjJNT_FREE}


def _adapt(spec: Any, efforts: list[float], robot: Robot, conditions: Conditions, flaws: Flaws) -> Embodiment:
    root = _root_body(spec, robot.joint_names)
    set_physics(spec, conditions)
    add_ground(spec, robot, conditions, _EVERYTHING, _EVERYTHING)
    placement = pose(pin.SE3(robot.stance_rotation, robot.stance_position))
    root.pos, root.quat = placement["pos"], placement["quat"]
    root.alt.type = mujoco.mjtOrientation.mjORIENTATION_QUAT

    model, bodies = spec.compile(), [spec.worldbody, root, *(spec.joint(name).parent for name in robot.joint_names)]
    # With every joint at 0, one that turns the wrong way does not displace those after it.
    _check_axes(model, *_posed(model, robot, np.zeros_like(robot.standing_pose)), robot, conditions.model_file)
    data, urdf = _posed(model, robot, robot.standing_pose)
    offsets = [transform_body_to_world(data, body.id).actInv(urdf.oMi[joint]) for joint, body in enumerate(bodies)]
    root.pos = root.pos - [0.0, 0.0, _gap_to_floor(model, data)]
    add_sensors(spec, bodies, offsets, robot)
    if flaws.payload.mass > 0:
        payload = offsets[flaws.payload_body].act(flaws.payload)
        bodies[flaws.payload_body].add_body(name="surefoot payload", **inertial(payload))
    model = spec.compile()
    embodiment = Embodiment.of(model, [body.id for body in bodies], offsets, robot.joint_names, efforts)
    _apply_flaws(embodiment, conditions, flaws)
    return embodiment


def _check_names(root: Any, joints: Sequence[str], path: str) -> None:
    ours, theirs = set(joints), _joints_under(root)
    faults = {"lacks the joints": ours - theirs, "has the extra joints": theirs - ours}
    if found := [f"{fault} {', '.join(map(repr, sorted(names)))}" for fault, names in faults.items() if names]:
        raise ModelError(f"{path} does not match the URDF: it {' and '.join(found)}")


def _check_axes(model: Any, data: Any, urdf: pin.Data, robot: Robot, path: str) -> None:
    wrong = []
    for index, name in enumerate(robot.joint_names):
        joint, twist = model.joint(name).id, urdf.J[:, 6 + index]
        turns = bool(twist[3:].any())
        axis = twist[3:] if turns else twist[:3]
        beside = np.linalg.norm(np.cross(data.xanchor[joint] - urdf.oMi[2 + index].translation, axis))
        kind = mujoco.mjtJoint.mjJNT_HINGE if turns else mujoco.mjtJoint.mjJNT_SLIDE
        aligned = data.xaxis[joint] @ axis > np.cos(_AXIS_TOLERANCE)
        if model.jnt_type[joint] != kind or not aligned or turns and beside > _PLACE_TOLERANCE * robot.scale.leg_length:
            wrong.append(repr(name))
    if wrong:
        raise ModelError(
            f"{path} does not match the URDF: the kind, place or direction of these joints differs: {', '.join(wrong)}"
        )


def _effort_limits(model: Any, joints: Sequence[str]) -> list[float]:
    """The least of the maker's limits on each joint and on its plain motors, N m."""
    limits = np.where(model.jnt_actfrclimited, np.abs(model.jnt_actfrcrange).max(axis=1), np.inf)
    for index in np.flatnonzero(model.actuator_trntype == mujoco.mjtTrn.mjTRN_JOINT):
        actuator = model.actuator(index)
        joint, gear = actuator.trnid[0], abs(actuator.gear[0])
        if actuator.forcelimited[0]:
            limits[joint] = min(limits[joint], gear * np.abs(actuator.forcerange).max())
        if actuator.ctrllimited[0] and actuator.biastype[0] == mujoco.mjtBias.mjBIAS_NONE:
            limits[joint] = min(limits[joint], gear * abs(actuator.gainprm[0]) * np.abs(actuator.ctrlrange).max())
    return [limits[model.joint(name).id] for name in joints]


def _strip(spec: Any, root: Any, model: Any) -> None:
    """Leave the robot alone in its world. Contact pairs with the scenery become plain collisions with our ground."""
    for pair in list(spec.pairs):
        geoms = [spec.geom(pair.geomname1), spec.geom(pair.geomname2)]
        own = [geom for geom in geoms if model.body_rootid[model.geom_bodyid[geom.id]] == root.id]
        if len(own) < 2:
            for geom in own:
                geom.contype |= 1 << 30
            spec.delete(pair)
    others = [body for body in spec.worldbody.bodies if body != root]
    for element in (*spec.actuators, *spec.sensors, *spec.keys, *spec.worldbody.geoms, *others):
        spec.delete(element)
    # What is only drawn need not be read, which is most of the time that compiling takes.
    paired = {name for pair in spec.pairs for name in (pair.geomname1, pair.geomname2)}
    for geom in list(spec.geoms):
        if not (geom.contype or geom.conaffinity or geom.name in paired) and geom.parent.explicitinertial:
            spec.delete(geom)
    used = {geom.meshname for geom in spec.geoms}
    for mesh in [mesh for mesh in spec.meshes if mesh.name not in used]:
        spec.delete(mesh)


def _posed(model: Any, robot: Robot, positions: Array) -> tuple[Any, pin.Data]:
    """The kinematics of both models, with the root link in its stance."""
    data, urdf = mujoco.MjData(model), robot.full_model.createData()
    data.qpos[[model.joint(name).qposadr[0] for name in robot.joint_names]] = positions
    mujoco.mj_kinematics(model, data)
    pin.computeJointJacobians(robot.full_model, urdf, np.r_[robot.full_stance()[:7], positions])
    return data, urdf


def _gap_to_floor(model: Any, data: Any) -> float:
    solid = np.flatnonzero((model.geom_bodyid > 0) & ((model.geom_contype | model.geom_conaffinity) > 0))
    floor = model.geom("floor").id
    return float(min((mujoco.mj_geomDistance(model, data, floor, geom, 10.0, None) for geom in solid), default=0.0))


def _apply_flaws(embodiment: Embodiment, conditions: Conditions, flaws: Flaws) -> None:
    """Unless the conditions are flawed, the joints keep the maker's friction and rotors."""
    model, scales = embodiment.model, np.full(embodiment.model.nbody, conditions.mass_scale)
    scales[embodiment.bodies] = flaws.mass_scales
    model.body_mass[:] *= scales
    model.body_inertia[:] *= scales[:, None]
    if conditions.flawed:
        model.dof_armature[embodiment.velocities] = flaws.actuators.rotor_inertia
        model.dof_frictionloss[embodiment.velocities] = flaws.actuators.friction
        model.dof_damping[embodiment.velocities] = flaws.actuators.damping
    mujoco.mj_setConst(model, mujoco.MjData(model))
