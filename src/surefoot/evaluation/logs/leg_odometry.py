"""Plain leg odometry, with no IMU: the baseline for the estimator on a real log."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.kinematics import Kinematics
from surefoot.model.robot import Robot
from surefoot.signals import Sensors

CHANGE_RATIO = 3.0
"""The other foot takes over when it carries this many times as much."""


def leg_odometry(robot: Robot, readings: Iterable[Sensors]) -> Array:
    """The root link's positions, with the loaded foot taken as fixed. Each reading needs the feet's forces."""
    kinematics, sole_to_odom, fixed, path = Kinematics(robot), np.eye(4), None, []
    for sensors in readings:
        assert sensors.foot_wrenches is not None
        kinematics.update(
            replace(sensors, position=np.where(np.isnan(sensors.position), robot.standing_pose, sensors.position))
        )
        loads, soles = np.linalg.norm(sensors.foot_wrenches[:, :3], axis=1), kinematics.soles_to_root
        heaviest = int(loads.argmax())
        if fixed is None:
            fixed = heaviest
        elif loads[heaviest] > CHANGE_RATIO * loads[fixed]:
            sole_to_odom, fixed = sole_to_odom @ np.linalg.solve(soles[fixed], soles[heaviest]), heaviest
        path.append((sole_to_odom @ np.linalg.inv(soles[fixed]))[:3, 3])
    return np.array(path)
