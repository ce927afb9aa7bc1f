"""Recognises sensors that are wired or scaled wrongly, from what they read while the robot is at rest."""

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.stance import link_rotations
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY


def upward_in_stance(robot: Robot, links: list[str]) -> Array:
    """Links x 3: the world's up in each link's frame."""
    return link_rotations(robot, links)[:, 2].copy()


def accelerometer_problem(accel: Array, upward: Array) -> str | None:
    """Why this cannot be a sound accelerometer at rest, or None if it can."""
    if not np.all(np.abs(accel) < 1e6):
        return "the accelerometer gives no usable values"
    size, up = float(np.linalg.norm(accel)), float(accel @ upward)
    if 0.6 * GRAVITY < size < 1.6 * GRAVITY:  # a robot that is let go of settles with some bounce
        if up > -0.85 * size:
            return None
        cause = "its sign or its frame is reversed, or the robot is upside down"
    elif size < 0.5:
        cause = "it is dead or has gravity removed, or the robot is falling"
    elif 0.7 < size < 1.3:
        cause = "it seems to count in g"
    else:
        cause = "its scale is wrong, or the robot is not at rest"
    return f"the accelerometer reads {up:.2f} upward where +9.81 m/s² is expected at rest: {cause}"


def force_sensor_problem(robot: Robot, wrenches: Array, upward: Array) -> str | None:
    """Names the foot sensors by which the floor pulls, which it cannot."""
    lift = np.sum(wrenches[:, :3] * upward, axis=1)
    pulling = np.flatnonzero(lift < -0.3 * robot.scale.weight / len(robot.feet))
    if not len(pulling):
        return None
    names = ", ".join(f"{robot.feet[foot].link!r} ({lift[foot]:.0f} N upward)" for foot in pulling)
    return f"reversed force sensor on {names}: it must give the floor's force on the foot; using joint torques instead"
