from cmath import isfinite
from math import exp
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from surefoot.walking.capture_steps import CaptureSteps
from surefoot.walking.gait import STILL, Gait, StepQuestion, Velocity
from surefoot.walking.planar import Footprint, direction


def question(gait, offset, side, velocity=STILL, stance=Footprint(0j, 0.0, 0.0)):  # noqa: B008
    s, point = gait.settings, stance.position + offset * direction(stance.yaw)
    times = s.step_time, s.quickest_step_time, gait.slowest_step_time
    return StepQuestion(point, 0j, gait.scale.omega, point, stance, side, velocity, stance.yaw, 0, *times, 0, None, 1)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("stance", [Footprint(0j, 0.0, 0.0), Footprint(100 - 70j, 0.0, 14.0)])
def test_the_steady_gait_repeats_anywhere(humanoid, side, stance):
    gait, velocity = Gait(humanoid), Velocity(0.5 + 0.05j, 0.0)
    offset = gait.launch_offset(velocity, side, gait.scale.omega)
    answer = CaptureSteps(gait).plan(question(gait, offset, side, velocity, stance))
    period, stride = gait.settings.step_time, answer.steps[1].position - stance.position
    assert stride / direction(stance.yaw) == approx(2 * velocity.linear * period, abs=0.005)
    assert [step.time for step in answer.steps] == approx(period * np.arange(1, 4), abs=0.005)
    assert answer.pressure_centre == approx(stance.position, abs=0.002)


def test_a_harder_push_gets_a_longer_and_sooner_step_that_catches_it(humanoid):
    gait, firsts = Gait(humanoid), []
    for offset in (0.1 + 0.04j, 0.2 + 0.04j, 0.3 + 0.04j):
        answer = CaptureSteps(gait).plan(question(gait, offset, 1))
        step, pressure = answer.steps[0], answer.pressure_centre
        at_touchdown = pressure + (offset - pressure) * exp(gait.scale.omega * step.time)
        assert abs(at_touchdown - step.position) < 0.7 * abs(offset)
        firsts.append((step.position.real, -step.time))
    assert (np.diff(firsts, axis=0) > -1e-3).all() and firsts[0] < firsts[2]


def test_steps_stay_within_reach_and_never_cross(humanoid):
    gait, random = Gait(humanoid), np.random.default_rng(0)
    planner = CaptureSteps(gait)
    for offset in random.normal(0, 0.5, (100, 2)) @ [1, 1j]:
        steps = np.diff([0, *(step.position for step in planner.plan(question(gait, offset, 1)).steps)])
        assert (abs(steps) <= gait.settings.longest_step + 1e-9).all()
        assert (steps.imag * [1, -1, 1] > gait.scale.sole_width).all()


def test_nonsense_from_the_solver_gives_the_steady_gait_and_the_next_plan_recovers(humanoid, monkeypatch):
    gait = Gait(humanoid)
    planner, asked = CaptureSteps(gait), question(gait, 0.2 + 0.04j, 1)
    sound = planner.plan(asked)
    with monkeypatch.context() as patch:
        patch.setattr(planner._solver, "solve", lambda **_: SimpleNamespace(x=np.full(21, np.nan)))
        answer = planner.plan(asked)
    assert answer.cost == np.inf and all(isfinite(step.position) for step in answer.steps)
    assert planner.plan(asked).steps[0].position == approx(sound.steps[0].position, abs=0.02)
