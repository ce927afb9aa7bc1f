import numpy as np
import pytest

from surefoot import Controller
from surefoot.errors import InputError
from surefoot.evaluation import scoring
from surefoot.evaluation.benchmarks.terrain import carry
from surefoot.evaluation.reach_scoring import path_of
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Play, Posture, Scenario, Walk
from surefoot.reaching import posture
from surefoot.reaching.score import Cue, Score
from surefoot.sim.conditions import Conditions


@pytest.mark.parametrize(
    ("angles", "message"),
    [
        ({"l_elbw": 1.0}, "did you mean 'l_elbow'"),
        ({"r_elbow": -0.5, "l_knee": 1.0}, "'l_knee' is in a leg"),
        ({"l_elbow": np.nan}, "finite"),
        ({"l_elbow": "1"}, "finite"),
        ([("l_elbow", 1.0)], "maps joint names"),
    ],
)
def test_a_bad_posture_changes_nothing(humanoid, angles, message):
    held = posture.Posture(humanoid)
    held.set({"l_elbow": -1.2})
    before = held.wanted.copy()
    with pytest.raises(InputError, match=message):
        held.set(angles)
    assert (held.wanted == before).all() and held.given.sum() == 1


def test_a_posture_makes_the_waist_firm_and_no_leg(humanoid):
    held = posture.Posture(humanoid)
    held.set({"l_elbow": -1.2})
    waist = {name for name in humanoid.joint_names if name.startswith("waist")}
    assert waist and set(np.array(humanoid.joint_names)[held.firm]) == {"l_elbow", *waist}


def test_a_strained_waist_leans_away_from_its_load_and_returns(humanoid):
    held, loads = posture.Posture(humanoid), np.full(len(humanoid.joint_names), -0.9)
    held.set({"l_elbow": -1.2})
    held.relieve(0.2, loads)
    assert held.lean[humanoid.joint_names.index("waist_pitch")] < -0.05
    assert held.lean[humanoid.joint_names.index("l_elbow")] == 0
    held.relieve(1.0, loads / 3)
    assert not held.lean.any()


@pytest.mark.slow
def test_a_robot_whose_arms_cannot_hold_their_load_stays_up(example_robot):
    _, outcome = carry(example_robot("talos_reduced"), Conditions.real(600))
    assert outcome.startswith("arms within")


def test_a_posture_is_taken_at_a_limited_rate_held_through_a_walk_and_released(humanoid):
    held = [name for index, name in enumerate(humanoid.joint_names) if index not in humanoid.active]
    angles = {"l_elbow": -1.2, "r_shoulder_pitch": -1.4, **dict.fromkeys(held[:1], 0.4)}
    joints = [humanoid.joint_names.index(name) for name in angles]
    events = Posture(0.1, angles), Walk(0.5, 0.4), Walk(2.5), Posture(2.5, {})
    recording = run_scenario(humanoid, Scenario("", 4.2, events))
    path = recording.true("joint_positions")[:, joints]
    assert np.abs(path[150:250] - list(angles.values())).max() < 0.05 and scoring.distance(recording) > 0.4
    assert np.abs(np.diff(path, axis=0)).max() < 0.01 * 4.5
    assert path[-1] == pytest.approx(humanoid.standing_pose[joints], abs=0.07)


def test_an_arm_that_is_sent_into_the_body_stops_short_of_it(humanoid):
    scenario = Scenario("", 1.5, (Posture(0.1, {"l_shoulder_roll": -0.5}),), conditions=Conditions(self_collision=True))
    recording = run_scenario(humanoid, scenario)
    assert not recording.true("limbs_touch").any() and scoring.planted(recording)


def test_targets_in_the_moving_frame_go_along(humanoid):
    point, controller = np.array([0.35, -0.25, 1.1]), Controller(humanoid)
    events = Play(0.0, Score((Cue("", 1.0, "r_wrist", point.tolist(), frame="moving"),))), Walk(0.3, 0.4, 0.0, 0.3)
    recording = run_scenario(humanoid, Scenario("", 3.0, events), controller=controller)
    last = recording.truths[-1]
    carried = (path_of(recording, "r_wrist")[-1] - last.base_position) @ last.base_rotation + humanoid.stance_position
    assert scoring.distance(recording) > 0.6 and np.linalg.norm(carried - point) < 0.05
    assert controller.shortfall["r_wrist"] < 0.06
    with pytest.raises(InputError, match="no frame 'map'"):
        controller.reach("r_wrist", point, frame="map")
