"""The centipede in MuJoCo under the standard conditions, judged by the simulator's true state."""

from contextlib import closing

import numpy as np
import pytest
from centipedes import own_centipede

from surefoot import Controller
from surefoot.evaluation import scoring
from surefoot.evaluation.centipede.trials import WARM_UP, stances, walk
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario, Walk
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


@pytest.fixture(scope="module")
def brisk(centipede):
    return walk(Controller(centipede), 0.3, 4.0)


def swing_of(trial, joint):
    recording = trial.recording.between(WARM_UP, np.inf)
    return np.ptp(recording.true("joint_positions")[:, recording.robot.joint_names.index(joint)])


def hip_stroke(trial):
    """How far a middle leg's hip turns back in a stance."""
    start, end = stances(trial.recording, 6)[-2]
    angles = trial.recording.true("joint_positions")[:, trial.recording.robot.joint_names.index("l4_swing")]
    return abs(angles[start] - angles[end])


def test_speed_footholds_and_odometry(brisk):
    errors = brisk.foothold_errors()
    assert 0.28 < brisk.speed < 0.32
    assert len(errors) > 70
    assert errors.max() < 0.05
    assert brisk.odometry_error < 0.05
    assert scoring.ground_force_error(brisk.recording) < 0.05


def test_sides_alternate_and_one_wave_runs_down_legs_and_spine(brisk):
    recording = brisk.recording.between(WARM_UP, np.inf)
    times, names = recording.true("time"), recording.robot.joint_names
    period = np.diff(times[stances(recording, 0)[1:, 0]]).mean()
    cycle = np.exp(-2j * np.pi * times / period) * np.hanning(len(times))
    legs = cycle @ (recording.true("foot_wrenches")[..., 2] > 0)
    bends = recording.true("joint_positions")[:, [names.index(f"spine{number}") for number in range(1, 8)]]
    spine = cycle @ bends

    def lag(ahead, behind):
        return np.angle(ahead / behind) / (2 * np.pi) % 1

    assert np.allclose(lag(legs[::2], legs[1::2]), 0.5, atol=0.05)
    assert np.allclose(lag(legs[:-2], legs[2:]), 0.225, atol=0.05)
    assert np.allclose(lag(spine[:-1], spine[1:]), 0.225, atol=0.05)
    assert np.allclose(2 * abs(spine) / abs(cycle).sum(), np.ptp(bends, axis=0) / 2, rtol=0.2)


def test_feet_never_meet_and_it_starts_level(brisk):
    soles = brisk.recording.true("sole_positions")
    assert np.linalg.norm(soles[:, 2:] - soles[:, :-2], axis=2).min() > 4 * brisk.recording.robot.feet[0].radius
    assert brisk.recording.true("base_rotation")[:, 2, 2].min() > np.cos(0.02)


def test_undulation_grows_with_speed_unless_it_is_set(centipede, brisk):
    slow, trials = walk(Controller(centipede), 0.1, 2.8), {}
    for gait in ((1, 0), (0, 1)):
        controller = Controller(centipede)
        controller.set_gait(*gait)
        trials[gait] = walk(controller, 0.3, 2.1)
    assert swing_of(trials[1, 0], "spine4") < swing_of(slow, "spine4") < 0.5 * swing_of(brisk, "spine4")
    assert swing_of(trials[0, 1], "spine4") > 1.4 * swing_of(brisk, "spine4")
    assert hip_stroke(trials[0, 1]) < 0.3 * hip_stroke(trials[1, 0])
    assert min(trial.speed for trial in trials.values()) > 0.27


def test_turns_and_the_tail_follows_the_head(centipede):
    recording = walk(Controller(centipede), 0.2, 6.0, 0.2).recording
    assert scoring.turned(recording) == pytest.approx(1.2, rel=0.15)
    head, tail = recording.true("base_position")[:, :2], recording.truths[-1].sole_positions[-2:, :2].mean(axis=0)
    assert np.linalg.norm(head - tail, axis=1).min() < 0.05


