"""What a robot that is not yet moving can show: its joints' ranges and signs, gravity, and its own weight."""

from collections.abc import Callable

import numpy as np

from surefoot.arrays import Array
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.safety.causes import joint_list
from surefoot.safety.leg_monitor import LegMonitor
from surefoot.safety.sensor_checks import position_problem

PERIOD = 0.25
"""Between checks, s. The first window is checked at once."""
DRIVEN_CHECKS = 12
"""They end after this many while the robot is driven, and start again when it is not."""
STILL_SPEED, STILL_RATE = 0.15, 0.08
"""Of every active joint and of the gyro, rad/s."""
WARNED_RANGE = 0.2
"""A joint that is further outside its range is named, rad."""
MIRRORED_RANGE, MIRRORED_STANCE = 0.12, 0.1
"""A joint is reversed if it is further than the first outside its range, and its negative this near the stance, rad."""
LEVEL, UNEVEN = 0.09, 0.25
"""A joint is also reversed if the soles' error is over the second as read, and under the first with it negated."""
LEAST_GRAVITY, MOST_GRAVITY, STEADY_GRAVITY = 0.85, 1.15, 0.1
"""The accelerometer's mean between two checks, and how little it changes if it is wrong and not in motion, in g."""
LEAST_WEIGHTS, MOST_WEIGHTS = -0.6, 1.9
"""What the legs may seem to carry. Little is no fault, as the robot may hang, and it may have a payload."""
REPEATS = 3
"""Checks in a row that must agree before gravity or the weight is called wrong."""


class RestChecks:
    """These are slow, so they run a few times a second, and only until the robot has been driven for a while."""

    def __init__(self, robot: Robot, legs: LegMonitor | None, warn: Callable[[str], object]) -> None:
        self._robot, self._legs, self._warn = robot, legs, warn
        self._due_in, self._driven_checks = 0.0, 0
        self._wrong_gravity = self._wrong_weight = 0
        self._gravities, self._gravity_was_sound = 1.0, False
        self._first_gravities: float | None = None
        self._accels: list[list[float]] = []
        self._pose_fault: str | None = None
        self._range_named = self._weight_named = False

    @property
    def fault(self) -> str | None:
        """Why the robot must not be enabled. It ends when the readings are sound."""
        if self._wrong_gravity >= REPEATS:
            return f"the accelerometer reads {self._gravities:.2g} times gravity: its scale is wrong"
        return self._pose_fault

    @property
    def suspicion(self) -> str:
        """A scale of the accelerometer that is doubted without proof, or nothing."""
        if self._first_gravities is None or self._first_gravities < 0.6 or self._gravity_was_sound:
            return ""
        return f"the accelerometer read {self._first_gravities:.2g} times gravity at the start: its scale may be wrong"

    def check_pose(self, position: Array, accel: Array) -> None:
        """Look for a reversed joint in a robot that is not driven."""
        robot = self._robot
        outside = np.maximum(robot.lower_limits - position, position - robot.upper_limits)
        is_mirrored = (outside > MIRRORED_RANGE) & (np.abs(position + robot.standing_pose) < MIRRORED_STANCE)
        mirrored = robot.active[is_mirrored[robot.active]]
        self._pose_fault = position_problem(robot, position, mirrored) or self._uneven_soles(position, accel)
        strayed = robot.active[outside[robot.active] > WARNED_RANGE]
        if strayed.size and not (self._range_named or self._pose_fault):
            self._range_named = True
            self._warn(str(position_problem(robot, position, strayed)))

    def update(self, mean: Array, duration: float, is_driven: bool, efforts_measured: bool) -> None:
        """Take the mean reading of a window, in the guard's layout."""
        self._due_in -= duration
        self._accels.append(mean[-3:].tolist())
        if self._due_in > 0.0:
            return
        accels, self._accels = self._accels, []
        self._due_in, self._driven_checks = PERIOD, self._driven_checks + 1 if is_driven else 0
        if self._driven_checks > DRIVEN_CHECKS and not (self._wrong_gravity or self._wrong_weight):
            return
        robot, count = self._robot, len(self._robot.joint_names)
        is_still = np.abs(mean[count + robot.active]).max() < STILL_SPEED and np.abs(mean[-6:-3]).max() < STILL_RATE
        if is_driven:
            self._pose_fault = None
        else:
            self.check_pose(mean[:count], mean[-3:])
        self._check_gravity(float(np.linalg.norm(np.mean(accels, axis=0))) / GRAVITY)
        if is_still and self._legs and efforts_measured and not self._weight_named:
            self._check_weight(self._legs.carried_weights(mean))

    def _uneven_soles(self, position: Array, accel: Array) -> str | None:
        """A joint of either leg, or the same joint of both, whose other sign would put both soles on a level floor."""
        robot, legs = self._robot, self._legs
        is_gravity = LEAST_GRAVITY < np.linalg.norm(accel) / GRAVITY < MOST_GRAVITY
        if legs is None or not is_gravity or legs.stance_error(position, accel) < UNEVEN:
            return None
        left, right = (robot.active[foot.joints].tolist() for foot in robot.feet)
        stance, found = robot.standing_pose, []
        for joints in [*([joint] for joint in left + right), *map(list, zip(left, right, strict=False))]:
            negated = position.copy()
            negated[joints] *= -1.0
            if (position[joints] * stance[joints] < 0.0).all() and legs.stance_error(negated, accel) < LEVEL:
                found.append((float(np.linalg.norm(negated - stance)), joints))
        if not found:
            return None
        names = joint_list(robot, min(found)[1])
        return f"reversed joint: the soles lie level on one floor only if the position of {names} has the other sign"

    def _check_gravity(self, gravities: float) -> None:
        """No body on legs keeps up one acceleration for long."""
        is_steady = abs(gravities - self._gravities) < STEADY_GRAVITY * gravities
        if LEAST_GRAVITY < gravities < MOST_GRAVITY:
            self._wrong_gravity = 0
            # A robot that shakes passes through every value, so two checks in a row must be sound.
            self._gravity_was_sound |= is_steady and LEAST_GRAVITY < self._gravities < MOST_GRAVITY
        elif self._wrong_gravity < REPEATS:
            self._wrong_gravity = self._wrong_gravity + 1 if is_steady else 0
        self._gravities = gravities
        self._first_gravities = gravities if self._first_gravities is None else self._first_gravities

    def _check_weight(self, weights: float) -> None:
        self._wrong_weight = 0 if LEAST_WEIGHTS < weights < MOST_WEIGHTS else self._wrong_weight + 1
        if self._wrong_weight >= REPEATS:
            self._weight_named, self._wrong_weight = True, 0
            self._warn(
                f"the legs' efforts carry about {weights:.2g} times the robot's weight at rest: "
                "their unit or sign is wrong, or the URDF's masses are"
            )
