import numpy as np
import pytest

from surefoot import Cloth, InputError
from surefoot.cloth.handling import hang, play
from surefoot.cloth.swing import REACH, swing_towel


@pytest.fixture
def hanging():
    cloth = Cloth(5, 3, 0.2, 0.4, 0.016)
    hang(cloth, np.zeros(3), np.array([0.2, 0.0, 0.0]))
    return cloth


def test_a_swung_towel_lands_flat_on_marks_that_the_hands_cannot_reach():
    swing = swing_towel(points=11)
    assert swing.corner_errors.max() < 0.05 and swing.highest_point < 0.005
    assert max(np.abs(path - path[0])[:, :2].max() for path in swing.motion.paths.values()) <= REACH + 1e-9
    assert swing.marks[1, :, 1].min() > REACH


def test_a_goal_that_only_momentum_reaches_is_met_and_the_cloth_is_untouched(hanging):
    before, goal = hanging.positions.copy(), np.array([0.1, 0.22, -0.3])
    motion = hanging.plan_motion({(4, 1): goal}, duration=0.6, reach=0.15)
    assert (hanging.positions == before).all() and hanging.time == 0
    end = play(hanging, motion.paths, round(0.6 / motion.dt), motion.dt)[-1, 4, 1]
    assert np.linalg.norm(end - goal) == pytest.approx(motion.miss, abs=1e-3)
    assert motion.miss < 0.02


@pytest.mark.parametrize(
    ("goals", "duration", "message"),
    [
        ({}, 1.0, "one goal"),
        ({(9, 0): (0, 0, 0)}, 1.0, "outside the lattice"),
        ({(4, 0): (0, np.nan, 0)}, 1.0, "finite"),
        ({(4, 0): (0, 0, 0)}, 0.0, "duration"),
        ({(0, 0): (0, 3, 0)}, 1.0, "farther than the reach"),
    ],
)
def test_a_bad_request_is_explained(hanging, goals, duration, message):
    with pytest.raises(InputError, match=message):
        hanging.plan_motion(goals, duration, 0.3)
