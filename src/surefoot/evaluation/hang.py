"""The shipped humanoid hangs from a bar, is pushed into a swing, pumps it with its legs, and loses its grip."""

from dataclasses import dataclass
from math import atan2

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.evaluation.runner import SAMPLE_PERIOD
from surefoot.model.robot import Robot
from surefoot.signals import Command
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import Truth
from surefoot.sim.resting import link_frame
from surefoot.sim.rigid.plant import RigidPlant
from surefoot.sim.rigid.stepper import Stepper

HANDS = ("l_wrist", "r_wrist")
GRIP = 450.0
"""The force at which a hand lets go, N. Hanging still takes 338 N."""
CLEARANCE = 0.35
"""Between the soles and the floor, m."""
PUSH, PUSH_TIME = 220.0, 0.6
"""N and s."""
STILL_TIME, WARM_UP_TIME, LONGEST_HANG, FALL_TIME = 0.5, 2.0, 10.0, 2.5
STIFF_ANGLE = 0.3
"""The error at which a drive reaches its torque limit, rad."""
DAMPING_TIME = 0.02
"""A drive's damping over its stiffness, s."""


@dataclass(frozen=True)
class Hang:
    """The arrays have one entry for each of `truths`."""

    bar: Array
    """The two grasped points."""
    truths: list[Truth]
    angles: Array
    """Of the centre of mass about the bar, forward of straight down, rad."""
    grip_forces: Array
    """Samples x hands, N."""
    let_go_at: float | None
    stepper: Stepper


def hang(robot: Robot, grip: float = GRIP) -> Hang:
    """Both hands on the bar close a loop through the arms. The balance controller takes no part."""
    plant = RigidPlant(robot, Conditions(delay=0.0))
    pose = np.zeros(len(robot.joint_names))
    pose[_joints(robot, "shoulder_pitch")], pose[_joints(robot, "knee")] = -3.0, 0.1
    plant.q, bar = _hanging(robot, pose)
    frames = [robot.full_model.frames[link_frame(robot, hand)] for hand in HANDS]
    grasps = [plant.stepper.grasp(plant.q, (f.parentJoint, f.placement), 0, False, grip) for f in frames]
    stiffness, hips, zeros = robot.effort_limits / STIFF_ANGLE, _joints(robot, "hip_pitch"), np.zeros_like(pose)

    truths, angles, forces, let_go_at, end = [], [], [], None, LONGEST_HANG
    while plant.time < end:
        plant.advance(Command(pose, zeros, zeros, stiffness, DAMPING_TIME * stiffness))
        for _ in range(round(SAMPLE_PERIOD / plant.conditions.control_period) - 1):
            plant.advance(None)
        truth = plant.truth()
        arm = truth.com_position - bar[0]
        truths.append(truth)
        angles.append(atan2(arm[0], -arm[2]))
        forces.append([np.linalg.norm(grasp.force) for grasp in grasps])
        if let_go_at is None and not any(grasp.holding for grasp in grasps):
            let_go_at, end = plant.time, plant.time + FALL_TIME
        if len(truths) == round(STILL_TIME / SAMPLE_PERIOD):
            plant.push(np.array([PUSH, 0.0, 0.0]), PUSH_TIME)
        if let_go_at is None and plant.time > STILL_TIME:
            # As on a playground swing, the legs go forward while the body swings forward.
            vigour = min(1.0, (plant.time - STILL_TIME) / WARM_UP_TIME)
            pose[hips] += 0.1 * (-vigour * (0.35 + 0.65 * np.tanh(truth.com_velocity[0])) - pose[hips])
    return Hang(bar, truths, np.array(angles), np.array(forces), let_go_at, plant.stepper)


def _joints(robot: Robot, name: str) -> list[int]:
    return [robot.joint_names.index(f"{side}_{name}") for side in "lr"]


def _hanging(robot: Robot, pose: Array) -> tuple[Array, Array]:
    """The configuration with the centre of mass straight under the hands, and where the hands then are."""
    model, q = robot.full_model, np.r_[0.0, 0.0, robot.stance_position[2] + CLEARANCE, 0.0, 0.0, 0.0, 1.0, pose]
    data = model.createData()

    def hands() -> Array:
        pin.framesForwardKinematics(model, data, q)
        return np.array([data.oMf[link_frame(robot, hand)].translation for hand in HANDS])

    up = hands().mean(axis=0) - pin.centerOfMass(model, data, q)
    q[3:7] = pin.Quaternion.FromTwoVectors(up, np.array([0.0, 0.0, 1.0])).coeffs()
    return q, hands()
