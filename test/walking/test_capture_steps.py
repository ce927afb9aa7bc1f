from cmath import isfinite
from dataclasses import replace
from math import exp, nan

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from step_questions import ORIGIN, question

from surefoot.walking.capture_steps import CaptureSteps
from surefoot.walking.gait import Gait, Velocity
from surefoot.walking.planar import Footprint, direction
from surefoot.walking.step_model import ERRORS, UNKNOWNS, roll_out


def tuned(robot, **settings):
    return Gait(replace(robot, settings=replace(robot.settings, **settings)))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("stance", [ORIGIN, Footprint(100 - 70j, 3.0, 14.0)])
def test_the_steady_gait_repeats_anywhere(humanoid, side, stance):
    gait, velocity = tuned(humanoid, walking_crouch=0.0), Velocity(0.5 + 0.05j, 0.0)
    pace = gait.pace(velocity, 1.0)
    offset, com = gait.launch_offset(velocity, pace, side, gait.scale.omega), -gait.step(velocity, pace, -side) / 2
    answer = CaptureSteps(gait).plan(question(gait, offset, side, velocity, stance, com))
    period, stride = pace.step_time, answer.steps[1].position - stance.position
    assert stride / direction(stance.yaw) == approx(2 * velocity.linear * period, abs=0.005)
    assert [step.time for step in answer.steps] == approx(period * np.arange(1, 4), abs=0.005)
    assert answer.pressure_centre == approx(stance.position, abs=0.002)
    assert answer.load == approx(1.0, abs=0.03)


def test_the_model_lands_where_the_equations_of_the_pendulum_do(humanoid):
    gait, steps = Gait(humanoid), np.zeros((3, 4))
    planner, asked, omega = CaptureSteps(gait), question(gait, 0.2 + 0.1j, 1), gait.scale.omega
    x = np.tile([0.2 * omega, 0.05 * omega, 0.05, -0.02, 1.3, 0.6, 0.0, 0.0], 3)
    assert len(x) == 3 * UNKNOWNS
    roll_out(x, planner._situation(asked), gait.legs, planner._costs, np.zeros(ERRORS), steps)
    pressure = np.array([0.05, -0.02, 0.0]) * gait.legs.length

    def rates(time, state):
        load, lever = 1.3 if time < 0.1 else 0.6 if time < 0.2 else 0.0, state[:3] - pressure
        return np.r_[state[3:], 9.81 * (load * lever / lever[2] - [0, 0, 1])]

    start = [asked.com.real, asked.com.imag, asked.height, asked.com_velocity.real, asked.com_velocity.imag, 0.0]
    end = solve_ivp(rates, (0.0, 0.25), start, max_step=1e-3).y[:, -1]
    assert steps[0] == approx([*(end[:2] + end[3:5] / omega), 0.0, 0.25], abs=5e-4)


def test_a_weak_knee_is_spared_by_pressing_toward_the_toe(humanoid):
    def pressure(gait):
        return CaptureSteps(gait).plan(question(gait, 0.03j, 1, com=0.05j)).pressure_centre.real

    assert pressure(tuned(humanoid, knee_effort_share=0.3)) > pressure(Gait(humanoid)) + 0.01


def test_a_foot_whose_heel_is_up_can_press_only_with_its_toe(humanoid):
    gait = Gait(humanoid)
    planner, stalling = CaptureSteps(gait), -0.05 + 0.04j
    flat, on_toe, flat_again = (planner.plan(question(gait, stalling, 1, on_toe=up)) for up in (False, True, False))
    assert flat.pressure_centre.real == approx(flat_again.pressure_centre.real)
    assert flat.pressure_centre.real < 0 < 0.3 * humanoid.scale.sole_length < on_toe.pressure_centre.real


def test_a_harder_push_gets_a_longer_and_sooner_step_that_catches_it(humanoid):
    gait, firsts = Gait(humanoid), []
    for offset in (0.1 + 0.04j, 0.2 + 0.04j, 0.3 + 0.04j):
        answer = CaptureSteps(gait).plan(question(gait, offset, 1))
        step, pressure = answer.steps[0], answer.pressure_centre
        at_touchdown = pressure + (offset - pressure) * exp(gait.scale.omega * step.time)
        assert abs(at_touchdown - step.position) < 0.7 * abs(offset)
        firsts.append((step.position.real, -step.time))
    assert (np.diff(firsts, axis=0) > -1e-3).all() and firsts[0] < firsts[2]


def test_only_a_hard_push_is_met_with_a_hop(humanoid):
    gait = Gait(humanoid)
    gentle, hard = (CaptureSteps(gait).plan(question(gait, 2.5 * com, 1, com=com)) for com in (0.05j, 0.25j))
    assert gentle.steps[0].time - gentle.stance_time < 0.005 and hard.steps[0].time - hard.stance_time > 0.03


def test_the_step_that_is_taken_stays_within_reach_and_clear_of_the_other_foot(humanoid):
    gait, random = tuned(humanoid, longest_flight=0.0), np.random.default_rng(0)
    planner = CaptureSteps(gait)
    for offset in random.normal(0, 0.5, (100, 2)) @ [1, 1j]:
        step = planner.plan(question(gait, offset, 1)).steps[0].position
        assert abs(step) <= gait.settings.longest_step + 1e-9
        assert step.imag > gait.scale.sole_width or abs(step.real) > gait.scale.sole_length


def test_nonsense_gives_the_steady_gait_and_the_next_plan_recovers(humanoid):
    gait = Gait(humanoid)
    planner, asked = CaptureSteps(gait), question(gait, 0.2 + 0.04j, 1)
    sound = planner.plan(asked)
    answer = planner.plan(replace(asked, capture_point=complex(nan)))
    assert answer.cost == np.inf and all(isfinite(step.position) for step in answer.steps)
    assert planner.plan(asked).steps[0].position == approx(sound.steps[0].position, abs=0.02)


def test_near_the_top_speed_steps_quicken_rather_than_lengthen(humanoid):
    gait = Gait(humanoid)
    top = gait.top_speeds[0]
    fast, fastest = (speed * gait.pace(Velocity(speed + 0j, 0.0), 1.0).step_time for speed in (0.8 * top, top))
    assert fast < fastest < 1.1 * fast
