"""Verdicts on a recording, from the true state."""

from math import cos, radians

import numpy as np

from surefoot.evaluation.recording import Recording
from surefoot.evaluation.scenarios import natural_speed
from surefoot.model.robot import Robot
from surefoot.sim.plant import Truth

SLIP_LIMIT, LIFT_LIMIT = 0.15, 0.08
"""How far a planted sole's centre may move and rise, in sole lengths."""
REST_SPEED = 0.015
"""Of the centre of mass at rest, in natural speeds: under 5 cm/s for a person."""
REST_TIME = 0.25


def _level(robot: Robot, truth: Truth) -> float:
    """The cosine of the root link's tilt from its stance."""
    return float(truth.base_rotation[2] @ robot.stance_rotation[2])


def _height(robot: Robot, truth: Truth) -> float:
    """Of the centre of mass over the ground. Many legs straddle a rock, so for them the lower feet mark the ground."""
    ground = truth.ground_height
    if len(robot.feet) > 2:
        ground = min(ground, sorted(truth.sole_positions[:, 2].tolist())[len(robot.feet) // 4])
    return float(truth.com_position[2] - ground)


def fallen(robot: Robot, truth: Truth) -> bool:
    """Past saving: the centre of mass is under 55% of its standing height, or the root link has tipped over."""
    return not (_height(robot, truth) > 0.55 * robot.scale.com_height and _level(robot, truth) > 0)


def upright(robot: Robot, truth: Truth) -> bool:
    """The centre of mass is over 85% of its standing height, and the root link within 25° of its stance."""
    return _height(robot, truth) > 0.85 * robot.scale.com_height and _level(robot, truth) > cos(radians(25))


def fell(recording: Recording) -> bool:
    """Whether the robot was ever `fallen`."""
    return any(fallen(recording.robot, truth) for truth in recording.truths)


def at_rest(recording: Recording) -> bool:
    """Whether the centre of mass was still for the last quarter of a second."""
    end = recording.truths[-1].time
    speeds = np.linalg.norm(recording.between(end - REST_TIME, end).true("com_velocity"), axis=1)
    return bool(speeds.max() < REST_SPEED * natural_speed(recording.robot))


def survived(recording: Recording) -> bool:
    """Whether the robot never fell, and ends upright and at rest."""
    return not fell(recording) and upright(recording.robot, recording.truths[-1]) and at_rest(recording)


def soles_stayed(robot: Robot, start: Truth, now: Truth) -> bool:
    """Whether every sole is within the limits of a planted one, from where it was at `start`."""
    moves = (now.sole_positions - start.sole_positions) / robot.scale.sole_length
    return bool(np.linalg.norm(moves, axis=1).max() < SLIP_LIMIT and moves[:, 2].max() < LIFT_LIMIT)


def planted(recording: Recording) -> bool:
    """Whether no sole's centre ever moved by 15% of its length or rose by 8% of it."""
    return all(soles_stayed(recording.robot, recording.truths[0], truth) for truth in recording.truths)


def step_count(recording: Recording) -> int:
    """How often a sole came down from half the height at which it stops being planted, on a level floor."""
    raised = recording.true("sole_positions")[..., 2] > LIFT_LIMIT / 2 * recording.robot.scale.sole_length
    return int((raised[:-1] & ~raised[1:]).sum())


def distance(recording: Recording) -> float:
    """How far the centre of mass ends from where it began, over the floor, m."""
    return float(np.linalg.norm((recording.truths[-1].com_position - recording.truths[0].com_position)[:2]))


def turned(recording: Recording) -> float:
    """The angle through which the root link turned to the left, counting whole turns, rad."""
    forward = recording.true("base_rotation") @ recording.robot.stance_rotation[0]
    headings = np.unwrap(np.arctan2(forward[:, 1], forward[:, 0]))
    return float(headings[-1] - headings[0])


def velocity_error(recording: Recording) -> float:
    """RMS error of the estimated base velocity, m/s."""
    errors = recording.estimated("base_velocity") - recording.true("base_velocity")
    return float(np.sqrt((errors**2).sum(axis=1).mean()))


def ground_force_error(recording: Recording) -> float:
    """RMS error of the estimated total ground force, as a share of the weight."""
    errors = (recording.estimated("contact_forces") - recording.true("foot_wrenches")[:, :, :3]).sum(axis=1)
    return float(np.sqrt((errors**2).sum(axis=1).mean())) / recording.robot.scale.weight


def estimated_impulse(recording: Recording) -> float:
    """The size of the estimated external force's level part, summed over the recording, N s."""
    forces = recording.estimated("external_force")[1:, :2]
    return float(np.linalg.norm(np.diff(recording.true("time")) @ forces))
