"""Both estimators in closed loop, against the plant's truth."""

import numpy as np
import pytest
from bodies import Body
from pytest import approx

from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.base_estimator import BaseEstimator
from surefoot.estimation.state import Contacts
from surefoot.evaluation import scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario
from surefoot.signals import Sensors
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


def test_the_velocity_stays_bounded_on_a_rope_though_noise_feigns_touches(humanoid):
    kinematics, contacts = Kinematics(humanoid), Contacts(2)
    estimator, sensors = BaseEstimator(kinematics), Sensors.at_rest(humanoid.standing_pose)
    kinematics.update(sensors)
    sensors.accel = np.array([np.sin(0.1), 0.0, np.cos(0.1)]) * 9.81  # it hangs askew, which level soles hide
    for tick in range(2500):
        sensors.time = 0.002 * tick
        contacts.touching[0] = tick % 50 == 0
        contacts.wrenches[0, 2] = 0.1 * humanoid.scale.weight * contacts.touching[0]
        base = estimator.update(sensors, kinematics, contacts)
    assert np.linalg.norm(base.velocity) < 0.3
