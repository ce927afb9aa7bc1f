"""The roll of the trunk, in closed loop."""

import numpy as np
import pytest
from bodies import Body

from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk


def roll_over_the_stance_leg(robot):
    recording = run_scenario(robot, Scenario("", 2.5, (Walk(0.1, 0.3),))).between(1.0, 2.5)
    assert not scoring.fell(recording)
    left, right = recording.true("foot_wrenches")[:, :, 2].T
    upright = recording.true("base_rotation") @ robot.stance_rotation[2]
    return np.mean(upright[:, 1] * np.sign(left - right))


def test_weak_hips_are_spared_by_a_roll_of_the_trunk(tmp_path):
    robot = Body().with_limits("l_hip_roll", "r_hip_roll", effort=70).load(tmp_path)
    assert roll_over_the_stance_leg(robot) > 0.01


def test_strong_hips_keep_the_trunk_upright(humanoid):
    assert roll_over_the_stance_leg(humanoid) == pytest.approx(0.0, abs=0.005)
