"""Cuts logs into stretches of hanging and of standing, and smooths each into samples of the equation of motion."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import pinocchio as pin
from scipy.ndimage import gaussian_filter1d

from surefoot.arrays import Array
from surefoot.io.logs.log import Entry, Log
from surefoot.model.robot import Robot
from surefoot.model.settings import GRAVITY

STRETCH_READINGS, SHORTEST_STRETCH = 1500, 1.0  # s
MOST_STRETCHES = {"still": 6, "moving": 24, "standing": 16}
"""Later ones are passed over, so that memory does not grow with a log's length."""
SMOOTHING = 0.02
"""The width of the Gaussian filter that every signal passes alike, s."""
MOVING = 0.05  # rad/s
_HANGING, _STANDING, _LEAST_SHARE = 0.3, 0.55, 0.1  # of the weight, on all feet; and on each


@dataclass(eq=False)
class Stretch:
    """Evenly spaced readings. What the log lacks is NaN, but for positions."""

    period: float
    position: Array
    velocity: Array
    effort: Array
    imu: Array
    wrenches: Array
    commands: Array

    def smooth(self, values: Array, derivative: int = 0) -> Array:
        """Filtered and differentiated, at every sample: those lie two widths apart, and clear of the ends."""
        width = max(SMOOTHING / self.period, 2.0)
        # The filter's own derivatives are cut off, and would leak a constant.
        smoothed = gaussian_filter1d(values, width, axis=0, mode="nearest")
        for _ in range(derivative):
            smoothed = np.gradient(smoothed, self.period, axis=0)
        return smoothed[round(5 * width) : -round(5 * width) : round(2 * width)]

    @cached_property
    def speeds(self) -> Array:
        """Of the joints, from their positions, at every sample."""
        return self.smooth(self.position, 1)

    def motions(
        self, robot: Robot, data: pin.Data, imu_rotation: Array, biases: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Each sample's configuration, velocity and acceleration for `Robot.full_model`, with its root at the origin.

        The IMU gives the root's motion, with gravity in its acceleration. The model's own gravity is offset.
        """
        model, frame = robot.full_model, robot.full_model.getFrameId(robot.imu_link, pin.FrameType.BODY)
        imu = ((self.imu - biases).reshape(-1, 3) @ imu_rotation.T).reshape(-1, 6)
        signals = (
            self.smooth(self.position),
            self.speeds,
            self.smooth(self.position, 2),
            self.smooth(imu),
            self.smooth(imu, 1),
        )
        for position, speed, acceleration, sensed, change in zip(*signals, strict=True):
            q, v, a = (
                np.r_[0, 0, 0, 0, 0, 0, 1.0, position],
                np.r_[np.zeros(6), speed],
                np.r_[np.zeros(6), acceleration],
            )
            pin.forwardKinematics(model, data, q, v)
            imu_to_root = pin.updateFramePlacement(model, data, frame)
            v[:6] = imu_to_root.act(
                pin.Motion(np.zeros(3), sensed[:3]) - pin.getFrameVelocity(model, data, frame)
            ).vector
            pin.forwardKinematics(model, data, q, v, a)
            a[:6] = imu_to_root.act(
                pin.Motion(sensed[3:], change[:3]) - pin.getFrameAcceleration(model, data, frame)
            ).vector
            a[2] -= GRAVITY
            yield q, v, a


@dataclass
class Stretches:
    """What the logs hold that a calibration can use."""

    still: list[Stretch] = field(default_factory=list)
    moving: list[Stretch] = field(default_factory=list)
    standing: list[Stretch] = field(default_factory=list)
    seconds: float = 0.0
    """Of all the logs."""


def sort_stretches(robot: Robot, logs: Iterable[Log], data: pin.Data) -> Stretches:
    """Those in which the robot walks, or is being lifted, are left out."""
    found = Stretches()
    for log in logs:
        entries = log.entries()
        while batch := list(islice(entries, STRETCH_READINGS)):
            found.seconds += max(batch[-1].sensors.time - batch[0].sensors.time, 0.0)
            for stretch in _evened(robot, batch):
                kind = _kind(robot, stretch, data)
                if kind and len(getattr(found, kind)) < MOST_STRETCHES[kind]:
                    getattr(found, kind).append(stretch)
    return found


def _evened(robot: Robot, batch: list[Entry]) -> Iterator[Stretch]:
    """The runs of a batch that have no long gap, on an even clock, in pieces of a few seconds."""
    joints, feet = len(robot.joint_names), len(robot.feet)
    sizes = [joints, joints, joints, 3, 3, 6 * feet, 5 * joints]

    def row(entry: Entry) -> Array:
        sensors = entry.sensors
        parts = sensors.position, sensors.velocity, sensors.effort, sensors.gyro, sensors.accel, sensors.foot_wrenches
        filled = zip((*parts, entry.command), sizes, strict=True)
        return np.concatenate([np.full(size, np.nan) if part is None else part.ravel() for part, size in filled])

    times, table = np.array([entry.sensors.time for entry in batch]), np.array([row(entry) for entry in batch])
    table[~(np.abs(table) < 1e6)] = np.nan
    absent = np.flatnonzero(np.isnan(table[:, :joints]).all(axis=0))
    table[:, absent] = robot.standing_pose[absent]
    sound = np.isfinite(times + table[:, :joints].sum(axis=1) + table[:, 3 * joints : 3 * joints + 6].sum(axis=1))
    times, table = times[sound], table[sound]
    steps = np.diff(times)
    if not (steps > 0).any():
        return
    period = max(float(np.median(steps[steps > 0])), 1e-4)
    for run in np.split(np.arange(len(times)), 1 + np.flatnonzero((steps < 0) | (steps > max(4 * period, 0.02)))):
        duration = times[run[-1]] - times[run[0]]
        if duration > max(SHORTEST_STRETCH, 40 * period):
            grid = times[run[0]] + period * np.arange(int(duration / period + 0.5) + 1)
            even = np.column_stack([np.interp(grid, times[run], column) for column in table[run].T])
            for piece in np.array_split(even, max(round(duration / 4.0), 1)):
                position, velocity, effort, gyro, accel, wrenches, commands = np.hsplit(piece, np.cumsum(sizes)[:-1])
                effort = (
                    effort if np.nan_to_num(effort).any() else effort * np.nan
                )  # drivers without torques send zeros
                imu, count = np.hstack([gyro, accel]), len(piece)
                yield Stretch(
                    period,
                    position,
                    velocity,
                    effort,
                    imu,
                    wrenches.reshape(count, feet, 6),
                    commands.reshape(count, 5, joints),
                )


def _kind(robot: Robot, stretch: Stretch, data: pin.Data) -> str | None:
    loads = _loads(robot, stretch, data) / robot.scale.weight
    total = loads.sum(axis=1)
    if np.isnan(total).any() or np.median(total) < _HANGING and np.percentile(total, 90) < _STANDING:
        return "moving" if np.percentile(np.abs(stretch.speeds), 90, axis=0).max() > MOVING else "still"
    planted = np.percentile(loads, 5, axis=0).min() > _LEAST_SHARE / len(robot.feet)
    return (
        "standing" if np.percentile(total, 10) > _STANDING and planted and np.abs(stretch.speeds).max() < 1.5 else None
    )


def _loads(robot: Robot, stretch: Stretch, data: pin.Data) -> Array:
    """Samples x feet: roughly the size of each foot's force, which reversed torques do not change."""
    if np.isfinite(stretch.wrenches).all() and stretch.wrenches.any():
        return np.linalg.norm(stretch.smooth(stretch.wrenches)[..., :3], axis=2)
    target, speed, effort, stiffness, damping = stretch.commands.swapaxes(0, 1)
    asked = effort + stiffness * (target - stretch.position) + damping * (speed - np.nan_to_num(stretch.velocity))
    torques = stretch.smooth(np.where(np.isnan(asked) | ~stiffness.any(axis=0), stretch.effort, asked))
    model, q = robot.full_model, robot.full_stance()
    q[7:] = stretch.position.mean(axis=0)
    pin.framesForwardKinematics(model, data, q)
    felt = data.oMf[model.getBodyId(robot.imu_link)].rotation @ stretch.imu[:, 3:].mean(axis=0)
    levelled = pin.Quaternion.FromTwoVectors(felt, np.array([0.0, 0.0, 1.0])).matrix() @ robot.stance_rotation
    q[:7] = pin.SE3ToXYZQUAT(pin.SE3(levelled, np.zeros(3)))
    gravity = pin.computeGeneralizedGravity(model, data, q)[6:].copy()
    loads = []
    for foot in robot.feet:
        joints = robot.active[foot.joints]
        levers = pin.computeFrameJacobian(model, data, q, foot.frame, pin.LOCAL_WORLD_ALIGNED)[2, 6 + joints]
        beyond_gravity = np.maximum(np.abs(torques[:, joints]) - np.abs(gravity[joints]), 0.0)
        loads.append(beyond_gravity @ np.abs(levers) / max(levers @ levers, 1e-9))
    return np.column_stack(loads)
