"""What the trials ask and how they are judged, on a puppet whose motion is known."""

from collections import Counter
from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
from statue import Statue

from surefoot.evaluation.gauntlet import running
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import Trial, full_round, moderate_round, rounds
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import UnstableError
from surefoot.sim.resting import at_rest


class Puppet(Statue):
    """Controller and plant in one. It glides at a share of the asked velocity, and may do so for ever."""

    def __init__(self, robot, share=1.0, top_speed=9.0, stops=True, drift=0.0, blows_up=99.0):
        super().__init__(robot)
        self._blows_up = blows_up
        self._sensors, self._standing = at_rest(robot, Conditions())
        self._share, self._top_speed, self._stops, self._drift = share, top_speed, stops, drift
        self.pushes = []

    def start(self, sim, robot, conditions):
        self.conditions, self._now, self._velocity = conditions, self._standing, np.zeros(3)
        return self

    def walk(self, vx, vy, yaw_rate):
        if vx or self._stops:
            self._velocity = self._share * np.array([vx, vy + self._drift * vx, -10.0 * (vx > self._top_speed)])

    def read(self):
        return replace(self._sensors, time=self._now.time)

    def advance(self, command):
        if self._now.time > self._blows_up:
            raise UnstableError("blew up")
        place = self._now.com_position + 0.01 * self._velocity
        self._now = replace(self._now, time=self._now.time + 0.01, com_position=place, com_velocity=self._velocity)

    def truth(self):
        return self._now

    def push(self, force, duration):
        self.pushes.append((self._now.time, force * duration, self._velocity[0]))

    def close(self):
        pass


@pytest.fixture
def judge(humanoid, monkeypatch):
    def run(trial, **ways):
        puppet = Puppet(humanoid, **ways)
        monkeypatch.setattr(running, "make_plant", puppet.start)
        return Gauntlet(humanoid, make_controller=lambda robot: puppet).run(trial), puppet

    return run


def test_the_rounds():
    sizes = {"push": 32, "walking-push": 12, "speed": 8, "slope": 8, "kerb": 12, "rubble": 8, "slippery": 6}
    assert Counter(trial.family for trial in full_round()) == sizes | {"delay": 6, "payload": 4}
    assert len(moderate_round()) == 10
    trials = rounds(range(3)) + rounds(range(3), moderate=True)
    assert len({trial.seed for trial in trials}) == len(trials) == 3 * 106


def test_heights_scale_with_the_robot_and_speeds_with_the_root(humanoid, judge):
    size = humanoid.scale.com_height / 0.69
    _, puppet = judge(Trial("walking-push", 1.5, 7, pi / 2))
    [(time, impulse, speed)] = puppet.pushes
    assert impulse == pytest.approx([0.0, 1.5 * sqrt(size) * humanoid.scale.mass, 0.0])
    assert 2.5 <= time <= 3.31 and speed == pytest.approx(0.5 * sqrt(size)) and puppet.conditions == Conditions.real(7)
    kerb = Gauntlet(humanoid).conditions_of(Trial("kerb", 0.04, 0)).ground
    assert kerb.height(kerb.end - 0.99 * size, 0.0) == pytest.approx(0.04 * size)
    assert kerb.height(kerb.end - 1.01 * size, 0.0) == 0.0


@pytest.mark.parametrize(("family", "name"), [("slippery", "friction"), ("delay", "delay"), ("payload", "payload")])
def test_a_hindered_walk_changes_one_condition_and_needs_half_the_speed(judge, family, name):
    outcome, puppet = judge(Trial(family, 0.03, 4), share=0.51)
    assert outcome.passed and puppet.conditions == Conditions.real(4, **{name: 0.03})
    assert judge(Trial(family, 0.03, 4), share=0.49)[0].fault.startswith("made only")


@pytest.mark.parametrize(
    ("family", "ways", "fault"),
    [
        ("speed", {"share": 0.91}, None),
        ("speed", {"share": 0.89}, "made only"),
        ("speed", {"stops": False}, "did not come to a stand"),
        ("speed", {"top_speed": 0.1}, "fell at 1.1 s"),
        ("kerb", {"drift": 0.15}, None),
        ("kerb", {"top_speed": 0.6}, None),
        ("kerb", {"top_speed": 0.1}, "fell"),
        ("kerb", {"share": 0.45}, "stuck at"),
        ("kerb", {"stops": False}, "did not come to a stand"),
        ("kerb", {"blows_up": 2.0}, "blew up"),
        ("kerb", {"drift": 1.5}, "left the course"),
    ],
)
def test_verdicts(judge, family, ways, fault):
    outcome, _ = judge(Trial(family, 0.6 if family == "speed" else 0.04, 0), **ways)
    assert outcome.fault.startswith(fault) if fault else outcome.passed
