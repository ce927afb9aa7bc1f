"""A replay in blocks of arrays, so that it is examined in vectorised steps and in flat memory."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from surefoot.arrays import Array
from surefoot.io.logs.log import ModeChange
from surefoot.io.logs.replay import Replay

BLOCK_READINGS = 1000


@dataclass
class Block:
    """Consecutive readings, along the first axis of each array. What the log lacks is NaN."""

    time: Array
    position: Array
    velocity: Array
    effort: Array
    gyro: Array
    accel: Array
    command: Array
    """The recorded one, 5 x joints."""
    truth: Array
    base_position: Array
    base_rotation: Array
    base_velocity: Array
    pose_covariance: Array
    wrenches: Array
    external_wrench: Array
    soles: Array
    """Each sole frame's origin in the root link's frame."""
    changes: list[ModeChange]
    faults: list[tuple[float, str]]
    """When the sensor guard began to name each."""


def blocks(replay: Replay) -> Iterator[Block]:
    """Run the replay."""
    joints, tick = len(replay.log.robot.joint_names), replay.tick
    no_efforts, no_command, no_truth = np.full(joints, np.nan), np.full((5, joints), np.nan), np.full(3, np.nan)
    count, fault = 0, None
    columns: list[Array] = []
    changes: list[ModeChange] = []
    faults: list[tuple[float, str]] = []
    for entry in replay:
        sensors, base, contacts = entry.sensors, tick.base, tick.contacts
        values = (
            sensors.time, sensors.position, sensors.velocity, no_efforts if sensors.effort is None else sensors.effort,
            sensors.gyro, sensors.accel, no_command if entry.command is None else entry.command,
            no_truth if entry.truth is None else entry.truth, base.position, base.rotation, base.velocity,
            base.pose_covariance, contacts.wrenches, contacts.external_wrench, tick.kinematics.soles_to_root[:, :3, 3],
        )  # fmt: skip
        if not count:
            columns = [np.empty((BLOCK_READINGS, *np.shape(value))) for value in values]
        for column, value in zip(columns, values, strict=True):
            column[count] = value
        changes += entry.changes
        if tick.fault is not None and tick.fault != fault:
            faults.append((sensors.time, tick.fault))
        fault = tick.fault
        count += 1
        if count == BLOCK_READINGS:
            yield _block(columns, count, changes, faults)
            count, changes, faults = 0, [], []
    if count:
        yield _block(columns, count, changes, faults)


def _block(columns: list[Array], count: int, changes: list[ModeChange], faults: list[tuple[float, str]]) -> Block:
    arrays = {entry.name: column[:count] for entry, column in zip(fields(Block), columns, strict=False)}
    return Block(**arrays, changes=changes, faults=faults)
