"""Closed loops through the ray-cast camera, under real conditions."""

from dataclasses import replace

import pytest
from bodies import Body

from surefoot.evaluation import errands, scoring
from surefoot.evaluation.benchmarks import terrain
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions


def test_two_stairs_up_and_down(humanoid):
    passed, story = terrain.climb(humanoid, Conditions.real(100), 0.17, 0.3, steps=2)
    assert passed, story


def test_a_camera_changes_nothing_on_a_level_floor(humanoid):
    blind = Scenario("", 1.5, (Walk(0.2, 0.4),), conditions=Conditions.real(100))
    tracks = [run_scenario(humanoid, replace(blind, camera=camera)).true("joint_positions") for camera in (False, True)]
    assert (tracks[0] == tracks[1]).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [100, 101])
@pytest.mark.parametrize("trial", [terrain.halt, terrain.go_to, terrain.carry])
def test_stops_goals_and_carrying(humanoid, trial, seed):
    passed, story = trial(humanoid, Conditions.real(seed))
    assert passed, story


@pytest.mark.slow
def test_talos_takes_five_stairs(example_robot):
    passed, story = terrain.climb(example_robot("talos_reduced"), Conditions.real(100), 0.17, 0.3)
    assert passed, story


@pytest.mark.slow
def test_weak_ankles_keep_the_body_from_running_away_down_low_stairs(tmp_path):
    robot = Body().with_limits("l_ankle_pitch", "r_ankle_pitch", effort=105).load(tmp_path)
    passed, story = terrain.climb(robot, Conditions.real(100), 0.15, 0.3)
    assert passed, story


@pytest.mark.slow
def test_a_recovery_step_lands_on_the_platform_ahead(humanoid):
    conditions = Conditions.real(100, ground=ground.block(0.45, 3.0, 0.12, 3.0))
    push = Push.of(1.0, 1.2 * humanoid.scale.mass, duration=0.2)
    recording = run_scenario(humanoid, Scenario("", 5.0, (push,), conditions=conditions, camera=True))
    assert scoring.survived(recording) and recording.truths[-1].sole_positions[:, 2].min() > 0.1


@pytest.mark.slow
def test_the_errand_ends_on_the_landing(humanoid):
    scenario = errands.errand(humanoid)
    recording, goal = run_scenario(humanoid, scenario), scenario.events[-1]
    feet = recording.truths[-1].sole_positions.mean(axis=0)
    assert scoring.survived(recording) and feet == pytest.approx([goal.x, goal.y, 0.495], abs=0.1)
