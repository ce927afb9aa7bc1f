"""Reads a neural walking policy from the user's own files: Unitree's (unitree_rl_mjlab) or Amazon's Holosoma."""

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.errors import InputError, MissingDependencyError, no_such
from surefoot.model.robot import Robot
from surefoot.model.urdf.xml_files import parse_xml
from surefoot.text_files import load_yaml

_UNITREE_INPUTS = {
    "base_ang_vel": "gyro",
    "projected_gravity": "gravity",
    "velocity_commands": "command",
    "joint_pos_rel": "positions",
    "joint_vel_rel": "velocities",
    "last_action": "action",
}
# Holosoma's file holds its joints and gains. The rest is in its inference code, and these are the values for the G1.
_HOLOSOMA_INPUTS = {
    "action": 1.0, "gyro": 0.25, "turn_command": 1.0, "travel_command": 1.0, "phase_cosines": 1.0,
    "positions": 1.0, "velocities": 0.05, "gravity": 1.0, "phase_sines": 1.0,
}  # fmt: skip
_HOLOSOMA_LIMB_POSE = {"hip_pitch": -0.312, "knee": 0.669, "ankle_pitch": -0.363, "shoulder_pitch": 0.2, "elbow": 0.6}
_HOLOSOMA_POSE = {
    **{f"{side}_{joint}_joint": angle for side in ("left", "right") for joint, angle in _HOLOSOMA_LIMB_POSE.items()},
    "left_shoulder_roll_joint": 0.2,
    "right_shoulder_roll_joint": -0.2,
}
_HOLOSOMA_ACTION_SCALE, _HOLOSOMA_PERIOD = 0.25, 0.02


@dataclass(frozen=True, eq=False)
class Policy:
    """A network whose action, scaled and added to a rest pose, is the drives' target. Arrays follow its own order."""

    maker: str
    path: Path
    joints: Indices
    """For each action, its entry of `Robot.joint_names`."""
    rest_pose: Array
    action_scale: Array
    stiffness: Array
    damping: Array
    period: float
    inputs: dict[str, Array | float]
    """The parts of its observation, in order, and the factor on each."""

    def act(self, observation: Array) -> Array:
        """One pass through the network."""
        session = _session(self.path)
        wanted = session.get_inputs()[0]
        if wanted.shape[-1] != len(observation):
            raise InputError(f"{self.path} takes {wanted.shape[-1]} inputs, not the {len(observation)} of its kind")
        action = session.run(None, {wanted.name: observation[None].astype(np.float32)})[0].ravel()
        if len(action) != len(self.joints):
            raise InputError(f"{self.path} gives {len(action)} actions, for {len(self.joints)} joints")
        return action


def load_policy(file: str | Path, robot: Robot) -> Policy:
    """Holosoma's is known by the joint names inside it, and Unitree's by the `params/deploy.yaml` beside its folder."""
    path = Path(file).absolute()
    if not path.is_file():
        raise InputError(f"the policy {str(path)!r} is not a file")
    metadata, deployment = _session(path).get_modelmeta().custom_metadata_map, path.parent.parent / "params/deploy.yaml"
    if "dof_names" not in metadata and not deployment.is_file():
        raise InputError(f"{path} has no joint names, as Holosoma's policy has, and no {deployment}, as Unitree's has")
    try:
        return _holosoma(path, metadata, robot) if "dof_names" in metadata else _unitree(path, deployment, robot)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        source = path if "dof_names" in metadata else deployment
        raise InputError(f"{source} does not describe a policy ({type(error).__name__}: {error})") from error


def _unitree(path: Path, deployment: Path, robot: Robot) -> Policy:
    """It numbers the motors as Unitree's URDFs list their joints. Its gains follow the motors, the rest the actions."""
    config = load_yaml(deployment)
    listed = (joint.get("name") for joint in parse_xml(robot.urdf, robot.name).findall("joint"))
    motors = [name for name in listed if name in robot.joint_names]
    order = config["joint_ids_map"]
    if sorted(order) != list(range(len(motors))):
        raise InputError(f"{deployment} is for {len(order)} joints, and {robot.name} has {len(motors)}")
    if any(term.get("clip") for term in (*config["actions"].values(), *config["observations"].values())):
        raise InputError(f"{deployment} clips an action or an observation, which is not supported")
    inputs: dict[str, Array | float] = {}
    for name, term in config["observations"].items():
        if name not in _UNITREE_INPUTS:
            raise InputError(f"{deployment}: {no_such('supported observation', name, _UNITREE_INPUTS)}")
        size = len(order) if name.startswith(("joint", "last")) else 3
        inputs[_UNITREE_INPUTS[name]] = _numbers(term["scale"], size)
    stiffness, damping = (_numbers(config[key], len(order))[order] for key in ("stiffness", "damping"))
    rest_pose = _numbers(config["default_joint_pos"], len(order))
    scale = _numbers(config["actions"]["JointPositionAction"]["scale"], len(order))
    joints, period = _entries([motors[index] for index in order], robot, path), _numbers([config["step_dt"]], 1).item()
    return Policy("Unitree", path, joints, rest_pose, scale, stiffness, damping, period, inputs)


def _holosoma(path: Path, metadata: dict[str, str], robot: Robot) -> Policy:
    names = json.loads(metadata["dof_names"])
    if not set(names) >= set(_HOLOSOMA_POSE):
        raise InputError(f"{path} is not for the G1, which is the one robot whose rest pose in Holosoma is known here")
    stiffness, damping = (_numbers(json.loads(metadata[key]), len(names)) for key in ("kp", "kd"))
    rest_pose = np.array([_HOLOSOMA_POSE.get(name, 0.0) for name in names])
    scale, joints = np.full(len(names), _HOLOSOMA_ACTION_SCALE), _entries(names, robot, path)
    return Policy(
        "Holosoma", path, joints, rest_pose, scale, stiffness, damping, _HOLOSOMA_PERIOD, {**_HOLOSOMA_INPUTS}
    )


def _numbers(values: object, count: int) -> Array:
    numbers = np.array(values, dtype=float)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise ValueError(f"{count} numbers are wanted in place of {values}")
    return numbers


def _entries(names: list[str], robot: Robot, path: Path) -> Indices:
    if differing := sorted(set(names) ^ set(robot.joint_names)):
        raise InputError(f"{path} and {robot.name} do not share the joints {', '.join(map(repr, differing))}")
    return np.array([robot.joint_names.index(name) for name in names])


@lru_cache(maxsize=4)
def _session(path: Path) -> Any:
    try:
        import onnxruntime
    except ImportError as error:
        raise MissingDependencyError('a peer needs ONNX Runtime: in the checkout, pip install ".[peers]"') from error
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # each trial has one core
    try:
        return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])
    except Exception as error:  # its errors share no narrower base
        raise InputError(f"ONNX Runtime cannot load {path}: {error}") from error
