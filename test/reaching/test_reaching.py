"""Reaching and scores through `Controller`, in MuJoCo under the standard conditions."""

from contextlib import closing

import numpy as np
import pinocchio as pin
import pytest
from numba.core.event import install_recorder

from surefoot import Controller, InputError
from surefoot.evaluation import scoring
from surefoot.evaluation.reach_scoring import cue_errors, least_gap, path_of
from surefoot.evaluation.reports.demo import episodes
from surefoot.evaluation.runner import play, run_scenario
from surefoot.evaluation.scenario import Push, Reach, Scenario
from surefoot.evaluation.scenarios import make_scenario
from surefoot.model.collision import body_hulls
from surefoot.reaching.clearance import Clearance
from surefoot.sim.plant import make_plant


def reaching(robot, duration, *events, controller=None):
    return run_scenario(robot, Scenario("", duration, events), controller=controller)


def miss(recording, link, point):
    return np.linalg.norm(path_of(recording, link)[-1] - point)


@pytest.mark.parametrize(
    ("link", "point"), [("r_wrist", (0.4, -0.25, 0.3)), ("l_wrist", (0.25, 0.25, 1.75)), ("r_wrist", (0, -0.8, 1.2))]
)
def test_a_wrist_reaches_low_high_and_to_the_side(humanoid, link, point):
    recording = reaching(humanoid, 2.5, Reach(0, link, point))
    assert np.linalg.norm(path_of(recording, link)[-30:] - point, axis=1).max() < 0.02
    assert scoring.planted(recording)


def test_a_distant_target_is_given_up_reported_and_released(humanoid):
    controller, point = Controller(humanoid), (4.0, -1.0, 0.5)
    with closing(make_plant("mujoco", humanoid)) as plant:
        recording = play(humanoid, Scenario("", 2.5, (Reach(0, "r_wrist", point),)), plant, controller)
        assert scoring.planted(recording)
        assert scoring.survived(recording)
        assert controller.shortfall == {"r_wrist": pytest.approx(miss(recording, "r_wrist", point), abs=0.01)}
        assert path_of(recording, "r_wrist")[-1, 0] > 0.3
        controller.release("right hand")
        assert controller.shortfall == {}
        after = play(humanoid, Scenario("", 4.5), plant, controller)
    np.testing.assert_allclose(after.truths[-1].joint_positions, humanoid.standing_pose, atol=0.06)
    assert miss(after, "r_wrist", path_of(recording, "r_wrist")[0]) < 0.05


def test_it_steps_out_of_a_push_and_returns_to_its_target(humanoid):
    point = (0.45, -0.3, 0.6)
    recording = reaching(humanoid, 5.2, Reach(0, "r_wrist", point), Push.of(1.2, 60, duration=0.2))
    assert not scoring.fell(recording)
    assert not scoring.planted(recording)
    assert miss(recording, "r_wrist", point) < 0.03


def test_the_first_priority_prevails(humanoid):
    controller = Controller(humanoid)
    controller.reach("r_wrist", (0.0, -0.85, 1.2), priority=2)
    controller.reach("l_wrist", (0.0, 0.85, 1.2))
    recording = reaching(humanoid, 2.5, controller=controller)
    assert miss(recording, "l_wrist", (0.0, 0.85, 1.2)) < 0.02
    assert miss(recording, "r_wrist", (0.0, -0.85, 1.2)) > 0.1


def test_a_hand_stops_at_the_trunk(humanoid):
    recording = reaching(humanoid, 2.0, Reach(0, "r_wrist", (0.0, 0.15, 1.2)))
    assert 0 < least_gap(recording) < 0.025
    # The same, by the URDF's own shapes.
    model, truth = pin.buildModelFromXML(humanoid.clean_urdf), recording.truths[-1]
    shapes = pin.buildGeomFromUrdfString(model, humanoid.clean_urdf, pin.GeometryType.COLLISION)
    names = [shape.name for shape in shapes.geometryObjects]
    for hand in (index for index, name in enumerate(names) if name.startswith("r_forearm")):
        for trunk in (index for index, name in enumerate(names) if name.startswith(("torso", "base_link"))):
            shapes.addCollisionPair(pin.CollisionPair(hand, trunk))
    q = np.array([truth.joint_positions[humanoid.joint_names.index(name)] for name in list(model.names)[1:]])
    assert len(shapes.collisionPairs)
    assert not pin.computeCollisions(model, model.createData(), shapes, shapes.createData(), q)


def test_a_gaps_gradient_is_its_slope(humanoid):
    model, data = humanoid.model, humanoid.model.createData()
    clearance, random = Clearance(humanoid, body_hulls(humanoid)), np.random.default_rng(1)

    def narrowest(q):
        pin.computeJointJacobians(model, data, q)
        return clearance.between_limbs(data)[0]

    for _ in range(10):
        q = pin.integrate(model, humanoid.stance(), random.normal(0, 0.05, model.nv))
        step = random.normal(0, 1e-4, model.nv)
        (before, gradient), (after, _) = narrowest(q), narrowest(pin.integrate(model, q, step))
        assert after - before == pytest.approx(gradient @ step, abs=3e-6)


@pytest.mark.parametrize(
    ("name", "scenario"),
    [("humanoid", "bow"), ("humanoid", "hands-together"), ("talos_reduced", "reach"), ("g1_29dof_rev_1_0", "wave")],
)
def test_a_shipped_score_plays_untuned(example_robot, name, scenario):
    robot = example_robot(name)
    recording = run_scenario(robot, make_scenario(scenario, robot))
    assert max(cue_errors(recording, recording.events[0])) < 0.02
    assert scoring.planted(recording)
    assert scoring.survived(recording)
    assert least_gap(recording) > 0
    assert "cm of every target on time" in episodes(recording)[0][2]


def test_a_robot_without_arms_cannot_wave(example_robot):
    with pytest.raises(InputError, match="no link 'right hand'"):
        make_scenario("wave", example_robot("alexander_v1.lowerBodyOnly"))


def test_the_first_target_loads_no_kernel(humanoid):
    controller = Controller(humanoid)
    with closing(make_plant("mujoco", humanoid)) as plant:
        play(humanoid, Scenario("", 0.05), plant, controller)
        with install_recorder("numba:compiler_lock") as loads:
            play(humanoid, Scenario("", 0.15, (Reach(0, "r_wrist", (0.3, 0, 1)),)), plant, controller)
    assert controller.shortfall
    assert not loads.buffer


def test_a_faulty_request_moves_nothing(humanoid, tmp_path):
    (tmp_path / "score.csv").write_text("time,link,x,y,z\n0,r_wrist,0.4,0,1\n9,r_wrist,0.4,0,nan\n")
    asked, left_alone = Controller(humanoid), Controller(humanoid)
    with pytest.raises(InputError, match="row 3"):
        asked.play(tmp_path / "score.csv")
    with pytest.raises(InputError, match="did you mean 'r_wrist'"):
        asked.reach("r_wirst", (0, 0, 1))
    for position in ((0, np.nan, 1), (0, 1), "abc", None, np.zeros((3, 1)), (1e9, 0, 0), (1j, 0, 0)):
        with pytest.raises(InputError, match="three finite numbers"):
            asked.reach("r_wrist", position)
    with pytest.raises(InputError, match="priority"):
        asked.reach("r_wrist", (0, 0, 1), priority=0)
    runs = [reaching(humanoid, 0.1, controller=controller) for controller in (asked, left_alone)]
    np.testing.assert_array_equal(*(run.true("joint_positions") for run in runs))
