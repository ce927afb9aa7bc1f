"""The estimator alone, at 100 Hz, on what other people's robots measure."""

from dataclasses import replace

import numpy as np
import pytest
from logged import only_vertical, sway
from pytest import approx

from surefoot import Estimator
from surefoot.evaluation.logs.diagnosis import TruthError
from surefoot.evaluation.logs.leg_odometry import leg_odometry
from surefoot.evaluation.odometry import run_odometry, touring
from surefoot.sim.conditions import Conditions


def rms(path, truth):
    error = TruthError()
    error.add(np.array(path), truth)
    return error.rms()


def without_arms(robot, sensors):
    missing = np.array(["shoulder" in name or "elbow" in name for name in robot.joint_names])
    return replace(sensors, position=np.where(missing, np.nan, sensors.position), velocity=None)


SENSORS = {
    "all": lambda robot, s: s,
    "torques": lambda robot, s: replace(s, foot_wrenches=None),
    "wrenches": lambda robot, s: replace(s, effort=None),
    "vertical": lambda robot, s: only_vertical(s),
    "vertical, the rest NaN": lambda robot, s: replace(
        s, foot_wrenches=s.foot_wrenches * np.r_[np.nan, np.nan, 1, [np.nan] * 3]
    ),
    "no forces": lambda robot, s: replace(s, effort=np.zeros(len(s.effort)), foot_wrenches=None),
    "no arms": lambda robot, s: without_arms(robot, only_vertical(s)),
}


@pytest.mark.parametrize("kind", SENSORS)
def test_it_follows_a_sway_with_whatever_is_measured(humanoid, kind):
    run, estimator = sway(humanoid), Estimator(humanoid)
    states = [estimator.step(SENSORS[kind](humanoid, sensors)) for sensors in run.readings]
    assert np.ptp(run.truths[:, 1]) > 0.03
    assert rms([state.base_position for state in states], run.truths) < 0.008
    weight = np.mean([sensors.foot_wrenches[:, 2].sum() for sensors in run.readings[100:]])
    assert np.mean([state.contact_forces[:, 2].sum() for state in states[100:]]) == approx(weight, rel=0.15)
    covariance = states[-1].pose_covariance
    assert covariance == approx(covariance.T) and np.linalg.eigvalsh(covariance).min() > 0
    assert (abs(states[-1].base_position - run.truths[-1]) < 3 * np.sqrt(np.diag(covariance)[:3])).all()


def test_it_beats_leg_odometry_on_legs_that_flex_with_an_imu_that_is_late(humanoid):
    run, estimator = sway(humanoid), Estimator(humanoid)
    readings = []
    for earlier, sensors in zip(run.readings[30:], run.readings[31:], strict=False):
        load = sensors.effort / humanoid.effort_limits
        position = sensors.position + 0.03 * load + 0.002 * np.tanh(load / 0.03)
        readings.append(replace(only_vertical(sensors), position=position, gyro=earlier.gyro, accel=earlier.accel))
    ours = rms([estimator.step(sensors).base_position for sensors in readings], run.truths[31:])
    assert ours < rms(leg_odometry(humanoid, readings), run.truths[31:])


def test_it_recovers_from_an_impact_that_the_imu_missed(humanoid):
    run, estimator = sway(humanoid), Estimator(humanoid)
    for index, sensors in enumerate(run.readings):
        state = estimator.step(
            replace(only_vertical(sensors), accel=sensors.accel + [12.0 * (150 <= index < 155), 0, 0])
        )
    assert np.linalg.norm(state.base_position - run.truths[-1]) < 0.02


def test_bad_values_neither_raise_nor_reach_the_state(humanoid):
    estimator, random = Estimator(humanoid), np.random.default_rng(0)
    junk = None, "text", np.ones(2), np.nan, np.inf, 1e300
    for sensors in sway(humanoid).readings[:150]:
        field, bad = random.choice(sensors.__slots__), junk[random.integers(len(junk))]
        state = estimator.step(
            replace(sensors, **{field: getattr(sensors, field) * 0 + bad if isinstance(bad, float) else bad})
        )
        assert all(np.isfinite(getattr(state, name)).all() for name in state.__slots__)


@pytest.mark.slow
def test_a_walk_with_turns_drifts_little_and_the_covariance_covers_it(humanoid):
    run = run_odometry(humanoid, Conditions.real(1), touring, 20.0)
    assert run.distance > 7 and run.drifts[-1] < 0.02 * run.distance
    assert run.within_three_sigma > 0.95 and np.linalg.norm(run.sigmas[-1]) < 0.05 * run.distance
