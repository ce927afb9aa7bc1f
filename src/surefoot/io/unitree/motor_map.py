"""Matches a URDF's joints to a model's motors, and both to what a robot reports."""

from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin

from surefoot.errors import ModelError
from surefoot.io.unitree.models import MODELS, Model
from surefoot.model.robot import Robot

SIMULATOR = 0
"""The `mode_machine` of Unitree's simulators, which tells nothing."""
FEWEST_MOTORS = 10
"""Those of two legs."""


class MotorMap:
    """Raises `ModelError` unless the URDF is that of a known model."""

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.links = {
            joint.attrib["name"]: child.attrib["link"]
            for joint in ElementTree.fromstring(robot.clean_urdf).findall("joint")
            for child in joint.findall("child")
        }
        """For each joint, fixed or not, the link that it carries."""
        model = self.model = _recognise(robot, self.links)
        self.names = {
            slot: next((name for name in motor.names if name in self.links), motor.names[0])
            for slot, motor in enumerate(model.motors)
            if motor
        }
        """The joint of each slot."""
        self.slots = np.array([slot for slot, name in self.names.items() if name in robot.joint_names])
        self.joints = np.array([robot.joint_names.index(self.names[slot]) for slot in self.slots])
        """With `slots`: the joints that have a motor. Others, such as fingers, are neither read nor driven."""
        self.fixed = [slot for slot, name in self.names.items() if name in self.links and slot not in self.slots]
        """Slots whose joint the URDF has fixed."""
        if unknown := [robot.joint_names[joint] for joint in robot.active if joint not in self.joints]:
            raise ModelError(f"a {model.name} has no motor for {_listed(unknown)}; fix such joints in the URDF")
        self._check_imu()

    def variants(self) -> list[int]:
        """The values of `mode_machine` whose motors are just this URDF's."""
        return [
            number
            for number, variant in self.model.variants.items()
            if self.names.keys() - {*variant.absent, *variant.locked} == set(self.slots.tolist())
        ]

    def check(self, mode_machine: int, motors: Any) -> list[int]:
        """Raises if a robot that reports this is not the URDF's. Returns the slots whose joints must be held still."""
        model, reporting = self.model, set(np.flatnonzero(_reporting(motors)).tolist())
        spare, held = {slot for slot, motor in enumerate(model.motors) if motor is None}, self.fixed
        if model.variants and mode_machine != SIMULATOR:
            if (variant := model.variants.get(mode_machine)) is None:
                known = ", ".join(map(str, sorted(model.variants)))
                raise ModelError(
                    f"unknown model: the robot's mode_machine is {mode_machine}; a {model.name} has {known}"
                )
            if mode_machine not in self.variants():
                raise ModelError(
                    f"wrong motor count: the robot is a {model.name} with {variant.description} (mode_machine"
                    f" {mode_machine}), but the URDF moves {len(self.slots)}; use Unitree's URDF for that mode_machine"
                )
            spare, held = spare | set(variant.locked), []
        if extra := reporting - {*self.slots.tolist(), *held, *spare}:
            raise ModelError(self._miscount(len(reporting - spare), "the URDF has no joint for", extra))
        # Without modes and temperatures, as from a bare simulator, a joint at rest at zero looks like an empty slot.
        if _thorough(motors) and (problem := self.missing(motors)):
            raise ModelError(problem)
        return [slot for slot in held if slot in reporting or not _thorough(motors)]

    def missing(self, motors: Any) -> str | None:
        """Names the motors that are silent while most others show signs of life."""
        reporting = _reporting(motors)
        silent = self.slots[~reporting[self.slots]]
        lively = _thorough(motors) or np.count_nonzero(motors["dq"]) >= FEWEST_MOTORS
        return self._miscount(reporting.sum(), "nothing comes from", silent) if lively and len(silent) else None

    def _miscount(self, reported: int, finding: str, slots: Iterable[int]) -> str:
        motors = [f"slot {slot}" + (f" ({self.names[slot]})" if slot in self.names else "") for slot in sorted(slots)]
        counts = f"the robot reports {reported} motors and the URDF, a {self.model.name}'s, moves {len(self.slots)}"
        return f"wrong motor count: {counts}; {finding} {_listed(motors)}"

    def _check_imu(self) -> None:
        body, model = self.model.imu_body, self.robot.full_model
        if not model.existBodyName(body):
            raise ModelError(f"a {self.model.name} has its IMU on the link {body!r}, which the URDF lacks")
        frames = (model.frames[model.getFrameId(link, pin.FrameType.BODY)] for link in (body, self.robot.imu_link))
        if len({frame.parentJoint for frame in frames}) > 1:
            raise ModelError(
                f"a {self.model.name} reports the IMU on its {body!r}, but {self.robot.imu_link!r} is on another body;"
                " name the right link as 'imu_link' in the config"
            )


def _recognise(robot: Robot, joints: Iterable[str]) -> Model:
    for model in MODELS:
        if set(model.marks) <= set(joints):
            return model
    known = ", ".join(f"the {model.name} ({' and '.join(model.marks)})" for model in MODELS)
    raise ModelError(f"unknown model: {robot.name!r} has not the joint names of Unitree's URDFs; known are {known}")


def _warm(motors: Any) -> Any:
    return motors["temperature"].reshape(len(motors), -1).any(axis=1)


def _thorough(motors: Any) -> bool:
    """Whether the motors report modes or temperatures, as a robot's do."""
    return bool(np.count_nonzero((motors["mode"] != 0) | _warm(motors)) >= FEWEST_MOTORS)


def _reporting(motors: Any) -> Any:
    """A mode counts only while nothing moves: it may echo a command to an empty slot."""
    alive = _warm(motors) | (motors["q"] != 0) | (motors["dq"] != 0) | (motors["tau_est"] != 0)
    return alive if np.count_nonzero(motors["dq"]) >= FEWEST_MOTORS else alive | (motors["mode"] != 0)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
