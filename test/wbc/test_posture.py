"""The tasks that keep the body's shape, in closed loop under real conditions."""

import numpy as np
from bodies import Body

from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.sim.conditions import Conditions


def test_the_trunk_does_not_sag_under_a_payload_that_is_yet_to_be_learnt(humanoid):
    recording = run_scenario(humanoid, Scenario("", 1.2, conditions=Conditions.real(31)))
    waist = humanoid.joint_names.index("waist_pitch")
    assert abs(recording.true("joint_positions")[:, waist] - humanoid.standing_pose[waist]).max() < 0.06


def test_the_halves_of_a_double_knee_bend_alike(tmp_path):
    robot = Body().with_double_knees().load(tmp_path)
    recording = run_scenario(robot, Scenario("", 2.5, (Walk(0.2, 0.5),), conditions=Conditions.real(2)))
    halves = [robot.joint_names.index(name) for name in ("l_cap_joint", "l_knee")]
    upper, lower = (recording.true("joint_positions") - robot.standing_pose)[:, halves].T
    assert not scoring.fell(recording) and np.ptp(upper) > 0.2
    assert abs(upper - lower).max() < 0.1
