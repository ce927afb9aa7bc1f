"""Both estimators in closed loop, against the plant's truth."""

import numpy as np
import pytest
from bodies import Body
from pytest import approx

from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario
from surefoot.sim.conditions import Conditions


@pytest.mark.parametrize("conditions", [Conditions(), Conditions(foot_sensors=True), Conditions(torque_sensors=False)])
def test_estimates_through_a_push(humanoid, conditions):
    recording = run_scenario(humanoid, Scenario("", 1.5, (Push.of(0.3, 25),), conditions=conditions))
    assert scoring.velocity_error(recording) < 0.02
    assert scoring.ground_force_error(recording.between(0.1, 1.5)) < 0.05
    assert scoring.estimated_impulse(recording) == approx(25, rel=0.2)


def test_an_imu_upside_down_on_a_swinging_trunk_gives_the_same_base(tmp_path):
    body = Body().without(Body().root.find("joint/child[@link='imu_link']/..").get("name"))
    body.add("imu", "torso", (0.05, 0.02, 0.1), (np.pi, 0, 0.7))
    recording = run_scenario(body.load(tmp_path), Scenario("", 1.5, (Push.of(0.3, 42),), stepping=False))
    assert np.ptp(recording.true("joint_positions"), axis=0).max() > 0.4
    assert scoring.velocity_error(recording) < 0.02
    errors = recording.estimated("base_position") - recording.true("base_position")
    assert abs(errors[:, 0]).max() < 0.02
    assert abs(errors[:, 1]).max() < 0.005, "a pitching trunk must not roll the estimate"