def test_backs_up_with_the_tail_leading(centipede):
    trial = walk(Controller(centipede), -0.2, 3.0)
    assert trial.recording.truths[-1].base_position[0] - trial.recording.truths[0].base_position[0] < -0.8
    assert trial.foothold_errors(backward=True).max() < 0.05


def test_takes_a_shove_and_stops_on_all_feet(centipede):
    events = (Walk(0.0, 0.5), Push.of(0.8, 10.0, np.pi / 2), Walk(1.8))
    recording = run_scenario(centipede, Scenario("shove", 3.2, events))
    assert scoring.survived(recording)
    assert recording.truths[-1].foot_wrenches[:, 2].min() > 0.5 * centipede.scale.weight / 16


@pytest.mark.parametrize(("limp", "torque_sensors"), [((0, 2), True), ((14, 15), False)])
def test_finds_limp_legs_and_walks_on(centipede, caplog, limp, torque_sensors):
    trial = walk(Controller(centipede), 0.3, 2.8, conditions=Conditions(torque_sensors=torque_sensors), limp=limp)
    assert trial.speed > 0.27
    assert trial.odometry_error < 0.05
    warned = [record.args[0] for record in caplog.records if record.name.endswith("leg_faults")]
    assert sorted(warned) == [centipede.feet[foot].link for foot in limp]


def test_holds_disabled_legs_up_and_takes_them_back(centipede):
    controller = Controller(centipede)
    controller.disable_legs(["l1_foot", "r4_foot"])

    def enable_late(recording):
        if recording.truths[-1].time > 1.5:
            controller.disable_legs([])

    recording = run_scenario(centipede, Scenario("", 2.5, (Walk(0.0, 0.5),)), controller=controller, stop=enable_late)
    assert recording.between(0.5, 1.5).true("sole_positions")[:, [0, 7], 2].min() > 0.03
    assert (recording.between(2.0, 2.5).true("foot_wrenches")[:, [0, 7], 2].max(axis=0) > 5).all()
    assert scoring.distance(recording) > 1.0


def test_gets_up_from_its_belly(centipede):
    controller = Controller(centipede)
    controller.emergency_stop()
    controller.release_stop()
    with closing(make_plant("mujoco", centipede)) as plant:
        while plant.truth().time < 0.5:
            plant.advance(controller.step(plant.read()))
        assert plant.truth().com_position[2] < 0.06
        controller.enable()
        while plant.truth().time < 2.8:
            plant.advance(controller.step(plant.read()))
        assert controller.mode == "active"
        assert plant.truth().com_position[2] == pytest.approx(centipede.scale.com_height, abs=0.01)


def test_crosses_bumps(centipede):
    trial = walk(Controller(centipede), 0.3, 4.5, conditions=Conditions(bump_height=0.03, seed=4))
    assert trial.speed > 0.27
    assert trial.recording.true("sole_positions")[-50:, :, 2].min(axis=0).mean() > 0.008


@pytest.mark.parametrize(
    "conditions",
    [Conditions(rotor_inertia=0.0, physics_step=0.002), Conditions(rotor_inertia=8e-4, delay=0.006, mass_scale=1.1)],
)
def test_rotors_that_it_is_not_told_of(centipede, conditions):
    trial = walk(Controller(centipede), 0.3, 2.5, conditions=conditions)
    assert trial.speed > 0.28
    assert trial.foothold_errors().max() < 0.05


@pytest.mark.parametrize(
    "shape",
    [
        {"size": 2.0, "bare_head": True, "straight": True},
        {"size": 0.6, "upright": True, "turned": True},
        {"pairs": 3, "joined": False},
    ],
)
def test_a_users_own_centipede(tmp_path, shape):
    trial = walk(Controller(own_centipede(tmp_path, **shape)), 0.25, 2.5)
    assert trial.speed == pytest.approx(0.25, rel=0.1)
    assert trial.odometry_error < 0.05
    assert trial.recording.truths[-1].base_position[0] > trial.recording.truths[0].base_position[0]
