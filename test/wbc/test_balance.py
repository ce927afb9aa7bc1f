"""Pushes on a standing robot, in closed loop under the standard conditions."""

from dataclasses import replace
from math import pi

import numpy as np
import pytest
from pytest import approx

from surefoot.evaluation import scoring
from surefoot.evaluation.push_limit import PushTrial
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenarios import one_push
from surefoot.sim.conditions import Conditions


@pytest.mark.parametrize(("impulse", "heading"), [(40, 0), (35, pi), (30, pi / 2)])
def test_braces_as_people_do_though_it_may_step(humanoid, impulse, heading):
    recording = run_scenario(humanoid, one_push(impulse, heading))
    assert scoring.planted(recording) and scoring.survived(recording)
    assert abs(scoring.turned(recording)) < 0.05


def test_braces_when_heavier_and_late(humanoid):
    assert PushTrial(30, conditions=Conditions(mass_scale=1.1, delay=0.006)).passes(humanoid)


def test_arms_and_hips_swing_only_when_the_soles_are_not_enough(humanoid):
    joints = [humanoid.joint_names.index(name) for name in ("l_shoulder_pitch", "l_hip_pitch")]
    soft, hard = (run_scenario(humanoid, one_push(impulse, stepping=False)) for impulse in (5, 48))
    assert scoring.planted(hard) and scoring.survived(hard)
    assert (np.ptp(soft.true("joint_positions")[:, joints], axis=0) < 0.1).all()
    assert (np.ptp(hard.true("joint_positions")[:, joints], axis=0) > 0.2).all()


@pytest.mark.parametrize(("name", "ratio"), [("talos_reduced", 1.53), ("g1_29dof_rev_1_0", 1.46)])
def test_public_robots_brace_past_the_ankle_limit(example_robot, name, ratio):
    robot = example_robot(name)
    assert PushTrial(ratio * robot.scale.ankle_limit).passes(robot)


@pytest.mark.parametrize(("impulse", "heading"), [(120, 0), (90, pi), (90, pi / 2), (100, -2.3)])
def test_steps_out_of_a_push_and_returns_to_its_stance(humanoid, impulse, heading):
    recording = run_scenario(humanoid, one_push(impulse, heading, 0.4))
    assert scoring.survived(recording) and not scoring.planted(recording)
    gaps = np.linalg.norm(np.diff(recording.true("sole_positions"), axis=1)[:, 0], axis=1)
    assert gaps.min() > humanoid.scale.sole_width
    assert gaps[-1] == approx(humanoid.scale.stance_width, abs=0.08)


def test_the_pendulum_strategy_steps_out_of_a_push(humanoid):
    robot = replace(humanoid, settings=replace(humanoid.settings, step_strategy="pendulum"))
    assert PushTrial(80, duration=0.4, stepping=True).passes(robot)
