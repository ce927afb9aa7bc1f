"""From a score to whole-body motion, without a simulator."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError, SurefootError
from surefoot.model.collision import body_hulls
from surefoot.model.robot import Robot
from surefoot.reaching.figure import Figure, Frame
from surefoot.reaching.guide import Guide
from surefoot.reaching.parts import Part, Parts
from surefoot.reaching.priorities import Rows, stacked
from surefoot.reaching.score import Score
from surefoot.reaching.targets import Goal, Targets

MOST_FRAMES = 100_000
_SETTLING_TIME = 5.0  # s after the last cue, at the most
_STILL = 0.01  # rad/s
_CENTRE_WEIGHT, _POSTURE_WEIGHT = 3.0, 0.2  # a target weighs 1, in leg lengths and radians


@dataclass(frozen=True)
class Motion:
    """The whole body's answer to a score."""

    rate: float
    """Frames a second."""
    frames: list[Frame]
    shortfalls: dict[str, list[float]]
    """For each link, its distance from its path at each frame that gives it one, m."""


def generate(robot: Robot, score: Score, rate: float, friction: float) -> Motion:
    """From the stance, until the figure rests after the last cue.

    The figure sees one instant, so a target beyond its reach would topple it. It therefore follows the guide's paths,
    which are the score's wherever those can be held.
    """
    most = round((score.duration + _SETTLING_TIME) * rate)
    if most > MOST_FRAMES:
        raise InputError(f"{score.duration:g} s at {rate:g} Hz is over {MOST_FRAMES} frames; lower the rate")
    parts = Parts(robot)
    targets = Targets(parts)
    targets.play(score)
    hulls = body_hulls(robot)
    guide, figure = Guide(robot, hulls), Figure(robot, hulls, friction, 1 / rate)
    motion = Motion(rate, [], {})

    def locate(part: Part) -> Array:
        return figure.data.oMi[part.carrier].act(parts.offset_in_carrier(part, robot.standing_pose))

    for time in np.arange(most) / rate:
        goals = [
            replace(goal, offset=parts.offset_in_carrier(goal.part, robot.standing_pose))
            for goal in targets.goals(time, pin.SE3.Identity(), locate, guide.lag)
        ]
        for goal in goals:
            motion.shortfalls.setdefault(goal.name, []).append(float(np.linalg.norm(goal.due - locate(goal.part))))
        guide.advance(1 / rate, partial(list, goals))
        try:
            frame = figure.step(_soft_rows(robot, figure, guide, goals))
        except SurefootError as error:
            raise SurefootError(f"at {time:.2f} s {error}; give the score more time, or lower reach_pace") from None
        motion.frames.append(frame)
        if time > score.duration and np.abs([frame.v, frame.a / robot.scale.omega, guide.poser.v]).max() < _STILL:
            break
    return motion


def _soft_rows(robot: Robot, figure: Figure, guide: Guide, goals: list[Goal]) -> Rows:
    length, data = robot.scale.leg_length, guide.data
    return stacked(
        *(figure.point_rows(goal.part.carrier, goal.offset, guide.point(goal)).weighted(1 / length) for goal in goals),
        figure.centre_rows((data.com[0], data.vcom[0], data.acom[0])).weighted(_CENTRE_WEIGHT / length),
        figure.posture_rows(guide.q, guide.v, guide.a).weighted(_POSTURE_WEIGHT),
    )
