"""The centipede under the real conditions: every direction, the top speed and rough ground."""

import numpy as np
import pinocchio as pin
import pytest

from surefoot import Controller
from surefoot.centipede.layout import body_length
from surefoot.evaluation import scoring
from surefoot.evaluation.centipede.basic_trials import made_velocity
from surefoot.evaluation.centipede.crossings import course, cross, death_notices
from surefoot.evaluation.centipede.hobby_servos import HobbyServos, on_hobby_servos
from surefoot.evaluation.centipede.trials import shipped_centipede, walk
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import FAMILIES, Trial
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk, WalkTo
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


@pytest.fixture(scope="module")
def bending():
    return shipped_centipede(pitch_joints=True)


def test_the_direct_wave_is_fast_and_keeps_the_footholds(centipede):
    with death_notices() as dead:
        trial = walk(Controller(centipede), 0.63, 2.5, conditions=Conditions.real(1))
    assert trial.speed > 0.6
    assert np.median(trial.foothold_errors()) < 0.1
    assert not dead


def test_it_steps_sideways_turns_on_the_spot_and_takes_up_its_track_again(centipede):
    events = Walk(0.0, 0.0, -0.2), Walk(2.0, 0.0, 0.0, 0.3), Walk(5.0, 0.4), Walk(8.0)
    conditions = on_hobby_servos(centipede, Conditions.real(2))
    scenario, servos = Scenario("", 9.5, events, conditions=conditions), HobbyServos(Controller(centipede))
    recording = run_scenario(centipede, scenario, controller=servos)
    assert made_velocity(recording.between(0.8, 2.0)) == pytest.approx([0.0, -0.2, 0.0], abs=0.03)
    assert made_velocity(recording.between(2.8, 5.0)) == pytest.approx([0.0, 0.0, 0.3], abs=0.03)
    assert made_velocity(recording.between(6.0, 8.0))[:2] == pytest.approx([0.4, 0.0], abs=0.04)
    assert scoring.survived(recording)


def test_a_stumble_of_the_first_legs_lifts_the_last(centipede):
    kerb = ground.block(body_length(centipede) / 2 + 0.2, 2.0, 0.09, 2.0)
    scenario = Scenario("", 3.0, (Walk(0.0, 0.33),), conditions=Conditions.real(3, ground=kerb))
    recording = run_scenario(centipede, scenario)
    before, after = (recording.between(*span).true("sole_positions")[..., 2] for span in ((0.0, 0.7), (2.0, 3.0)))
    assert before[:, -2:].max() < 0.06 < 0.08 < after[:, -2:].max()
    assert after[:, :2].min() > 0.07


def test_no_dense_pinocchio_data_is_made_for_the_plant(monkeypatch):
    robot = shipped_centipede(12, pitch_joints=True)
    monkeypatch.delattr(pin.Model, "createData")
    plant = make_plant("mujoco", robot, Conditions.real())
    assert plant.truth().foot_wrenches[:, 2].sum() == pytest.approx(1.08 * robot.scale.weight, rel=0.03)


def test_the_gauntlet_is_scaled_to_hips_and_top_speed(centipede):
    hardest = {name: Trial(name, family.levels[-1], 0) for name, family in FAMILIES.items()}
    assert hardest["rubble"].scaled_level(centipede) == pytest.approx(0.15)
    assert hardest["slope"].scaled_level(centipede) == 30
    assert 1.0 < hardest["speed"].scaled_level(centipede) < 1.08
    kerb = Gauntlet(centipede).conditions_of(hardest["kerb"]).ground
    assert kerb.height(centipede.feet[0].stance_position[0] + 0.2, 0.0) == 0.0 < kerb.height(kerb.end - 0.1, 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [10, 11])
def test_it_crosses_rubble_as_high_as_its_hips(centipede, seed):
    crossing = cross(centipede, Conditions.real(seed), course(centipede, "rubble", seed))
    assert crossing.crossed and not crossing.dead_legs
    assert crossing.speed_share > 0.75


@pytest.mark.slow
def test_with_pitch_joints_it_crosses_a_steep_hill_blind(bending):
    crossing = cross(bending, Conditions.real(12), course(bending, "ramp", 12))
    assert crossing.crossed and not crossing.dead_legs


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ledge", "stairs"])
def test_with_pitch_joints_and_the_map_it_climbs(bending, name):
    crossing = cross(bending, Conditions.real(13), course(bending, name, 13), camera=True)
    assert crossing.crossed and not crossing.dead_legs


@pytest.mark.slow
def test_it_walks_to_a_goal_beside_it(centipede):
    recording = run_scenario(
        centipede, Scenario("", 8.0, (WalkTo(0.0, 0.4, 0.5, 0.6),), conditions=Conditions.real(14))
    )
    assert recording.truths[-1].com_position[:2] == pytest.approx([0.4, 0.5], abs=0.1)
    soles = recording.truths[-1].sole_positions[:, :2] @ [1.0, 1.0j]
    assert np.angle(soles[:2].sum() - soles[-2:].sum()) == pytest.approx(0.6, abs=0.12)
    assert scoring.survived(recording)


@pytest.mark.slow
def test_no_leg_is_called_dead_against_a_wall(centipede):
    wall = ground.block(body_length(centipede) / 2 + 0.3, 0.3, 0.6, 3.0)
    with death_notices() as dead:
        recording = run_scenario(
            centipede, Scenario("", 9.0, (Walk(0.0, 0.4),), conditions=Conditions.real(ground=wall))
        )
    assert not dead
    assert not scoring.fell(recording)
