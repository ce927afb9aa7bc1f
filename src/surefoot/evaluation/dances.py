"""The shipped scores as scenarios."""

from dataclasses import replace
from math import pi

from surefoot.evaluation.scenario import Play, Push, Scenario
from surefoot.evaluation.scenarios import RECOVERY_TIME, SETTLING_TIME, bracing_impulse
from surefoot.model.robot import Robot
from surefoot.reaching.parts import Parts
from surefoot.reaching.score_file import load_score
from surefoot.reaching.targets import Targets

_RETURN_TIME = 2.5


def reach(robot: Robot) -> Scenario:
    """Plays the shipped score `reach`."""
    return _playing(robot, "reach", "reaches forward and down")


def wave(robot: Robot) -> Scenario:
    """Plays the shipped score `wave`."""
    return _playing(robot, "wave", "waves")


def bow(robot: Robot) -> Scenario:
    """Plays the shipped score `bow`."""
    return _playing(robot, "bow", "bows")


def hands_together(robot: Robot) -> Scenario:
    """Plays the shipped score `hands-together`."""
    return _playing(robot, "hands-together", "brings its hands together")


def wave_push(robot: Robot) -> Scenario:
    """A push to brace against, during `wave`."""
    waving = _playing(robot, "wave", "takes a push while it waves")
    push = Push.of(waving.duration - RECOVERY_TIME - 1.0, bracing_impulse(robot), pi / 4)
    return replace(waving, events=(*waving.events, push))


def _playing(robot: Robot, name: str, summary: str) -> Scenario:
    score = load_score(name)
    Targets(Parts(robot)).play(score)  # a robot that lacks a part is told so before any node starts
    return Scenario(summary, SETTLING_TIME + score.duration + _RETURN_TIME, (Play(SETTLING_TIME, score),))
