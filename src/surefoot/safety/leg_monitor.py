"""Feeds the checks that need the legs' kinematics, once for each window of readings, and words what they find."""

from math import exp

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, dot, put, rotate, rotate_back, scaled, subtract, take
from surefoot.dynamics.spatial import origin, velocity_at
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY
from surefoot.safety import motion_check
from surefoot.safety.causes import ANGULAR_RATE_UNITS, describe_factor
from surefoot.safety.motion_check import (
    ACCEL,
    GYRO,
    LEG_PRODUCT,
    LOAD,
    LOADED,
    MEAN_TIME,
    PRODUCT,
    SETTLING_WINDOWS,
    SIDE,
    WINDOW,
)

CHAIN, LEG_OR_GYRO = 2, 3
"""After `GYRO` and `ACCEL`, the kinds of finding: a joint against the other foot, and one against the gyro alone."""
_GYRO_AXES, _ACCEL_AXES = ("roll", "pitch", "yaw"), ("forward", "leftward", "upward")
_LOAD_TIME = 0.04  # s over which a knee's torque is averaged
_CLEARING, _SUSPICION_TIME = 0.4, 2.0  # a suspicion ends at this agreement, or after so many seconds without a repeat
_OPPOSED = -0.2  # the agreement under which one begins
_LEAST_LEVER = 0.02  # leg lengths; the torques of a straighter leg say little of its load
_LASTING_FITS = 5  # windows in a row
_SIGNED_AXES = (GYRO, 0), (GYRO, 1), (GYRO, 2), (ACCEL, 0), (ACCEL, 1)
# Entries of the constants.
_LEG, _FREE_ROLL, _KNEES, _KNEE_TORQUES = 0, 1, 2, 4


