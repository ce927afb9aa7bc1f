"""What a leg's joints can give its foot, in the stance."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from surefoot.model.robot import Robot

_SLOW_LIFT, _BRISK_LIFT = 0.22, 0.36  # the speed at which a knee can raise its foot, over ω times the leg
_LEAST_LOSS, _MOST_LOSS = 0.1, 0.7  # of a joint's effort, to friction at its working speed


class LegStrength(NamedTuple):
    foot_acceleration: float
    """Forward, with the hip at full effort, m/s²."""
    foot_speed: float
    """Forward, with the hip at full speed, m/s."""
    mass_share: float
    """The leg's part of the robot's mass."""
    knee_load: float
    """The most that the bent leg carries on its ankle, N."""
    ankle_roll: float
    ankle_pitch: float
    """The efforts of the last joints that turn the sole each way, N m."""
    side_acceleration: float
    """Of the foot, sideways, with the hip at full effort, m/s²."""
    inward_room: float
    outward_room: float
    """How far the hip lets the foot move sideways, m."""
    ankle_room: float
    """How far the shin can lean forward over a flat foot, rad."""
    lift_speed: float
    """Of the foot, upward, with the knee at full speed, m/s."""
    knee_slowness: float
    """0 for a knee that is brisk for the robot's size, and 1 for one that is too slow to hop."""
    hip_strain: float
    """The share of its effort with which a hip keeps the pelvis level on one leg."""


def leg_strength(robot: Robot) -> LegStrength:
    """Of the first leg; the other is taken to mirror it."""
    model, data, foot = robot.model, robot.model.createData(), robot.feet[0]
    stance = np.concatenate([pin.neutral(model)[:7], robot.standing_pose[robot.active]])
    jacobian = pin.computeFrameJacobian(model, data, stance, foot.frame, pin.LOCAL)[:, 6 + foot.joints]
    inertias = np.diag(pin.crba(model, data, stance))[6 + foot.joints]
    efforts, speeds = (limits[robot.active[foot.joints]] for limits in (robot.effort_limits, robot.speed_limits))
    hip = np.abs(jacobian[0]).argmax()
    lever = abs(jacobian[0, hip])
    upright_levers = np.abs(jacobian[2] - jacobian[4] * (foot.ankle_position[0] - foot.stance_position[0]))
    knee = (upright_levers * np.abs(jacobian[4]) / efforts).argmax()
    roll, pitch = ([0.0, *efforts[np.abs(axis) > 0.7]][-1] for axis in jacobian[3:5])
    knee_load = efforts[knee] / max(upright_levers[knee], 1e-9)
    share = sum(model.inertias[body].mass for body in model.subtrees[2 + int(foot.joints[0])]) / robot.scale.mass
    acceleration = lever * efforts[hip] / inertias[hip]
    outward = np.abs(jacobian[1]).argmax()
    sideways = abs(jacobian[1, outward]) * efforts[outward] / inertias[outward]
    joint, actuators = robot.active[foot.joints[outward]], robot.actuators
    turns = np.array([actuators.soft_lower[joint], actuators.soft_upper[joint]]) - robot.standing_pose[joint]
    rooms = np.abs(np.sort(jacobian[1, outward] * np.sin(turns.clip(-1.0, 1.0))))
    room = np.inf
    if len(pitching := np.flatnonzero(np.abs(jacobian[4]) > 0.7)):
        joint = robot.active[foot.joints[pitching[-1]]]
        end = actuators.soft_lower if jacobian[4, pitching[-1]] > 0 else actuators.soft_upper
        room = abs(end[joint] - robot.standing_pose[joint])
    lifting = upright_levers[knee] * _working_speed(robot, robot.active[foot.joints[knee]])
    fields = acceleration, lever * speeds[hip], share, knee_load, roll, pitch, sideways, *rooms, room, lifting
    slowness = np.interp(lifting / (robot.scale.omega * robot.scale.leg_length), (_SLOW_LIFT, _BRISK_LIFT), (1.0, 0.0))
    overhang = abs(foot.hip_position[1] - robot.feet[1].hip_position[1]) / 2
    strain = robot.scale.weight * (1 - share) * overhang / efforts[outward]
    return LegStrength(*map(float, (*fields, slowness, strain)))


def _working_speed(robot: Robot, joint: int) -> float:
    """A joint's speed limit, or less if the friction that its URDF or config gives would take most of its torque."""
    effort, actuators = robot.effort_limits[joint], robot.actuators
    viscous = max(_MOST_LOSS * effort - actuators.friction[joint], _LEAST_LOSS * effort)
    return float(min(robot.speed_limits[joint], viscous / max(actuators.damping[joint], 1e-9)))
