"""Hexapods under the real conditions, mostly on servos that take only positions."""

import logging
import re
from contextlib import closing
from math import pi

import numpy as np
import pytest
from hexapods import hexapod

from surefoot import Command, Controller
from surefoot.centipede.layout import Layout
from surefoot.centipede.legs import Legs
from surefoot.centipede.wave_gaits import make_pace
from surefoot.evaluation import scoring
from surefoot.evaluation.centipede.basic_trials import TRIALS, made_velocity
from surefoot.evaluation.centipede.hobby_servos import HobbyServos, on_hobby_servos
from surefoot.evaluation.centipede.trials import Harness
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.io.folding import Folder, Servo
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    return hexapod(tmp_path_factory.mktemp("hexapod"))


@pytest.fixture(scope="module")
def top(robot):
    return make_pace(robot, Layout(robot)).top_velocity


def on_servos(robot, seconds, *events, rate=50):
    scenario = Scenario("", seconds, events, conditions=on_hobby_servos(robot, Conditions.real(1), rate))
    return run_scenario(robot, scenario, controller=HobbyServos(Controller(robot)))


@pytest.mark.parametrize(("share", "most_in_the_air"), [(0.1, 1), (0.3, 2), (0.8, 3)])
def test_the_gait_follows_the_speed(robot, top, share, most_in_the_air):
    recording = on_servos(robot, 6.0, Walk(0.0, share * top[0])).between(3.0, 6.0)
    in_the_air = recording.true("sole_positions")[..., 2] > 0.01
    assert in_the_air.sum(axis=1).max() == most_in_the_air
    assert in_the_air.any(axis=0).all()
    assert not (in_the_air[:, 2:] & in_the_air[:, :-2]).any()
    assert made_velocity(recording)[0] == pytest.approx(share * top[0], rel=0.1)


@pytest.mark.parametrize(("shares", "rate"), [((0, -0.8, 0), 50), ((0, 0, 0.8), 100), ((-0.4, 0.3, -0.3), 50)])
def test_it_goes_in_any_direction_and_stops(robot, top, caplog, shares, rate):
    recording = on_servos(robot, 5.5, Walk(0.0, *top * shares), Walk(3.5), rate=rate)
    assert made_velocity(recording.between(1.2, 3.5)) / top == pytest.approx(shares, abs=0.1)
    assert scoring.survived(recording)
    assert np.linalg.norm(recording.estimates[-1].base_position - recording.truths[-1].base_position) < 0.06
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_it_walks_to_a_goal_and_stops_there(robot):
    servos = HobbyServos(controller := Controller(robot))
    controller.walk_to(0.3, -0.2, -0.8)
    scenario = Scenario("", 14.0, conditions=on_hobby_servos(robot, Conditions.real(7)))
    recording = run_scenario(robot, scenario, controller=servos, stop=lambda _: controller.arrived)
    assert controller.arrived
    assert recording.truths[-1].com_position[:2] == pytest.approx([0.3, -0.2], abs=0.06)
    assert scoring.turned(recording) == pytest.approx(-0.8, abs=0.12)


def test_a_velocity_beyond_reach_keeps_its_path(robot, caplog):
    pace = make_pace(robot, Layout(robot))
    pace.ask(3.0, 1.0, 2.0)
    for _ in range(300):
        pace.advance(0.01, 0.0)
    assert 0 < pace.speed < pace.top_speed
    assert (pace.sideways, pace.spin) == pytest.approx((pace.speed / 3, pace.speed / 1.5))
    assert ["limited to" in message for message in caplog.messages] == [True]


def test_enable_stands_it_up_though_no_load_shows(robot):
    controller = Controller(robot, autostart=False)
    servos = HobbyServos(controller)
    with closing(make_plant("mujoco", robot, on_hobby_servos(robot, Conditions.real(2)))) as plant:
        servos.step(plant.read())
        controller.enable()
        while plant.truth().time < 2.0:
            plant.advance(servos.step(plant.read()))
        assert controller.mode == "active"


def test_the_bridge_hands_position_servos_the_plan_itself(robot):
    pose, still = robot.standing_pose, np.zeros(len(robot.joint_names))
    folder, servo = Folder(robot, 0.02), Servo(0.1, 0.005)
    walking, damping = (
        Command(pose + 0.2, *np.ones((4, len(pose)))),
        Command(pose + 0.2, still, still, still, still + 1),
    )
    assert np.allclose(folder.position(walking, pose, still, servo), pose + 0.2)
    assert np.allclose(folder.position(damping, pose, still, servo), pose)


def test_a_leg_that_is_asked_for_too_much_keeps_its_knee_bent_its_own_way(robot):
    legs, q, v = Legs(robot), robot.stance(), np.zeros(robot.model.nv)
    homes, knees = legs.feet.copy(), [7 + foot.joints[-1] for foot in robot.feet]
    bends = []
    for share in np.r_[np.linspace(1, 2, 60), np.linspace(2, 1, 60), np.ones(20)]:
        legs.predict(0.0, q, v)
        legs.solve(homes * [share, share, 1], np.zeros(homes.shape), q, v)
        bends.append(q[knees] * np.sign(robot.stance()[knees]))
    assert 0.2 < np.min(bends) < 0.3
    assert q == pytest.approx(robot.stance(), abs=1e-3)


@pytest.mark.parametrize(("foot", "seed"), [(0, 3), (3, 3), (3, 0), (2, 2)])
def test_it_walks_on_five_legs(robot, top, foot, seed):
    controller = Controller(robot)
    controller.disable_legs([robot.feet[foot].link])
    scenario = Scenario("", 9.0, (Walk(0.0, top[0]),), conditions=on_hobby_servos(robot, Conditions.real(seed)))
    recording = run_scenario(robot, scenario, controller=HobbyServos(controller)).between(5.0, 9.0)
    assert recording.true("base_rotation")[:, 2, 2].min() > np.cos(0.1)
    assert made_velocity(recording)[0] > 0.07 * top[0]


@pytest.mark.parametrize("root", [1, 3])
def test_a_jointed_body_walks_with_its_root_anywhere(tmp_path, root):
    robot = hexapod(tmp_path, hips=[(-0.2 * pair, 0.05, pi / 2) for pair in range(4)], root_segment=root)
    scenario = Scenario("", 2.5, (Walk(0.0, 0.15, 0.0, 0.1),), conditions=Conditions.real(4))
    recording = run_scenario(robot, scenario)
    assert made_velocity(recording.between(1.0, 2.5))[0] == pytest.approx(0.15, rel=0.15)
    assert recording.true("base_rotation")[:, 2, 2].min() > np.cos(0.05)


@pytest.mark.slow
def test_a_limp_leg_is_named_and_no_other(robot, top, caplog):
    scenario = Scenario("", 14.0, (Walk(0.0, 0.5 * top[0]),), conditions=Conditions.real(5))
    recording = run_scenario(robot, scenario, controller=Harness(Controller(robot), limp=[2]))
    assert not scoring.fell(recording)
    named = {name for message in caplog.messages for name in re.findall("'(.+?)'", message)}
    joints = {robot.joint_names[joint] for joint in robot.active[robot.feet[2].joints]}
    assert named - joints == {robot.feet[2].link}


@pytest.mark.slow
@pytest.mark.parametrize("trial", TRIALS)
def test_it_passes_the_trials(robot, trial):
    outcome = TRIALS[trial](robot, Conditions.real(6))
    assert outcome.passed, outcome.detail