class LegMonitor:
    """For a body on two soles. A ball's orientation says nothing, and its legs have no knee that shows their load."""

    def __init__(self, robot: Robot) -> None:
        self._robot, model = robot, robot.model
        self._data, self._q = model.createData(), pin.neutral(model)
        self._frames = [model.getFrameId(robot.imu_link, pin.FrameType.BODY), *(foot.frame for foot in robot.feet)]
        self._legs = np.concatenate([foot.joints for foot in robot.feet])
        self._poses = np.zeros((3, 4, 4))
        """Of the IMU and the soles, in the root link's frame."""
        self._place(robot.standing_pose)
        self._imu_to_level = robot.stance_rotation @ self._poses[0, :3, :3]
        self._screws, self._level_axes, up = self._data.J.T, robot.stance_rotation[:2].copy(), robot.stance_rotation[2]
        torques = self._hanging_torques(up)
        for foot, sole in zip(robot.feet, self._poses[1:], strict=True):
            lifts = self._screws[6 + foot.joints] @ np.r_[up, np.cross(sole[:3, 3], up)]
            torques[foot.joints] -= robot.scale.weight / 2 * lifts
        knees = [foot.joints[np.abs(torques[foot.joints]).argmax()] for foot in robot.feet]
        free_roll = any(foot.half_grip[1] < 0.01 * robot.scale.leg_length for foot in robot.feet)
        self._constants = np.array([robot.scale.leg_length, free_roll, *robot.active[knees], *torques[knees]])
        self._feet = np.zeros((2, motion_check.FOOT_ROWS, 3))
        self._statistics = np.zeros((2, motion_check.STATISTICS_ROWS, 3))
        self._chain = np.zeros((motion_check.CHAIN_ROWS, len(self._legs)))
        self._chain[SIDE] = np.where(np.isin(self._legs, robot.feet[0].joints), 1.0, -1.0)
        self._last_imu = np.zeros(10)
        """The last window's late gyro, the accelerometer in the last two, and the last duration."""
        self.knee_loads = self._feet[:, LOAD, 0]
        """Each knee's torque, smoothed, over that in the stance."""
        turns = np.abs(robot.stance_rotation[1:] @ self._screws[6 + self._legs, 3:].T)
        self._chain[[motion_check.PITCHES, motion_check.YAWS]] = turns > 0.6
        self._suspect: tuple[int, int] | None = None
        self._suspected_for, self._suspect_is_fit, self._gyro_fits = 0.0, False, 0
        self.suspicion = ""
        """What is doubted without proof, or nothing."""
        standing = np.r_[robot.standing_pose, np.zeros(2 * len(robot.joint_names) + 6)]
        self.carried_weights(standing)  # compiles, as does the next
        self.update(standing, np.zeros(3), WINDOW, False)
        self._feet[:, LOAD, 1] = -1.0  # the jump from that pose to the first reading must not pass for motion

    def update(self, mean: Array, late_gyro: Array, duration: float, judging: bool) -> str | None:
        """Take a window's mean reading, in the guard's layout. Gives the fault, if one is found."""
        self._place(mean)
        kind, axis, other, factor, is_proved = _follow(
            mean, late_gyro, duration, judging, self._poses, self._imu_to_level, self._constants, self._last_imu,
            self._feet, self._statistics, self._screws, self._q, self._legs, self._chain,
        )  # fmt: skip
        if is_proved:
            return self._describe(kind, axis, other, factor)
        # Sound sensors on a robot that falls mimic these often, and the checks at rest find the real ones.
        is_mimicked = self._chain[motion_check.PITCHES, axis] if kind == CHAIN else other != axis and 2 in (axis, other)
        # A wrong gyro shakes the body every way at once, so that the accelerometer's axes pass for each other.
        opposed = self._opposed_axis()
        is_fit = kind >= 0 and not is_mimicked and not (kind == ACCEL and other != axis and opposed[0] == GYRO)
        if not is_fit:
            (kind, axis), other, factor = opposed, opposed[1], -1.0
        self._gyro_fits = self._gyro_fits + 1 if is_fit and kind == GYRO else 0
        # The first is from when the robot was calmest, but a lasting fit outweighs a mere sign.
        if kind >= 0 and (self._suspect is None or (self._gyro_fits >= _LASTING_FITS and not self._suspect_is_fit)):
            self._suspect, self._suspected_for, self._suspect_is_fit = (kind, axis), 0.0, is_fit
            self.suspicion = f"a possible cause is a {self._describe(kind, axis, other, factor)}"
        elif self._suspect is not None:
            self._review(*self._suspect, duration, is_repeated=(kind, axis) == self._suspect)
        return None

    def stance_error(self, position: Array, accel: Array) -> float:
        """How far the soles are from lying level, side by side, on one floor: in rad, and in half legs."""
        self._place(position)
        up = self._poses[0, :3, :3] @ accel / np.linalg.norm(accel)
        left, right = self._poses[1:]
        tilts = [np.linalg.norm(sole[:3, 2] - up) for sole in (left, right)]
        step = abs((left[:3, 3] - right[:3, 3]) @ left[:3, 2]) / (0.5 * self._robot.scale.leg_length)
        return float(max(*tilts, step))

    def carried_weights(self, mean: Array) -> float:
        """What a still robot's leg torques say that its feet carry, over its weight."""
        robot, count = self._robot, len(self._robot.joint_names)
        self._place(mean)
        up = self._poses[0, :3, :3].dot(mean[-3:]) / GRAVITY
        torques = self._hanging_torques(up) - mean[2 * count + robot.active]
        load, least_lever = 0.0, _LEAST_LEVER * robot.scale.leg_length
        for foot, sole in zip(robot.feet, self._poses[1:], strict=True):
            load += _borne_by(foot.joints, torques, self._screws, sole, up, self._level_axes, least_lever)
        return load / robot.scale.weight

    def _place(self, position: Array) -> None:
        model, data = self._robot.model, self._data
        self._q[7:] = position[self._robot.active]
        pin.computeJointJacobians(model, data, self._q)
        for index, frame in enumerate(self._frames):
            self._poses[index] = pin.updateFramePlacement(model, data, frame).homogeneous

    def _hanging_torques(self, up: Array) -> Array:
        """Those of the active joints that hold the body while nothing bears its feet."""
        model = self._robot.model
        upward = np.zeros(model.nv)
        upward[:3] = GRAVITY * up + model.gravity.linear
        return np.array(pin.rnea(model, self._data, self._q, np.zeros(model.nv), upward)[6:])

    def _opposed_axis(self) -> tuple[int, int]:
        """The sensor, or -1, and its axis that has mostly had the legs' opposite sign."""
        for kind, axis in _SIGNED_AXES:
            if motion_check.agreement(self._statistics[kind], axis) < _OPPOSED:
                return kind, axis
        return -1, 0

    def _review(self, kind: int, axis: int, duration: float, is_repeated: bool) -> None:
        self._suspected_for = 0.0 if is_repeated else self._suspected_for + duration
        is_cleared = kind != CHAIN and motion_check.agreement(self._statistics[kind], axis) > _CLEARING
        if is_cleared or self._suspected_for > _SUSPICION_TIME:
            self._suspect, self.suspicion = None, ""

    def _axis_name(self, kind: int, level_axis: int) -> str:
        own = "xyz"[np.abs(self._imu_to_level[level_axis]).argmax()]
        return f"the {'gyro' if kind == GYRO else 'accelerometer'}'s {own} axis"

    def _describe(self, kind: int, axis: int, other: int, factor: float) -> str:
        if kind >= CHAIN:
            name = self._robot.joint_names[self._robot.active[self._legs[axis]]]
            if kind == LEG_OR_GYRO:
                turning = self._robot.stance_rotation @ self._screws[6 + self._legs[axis], 3:]
                gyro = self._axis_name(GYRO, int(np.abs(turning).argmax()))
                return f"reversed joint or gyro: {name!r} turns -1 times as {gyro} says; the sign is reversed in one"
            return (
                f"reversed joint: the position of {name!r} moves -1 times as the other sensors say; "
                "its sign is reversed in the driver, or its axis in the URDF"
            )
        which, motions = self._axis_name(kind, other), _GYRO_AXES if kind == GYRO else _ACCEL_AXES
        if abs(factor) < 0.15:
            unit = ": it may be converted from degrees twice" if kind == GYRO and factor > 0 else ""
            return f"dead IMU: {which} reads next to nothing of the {motions[axis]} motion that the legs show{unit}"
        mounting = f"the IMU's axes may not be those of {self._robot.imu_link!r}"
        if other != axis:
            # While the body turns about two axes together, a reversed one can pass for the other.
            is_opposed = min(motion_check.agreement(self._statistics[kind], own) for own in (axis, other)) < _OPPOSED
            reversal = ", or a sign is reversed" if is_opposed else ""
            return f"turned IMU: {which} reads the {motions[axis]} motion that the legs show; {mounting}{reversal}"
        factor = -1.0 if -1.6 < factor < -0.55 else factor  # a robot that shakes blurs the measure
        reference = f"the {motions[axis]} motion that the legs show"
        problem = describe_factor(factor, reference, ANGULAR_RATE_UNITS, "its scale is wrong, or a leg joint's")
        hint = (
            f", or {mounting}"
            if factor < 0
            else ", such as degrees a second" * ("degrees" not in problem and factor > 10)
        )
        return f"wrong IMU: {which} {problem}{hint}"


