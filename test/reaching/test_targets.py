"""The parts of a body, and the paths that scores give them."""

import numpy as np
import pinocchio as pin
import pytest

from surefoot import InputError
from surefoot.reaching.parts import Parts
from surefoot.reaching.score import Cue, Score
from surefoot.reaching.targets import Targets, monotone_cubic

START = np.array([0.0, -0.2, 0.8])


def goals_at(targets, time, stance=None):
    return targets.goals(time, stance or pin.SE3.Identity(), lambda part: START, 0.0)


def playing(robot, *cues):
    targets = Targets(Parts(robot))
    targets.play(Score(tuple(Cue(f"row {n}", *cue) for n, cue in enumerate(cues, start=1))))
    return targets


def test_a_hand_is_the_wrist(humanoid):
    parts = Parts(humanoid)
    assert parts.find("right hand").key == parts.find("r_wrist").key != parts.find("left hand").key
    assert {"l_wrist", "r_wrist", "upper chest"} <= set(parts.ends())


def test_a_path_passes_through_its_cues_on_time_and_ends_at_its_release(humanoid):
    targets = playing(humanoid, (1, "r_wrist", [0.3, 0, 1]), (3, "r_wrist", [0.4, 0, 1.2]), (4, "r_wrist"))
    positions = [goals_at(targets, 100 + time)[0].position for time in (0, 1, 3, 3.9)]
    np.testing.assert_allclose(positions, [START, [0.3, 0, 1], [0.4, 0, 1.2], [0.4, 0, 1.2]], atol=1e-12)
    assert goals_at(targets, 104) == []
    assert not targets.tracks


def test_stance_and_body_frames_are_fixed_as_the_score_starts(humanoid):
    targets = playing(humanoid, (0, "r_wrist", [1, 0, 1], 1, "stance"), (0, "l_wrist", [1, 0, 1], 1, "body"))
    goals_at(targets, 0, pin.SE3(pin.rpy.rpyToMatrix(0, 0, np.pi / 2), np.array([5.0, 0, 0])))
    height = Parts(humanoid).shoulder_height
    np.testing.assert_allclose([goal.position for goal in goals_at(targets, 1)], [[5, 1, 1], [5, height, height]])


def test_the_cubic_never_overshoots_and_its_velocity_is_its_slope():
    random = np.random.default_rng(0)
    for _ in range(100):
        times, points = np.cumsum(random.uniform(0.05, 2, 4)), random.normal(size=(4, 3))
        time = random.uniform(*times[1:3])
        position, velocity = monotone_cubic(times, points, time)
        assert (points[1:3].min(axis=0) <= position).all()
        assert (position <= points[1:3].max(axis=0)).all()
        after, before = (monotone_cubic(times, points, time + step)[0] for step in (1e-6, -1e-6))
        np.testing.assert_allclose(velocity, (after - before) / 2e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("link", "message"), [("l_wirst", "row 2: no link 'l_wirst'; did you mean 'l_wrist'"), ("right hand", "same point")]
)
def test_a_score_with_a_wrong_link_leaves_the_targets_alone(humanoid, link, message):
    targets = playing(humanoid, (0, "head", [0, 0, 1.5]))
    with pytest.raises(InputError, match=message):
        targets.play(Score((Cue("row 1", 1, "r_wrist", [0, 0, 1]), Cue("row 2", 2, link, [0, 0, 1]))))
    assert [goal.name for goal in goals_at(targets, 0)] == ["head"]
