"""Walking, in closed loop under the standard conditions."""

from math import tau

import numpy as np
import pytest
from bodies import variant
from pytest import approx

from surefoot import Controller
from surefoot.evaluation import scenarios, scoring
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.sim.conditions import Conditions


def walked(robot, seconds, *events, controller=None, **conditions):
    scenario = Scenario("", seconds, events, conditions=Conditions(**conditions))
    recording = run_scenario(robot, scenario, controller=controller)
    assert not scoring.fell(recording)
    return recording


def mean_velocity(recording, start, end):
    return recording.between(start, end).true("com_velocity").mean(axis=0)[:2]


def test_walks_fast_knows_where_it_is_and_stops(humanoid):
    recording = walked(humanoid, 11, Walk(0.2, 1.0), Walk(8))
    assert mean_velocity(recording, 2, 8)[0] > 0.9
    assert scoring.survived(recording)
    error = recording.estimates[-1].base_position - recording.truths[-1].base_position
    assert np.linalg.norm(error) < 0.03 * scoring.distance(recording)


def test_walks_back_and_sideways(humanoid):
    recording = walked(humanoid, 7, Walk(0.2, -0.3), Walk(3.5, 0, -0.15))
    assert mean_velocity(recording, 1.8, 3.5) == approx([-0.3, 0], abs=0.05)
    assert mean_velocity(recording, 5.3, 7) == approx([0, -0.15], abs=0.05)


def test_turns_twice_round_far_from_the_origin(humanoid):
    class Far(Controller):
        def step(self, sensors):
            if sensors.time == approx(0.1):  # as after a long walk: the filter's positions and anchors have moved
                self._base_estimation.estimator._vectors[4:, 0] += 100
                self._planner.reset()
            return super().step(sensors)

    recording = walked(humanoid, 15.5, Walk(0.2, 0.3, 0, 0.9), controller=Far(humanoid))
    assert recording.estimates[-1].base_position[0] > 99
    assert scoring.turned(recording) > 2 * tau


@pytest.mark.parametrize("time", [1.5, 1.72, 1.93, 2.15])
def test_keeps_walking_through_a_hard_push(humanoid, time):
    recording = walked(humanoid, time + 4, Walk(0.1, 0.4), Push.of(time, 120, duration=0.4))
    assert mean_velocity(recording, time + 3, time + 4)[0] == approx(0.4, abs=0.15)


@pytest.mark.parametrize(
    "conditions",
    [
        {"friction": 0.4, "mass_scale": 1.1, "delay": 0.006},
        {"control_period": 0.005, "delay": 0.005},
        {"control_period": 0.001, "delay": 0.001, "rotor_inertia": 7e-4},
        {"bump_height": 0.015},
    ],
    ids=["slippery, heavy and late", "200 Hz", "1 kHz, heavy rotors", "floor met early and late"],
)
def test_walks_in_other_conditions(humanoid, conditions):
    assert mean_velocity(walked(humanoid, 4, Walk(0.1, 0.4), **conditions), 1.5, 4)[0] > 0.3


def test_a_light_swinging_foot_does_not_shake(humanoid):
    recording = walked(humanoid, 2.5, Walk(0.1, 0.3), rotor_inertia=0.0, delay=0.004)
    ankle = recording.true("joint_positions")[:, humanoid.joint_names.index("l_ankle_roll")]
    airborne = recording.true("sole_positions")[1:-1, 0, 2] > 0.01
    assert airborne.sum() > 30 and np.sqrt(np.mean(np.diff(ankle, 2)[airborne] ** 2)) < 0.003


def test_stops_within_two_steps(humanoid):
    loads = walked(humanoid, 5, Walk(0.1, 0.4), Walk(2.5)).between(2.5, 5).true("sole_positions")[:, :, 2] > 0.02
    assert (np.diff(loads.astype(int), axis=0) > 0).sum() <= 2


@pytest.mark.parametrize("body", [*range(5), "talos_reduced", "g1_29dof_rev_1_0"])
def test_any_humanoid_braces_steps_and_walks(example_robot, tmp_path, body):
    robot = example_robot(body) if isinstance(body, str) else variant(body).load(tmp_path)
    speed, shove = 0.12 * scenarios.natural_speed(robot), Push.of(1.8, scenarios.stepping_impulse(robot), duration=0.2)
    recording = walked(robot, 8, Push.of(0.2, scenarios.bracing_impulse(robot)), shove, Walk(5, speed))
    assert scoring.planted(recording.between(0, 1.8))
    assert scoring.survived(recording.between(0, 5))
    assert mean_velocity(recording, 5, 8)[0] > 0.7 * speed