@kernel
def _borne_by(
    joints: Indices, torques: Array, screws: Array, sole: Array, up: Array, level_axes: Array, least_lever: float
) -> float:
    """The lift on a sole that best explains its leg's torques, N.

    The floor also gives it moments about the level axes, so the part of each lever that those can take is left out.
    """
    levers = np.empty((3, len(joints)))
    for index, joint in enumerate(joints):
        for axis in range(2):
            levers[axis, index] = dot(take(level_axes[axis], 0), take(screws[6 + joint], 3))
        levers[2, index] = dot(take(up, 0), velocity_at(screws[6 + joint], origin(sole)))
    for taken, row in ((0, 1), (0, 2), (1, 2)):
        overlap, size = 0.0, 1e-6
        for index in range(len(joints)):
            overlap, size = overlap + levers[taken, index] * levers[row, index], size + levers[taken, index] ** 2
        for index in range(len(joints)):
            levers[row, index] -= overlap / size * levers[taken, index]
    work, size = 0.0, least_lever**2
    for index, joint in enumerate(joints):
        work, size = work + levers[2, index] * torques[joint], size + levers[2, index] ** 2
    return work / size


@kernel
def _follow(
    mean: Array, late_gyro: Array, duration: float, judging: bool, poses: Array, imu_to_level: Array, constants: Array,
    last_imu: Array, feet: Array, statistics: Array, screws: Array, q: Array, legs: Indices, chain: Array,
) -> tuple[int, int, int, float, bool]:  # fmt: skip
    count, leg = (len(mean) - 6) // 3, constants[_LEG]
    # Differences of the legs' mean poses weigh the rate by a triangle and the acceleration by a bell. So must the IMU.
    dt = 0.5 * (duration + last_imu[9])
    gyro = rotate(imu_to_level, add(take(last_imu, 0), subtract(take(mean, 3 * count), take(late_gyro, 0))))
    flanks = add(take(last_imu, 6), take(mean, 3 * count + 3))
    accel = rotate(imu_to_level, add(scaled(10 / 12, take(last_imu, 3)), scaled(1 / 12, flanks)))
    put(last_imu, 0, take(late_gyro, 0))
    put(last_imu, 6, take(last_imu, 3))
    put(last_imu, 3, take(mean, 3 * count + 3))
    last_imu[9] = duration
    for side in range(2):
        load = mean[2 * count + int(constants[_KNEES + side])] / constants[_KNEE_TORQUES + side]
        feet[side, LOAD, 0] += (1.0 - exp(-duration / _LOAD_TIME)) * (load - feet[side, LOAD, 0])
        feet[side, LOAD, 1] = feet[side, LOAD, 1] + 1.0 if judging and feet[side, LOAD, 0] > LOADED else 0.0

    keep = exp(-duration / MEAN_TIME)
    for value in np.ndindex(statistics.shape):
        statistics[value] *= keep if value[1] < motion_check.VOTES else 1.0 - duration / motion_check.VOTE_TIME
    for row, joint in np.ndindex(4, len(legs)):
        chain[PRODUCT + row, joint] *= keep
        chain[LEG_PRODUCT + row, joint] *= keep
    firmer = 0 if feet[0, LOAD, 0] > feet[1, LOAD, 0] else 1
    level_to_sole = np.zeros((3, 4))
    imu, excess = poses[0], (0.0, 0.0, 0.0)
    for side in range(2):
        sole = poses[1 + side]
        for row in range(3):
            in_root = sole[0, row], sole[1, row], sole[2, row]
            level_to_sole[row, 3] = dot(in_root, subtract(origin(imu), origin(sole)))
            put(level_to_sole[row], 0, rotate(imu_to_level, rotate_back(imu, in_root)))
        share, free_roll = 1.0 - keep if side == firmer else 0.0, constants[_FREE_ROLL] > 0
        own = motion_check.follow_foot(level_to_sole, gyro, accel, dt, leg, free_roll, share, feet[side], statistics)
        if side == firmer:
            excess = rotate(imu, rotate_back(imu_to_level, own))

    rests = feet[0, LOAD, 1] >= SETTLING_WINDOWS, feet[1, LOAD, 1] >= SETTLING_WINDOWS
    between = scaled(0.5, add(origin(poses[1]), origin(poses[2])))
    motion_check.follow_chain(screws, q, legs, between, dt, leg, (1.0 - keep) * (rests[0] and rests[1]), chain)
    motion_check.follow_leg(screws, legs, 1.0 - 2.0 * firmer, excess, (1.0 - keep) * rests[firmer], chain)
    return _judge(statistics, chain, leg)


