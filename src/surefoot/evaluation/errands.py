"""Scenarios in which the robot sees the ground: stairs, and a load carried up them to a goal."""

from math import pi

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.evaluation.scenario import Event, Load, Posture, Scenario, WalkTo
from surefoot.evaluation.scenarios import SETTLING_TIME
from surefoot.model.robot import Robot
from surefoot.reaching.parts import LEFT_HAND, RIGHT_HAND, Parts, point_jacobian
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions

RISE, LOAD_SHARE = 0.18, 0.05
"""Of the height of the centre of mass, and of the robot's mass."""
_TREAD, _TREAD_HEIGHT = 0.28, 0.69  # m, for a body whose centre of mass stands this high
_RAISING_TIME, _LOADING_TIME, _LOADING_STAGES = 1.5, 0.5, 10


def tread_for(robot: Robot) -> float:
    """A building's tread for a body of human size, and one to scale for a smaller, m."""
    size = robot.scale.com_height / _TREAD_HEIGHT
    return max(_TREAD * min(size, size**0.25), 1.15 * robot.scale.sole_length)


def stairs(robot: Robot) -> Scenario:
    """Five up and five down."""
    height, tread = robot.scale.com_height, tread_for(robot)
    course = ground.stairs(height, 5, RISE * height, tread, height, 2 * height)
    goal = WalkTo(SETTLING_TIME, course.end + 0.7 * height, 0.0)
    summary = f"climbs five stairs of {100 * RISE * height:.0f} cm and goes down again"
    return Scenario(summary, 100 / robot.scale.omega, (goal,), conditions=Conditions(ground=course), camera=True)


def errand(robot: Robot) -> Scenario:
    """Round a crate, up three stairs, and to a goal on the landing."""
    height, tread = robot.scale.com_height, tread_for(robot)
    crate = ground.block(1.2 * height, 0.4 * height, 0.7 * height, 0.6 * height, -0.2 * height)
    course = crate + ground.stairs(3.2 * height, 3, RISE * height, tread, 2 * height, 3 * height)
    *carrying, last = carry(robot, SETTLING_TIME)
    goal = WalkTo(last.time, 4.2 * height + 2 * tread, 0.0, pi / 2)
    summary = f"carries {LOAD_SHARE * robot.scale.mass:.2g} kg round a crate and up three stairs"
    events = (*carrying, last, goal)
    return Scenario(summary, 100 / robot.scale.omega, events, conditions=Conditions(ground=course), camera=True)


def carry(robot: Robot, time: float, extension: float = 0.6) -> list[Event]:
    """Raise both hands, and then load them. Raises for a robot without arms."""
    parts, model = Parts(robot), robot.full_model
    events: list[Event] = [Posture(time, arms_forward(robot, extension))]
    hands = {parts.find(hand).joint for hand in (LEFT_HAND, RIGHT_HAND)}
    links = {f.parentJoint: f.name for f in model.frames if f.type == pin.FrameType.BODY and f.parentJoint in hands}
    weight = np.array([0.0, 0.0, -LOAD_SHARE * robot.scale.weight / 2])
    for share in np.linspace(0, 1, _LOADING_STAGES + 1)[1:].tolist():
        events += [Load(time + _RAISING_TIME + share * _LOADING_TIME, link, share * weight) for link in links.values()]
    return events


def arms_forward(robot: Robot, extension: float) -> dict[str, float]:
    """Angles that hold each hand ahead of its shoulder, by this share of the arm's length."""
    parts, model, q = Parts(robot), robot.full_model, robot.full_stance()
    data, angles = model.createData(), dict[str, float]()
    hands = [parts.find(hand) for hand in (LEFT_HAND, RIGHT_HAND)]
    for hand, other in (hands, hands[::-1]):
        arm = np.array(
            [joint for joint in model.supports[hand.joint] if joint not in list(model.supports[other.joint])]
        )
        pin.forwardKinematics(model, data, q)
        shoulder, start = data.oMi[int(arm[0])].translation.copy(), data.oMi[hand.joint].act(hand.offset)
        length = np.linalg.norm(start - shoulder)
        target: Array = np.array([shoulder[0] + extension * length, start[1], shoulder[2] - (1 - extension) * length])
        for _ in range(100):
            pin.computeJointJacobians(model, data, q)
            point = data.oMi[hand.joint].act(hand.offset)
            slopes = point_jacobian(model, data, hand.joint, point)[:, arm + 4] / length
            move = np.linalg.solve(slopes.T @ slopes + 0.3 * np.eye(len(arm)), slopes.T @ (target - point) / length)
            q[arm + 5] = (q[arm + 5] + move).clip(robot.lower_limits[arm - 2] + 0.1, robot.upper_limits[arm - 2] - 0.1)
        angles |= {robot.joint_names[joint - 2]: float(q[joint + 5]) for joint in arm.tolist()}
    return angles
