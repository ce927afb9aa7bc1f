"""Generated motion as CSV."""

import csv
import io

import numpy as np

from surefoot.model.robot import Robot
from surefoot.reaching.consistency import zero_moment_point
from surefoot.reaching.generator import Motion

FORMAT_VERSION = 1
_POSE = [f"base_{axis}" for axis in ("x", "y", "z", "qx", "qy", "qz", "qw")]
_TWIST = [f"base_{axis}" for axis in ("x", "y", "z", "rx", "ry", "rz")]
_FLOOR = ["force_x", "force_y", "force_z", "zmp_x", "zmp_y", "corrected"]


def motion_csv(robot: Robot, motion: Motion) -> str:
    """One row a frame, with a column for every joint, the held ones too."""
    # A spreadsheet would run a name that begins like a formula.
    joints = ["'" + name if name.startswith(("=", "+", "-", "@")) else name for name in robot.joint_names]
    rates = [f"{name}/{kind}" for kind in ("velocity", "acceleration") for name in (*_TWIST, *joints)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", *_POSE, *joints, *rates, *_FLOOR, "format_version"])
    position, velocity, acceleration = robot.standing_pose.copy(), *np.zeros((2, len(joints)))
    for index, frame in enumerate(motion.frames):
        q, v, a = frame.q, frame.v, frame.a
        position[robot.active], velocity[robot.active], acceleration[robot.active] = q[7:], v[6:], a[6:]
        floor = *frame.wrench[:3], *zero_moment_point(frame.wrench), frame.corrected
        row = np.hstack([index / motion.rate, q[:7], position, v[:6], velocity, a[:6], acceleration, floor])
        writer.writerow([*(f"{value:.12g}" for value in (row.round(12) + 0.0).tolist()), FORMAT_VERSION])
    return text.getvalue()