@kernel
def _judge(statistics: Array, chain: Array, leg: float) -> tuple[int, int, int, float, bool]:
    """The kind of fault or -1, its axis or joint, the axis that follows it, the factor, and whether it is proved."""
    windows, unexplained = 1.5 * motion_check.LEAST_WINDOWS, motion_check.UNEXPLAINED
    joint = motion_check.judge_chain(chain, PRODUCT, windows, unexplained)
    if joint >= 0:
        return CHAIN, joint, 0, -1.0, True
    axis, other, factor = motion_check.judge_gyro(statistics, chain, leg)
    joint = motion_check.judge_chain(chain, LEG_PRODUCT, windows, unexplained)
    if joint >= 0 and (axis < 0 or (other == axis and factor > -0.75)):
        return LEG_OR_GYRO, joint, 0, -1.0, True
    if axis >= 0:
        return GYRO, axis, other, factor, True
    axis, other, factor = motion_check.judge_accelerometer(statistics, leg)
    if axis >= 0:
        return ACCEL, axis, other, factor, True

    axis, factor = motion_check.suspect_scale(statistics[GYRO])
    if axis >= 0:
        return GYRO, axis, axis, factor, False
    axis, other, factor = motion_check.suspect_axis(statistics[GYRO], 3, motion_check.LEAST_RATE)
    if axis >= 0:
        return GYRO, axis, other, factor, False
    axis, other, factor = motion_check.suspect_axis(statistics[ACCEL], 2, motion_check.LEAST_SPEED * leg)
    if axis >= 0:
        return ACCEL, axis, other, factor, False
    joint = motion_check.judge_chain(chain, PRODUCT, 0.5 * windows, 4.0 * unexplained)
    return CHAIN if joint >= 0 else -1, joint, 0, -1.0, False
