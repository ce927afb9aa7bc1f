"""Recognises sensors that are wired or scaled wrongly, from what they read while the robot is at rest."""

from collections.abc import Callable
from math import pi

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.dynamics.stance import link_rotations
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.safety.causes import DEGREES, is_near, joint_list

_ACCELERATION_UNITS = {1.0: "g", 32.17: "ft/s²", 100 * GRAVITY: "cm/s², or in mg", 1000 * GRAVITY: "mm/s²"}
"""By what each reads at rest."""
_POSITION_MISTAKES: dict[str, Callable[[Array], Array]] = {
    "its sign seems to be reversed": lambda read: -read,
    "it seems to count in degrees, 57.3 times too large": lambda read: read / DEGREES,
    "it seems to count in degrees with its sign reversed": lambda read: -read / DEGREES,
    "it seems to be off by whole turns": lambda read: (read + pi) % (2 * pi) - pi,
    "it seems to count in mrad, 1000 times too large": lambda read: read / 1000,
    "it seems to count in encoder steps, 4096 to a turn": lambda read: read * 2 * pi / 4096,
    "it seems to count in encoder steps, with 2048 for zero": lambda read: (read - 2048) * 2 * pi / 4096,
}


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
    elif units := [unit for at_rest, unit in _ACCELERATION_UNITS.items() if is_near(size, at_rest)]:
        cause = f"it seems to count in {units[0]}"
    else:
        cause = f"its scale is wrong by a factor of {size / GRAVITY:.3g}, or the robot is not at rest"
    return f"the accelerometer reads {up:.2f} upward where +9.81 m/s² is expected at rest: {cause}"


def position_problem(robot: Robot, position: Array, joints: Indices) -> str | None:
    """Names these joints as outside their ranges, with the mistake that would bring them nearest to the stance."""
    if not len(joints):
        return None
    read, lower, upper = position[joints], robot.lower_limits[joints], robot.upper_limits[joints]
    misses = {  # the rarer units, which bring any number near to zero, must fit better by a radian
        cause: float(np.abs(undone - robot.standing_pose[joints]).max()) + ("mrad" in cause or "steps" in cause)
        for cause, undo in _POSITION_MISTAKES.items()
        if np.abs((undone := undo(read)).clip(lower, upper) - undone).max() < 0.05
    }
    cause = min(misses, key=misses.__getitem__, default="its zero, its gear ratio or the URDF's range may be wrong")
    if "degrees" in cause and np.abs(read).max() < 2 * pi:  # any small angle is in range once it is divided
        cause = "its zero or its unit may be wrong, or the URDF's range"
    return (
        f"the position of {joint_list(robot, joints)} is outside its range: "
        f"{read[0]:.4g}, not from {lower[0]:.3g} to {upper[0]:.3g}; {cause}"
    )


def force_sensor_problem(robot: Robot, wrenches: Array, upward: Array) -> str | None:
    """Names the foot sensors by which the floor pulls, which it cannot."""
    lift = np.sum(wrenches[:, :3] * upward, axis=1)
    pulling = np.flatnonzero(lift < -0.3 * robot.scale.weight / len(robot.feet))
    if not len(pulling):
        return None
    names = ", ".join(f"{robot.feet[foot].link!r} ({lift[foot]:.0f} N upward)" for foot in pulling)
    return f"reversed force sensor on {names}: it must give the floor's force on the foot; using joint torques instead"
