"""Verdicts on reaching, from the true state."""

from math import inf

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.scenario import Play
from surefoot.model.collision import body_hulls
from surefoot.reaching.clearance import Clearance
from surefoot.reaching.parts import Parts
from surefoot.sim.plant import Truth


def path_of(recording: Recording, link: str) -> Array:
    """Where a link, a hand or the chest was at each sample, m."""
    model, part = recording.robot.full_model, Parts(recording.robot).find(link)
    data, path = model.createData(), []
    for truth in recording.truths:
        pin.forwardKinematics(model, data, np.concatenate([_root(truth), truth.joint_positions]))
        path.append(data.oMi[part.joint].act(part.offset))
    return np.array(path)


def cue_errors(recording: Recording, play: Play) -> list[float]:
    """For each target of the score that fell due, how far its link was from it at that time, m."""
    robot, times = recording.robot, recording.true("time")
    start = recording.truths[int(np.searchsorted(times, play.time - 1e-9))]
    forward = start.base_rotation @ robot.stance_rotation[0]
    heading = pin.rpy.rpyToMatrix(0.0, 0.0, np.arctan2(forward[1], forward[0]))
    stance_to_world, height = pin.SE3(heading, start.sole_positions.mean(axis=0)), Parts(robot).shoulder_height
    cues = [cue for cue in play.score.cues if cue.position is not None and play.time + cue.time <= times[-1]]
    paths = {link: path_of(recording, link) for link in {cue.link for cue in cues}}
    reached = [paths[cue.link][np.abs(times - play.time - cue.time).argmin()] for cue in cues]
    return [
        float(np.linalg.norm(point - cue.in_odom(stance_to_world, height)))
        for point, cue in zip(reached, cues, strict=True)
    ]


def least_gap(recording: Recording) -> float:
    """The nearest that the hulls of two limbs came, m. Negative if they overlapped, infinite if never near."""
    robot = recording.robot
    clearance, data, least = Clearance(robot, body_hulls(robot), margin_share=0.0), robot.model.createData(), inf
    for truth in recording.truths[::2]:
        pin.computeJointJacobians(robot.model, data, np.append(_root(truth), truth.joint_positions[robot.active]))
        least = min([least, *(gap for gap, _ in clearance.between_limbs(data))])
    return least


def _root(truth: Truth) -> Array:
    return pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position))
