import numpy as np
import pytest

from surefoot import Cloth, InputError
from surefoot.cloth.grip import Grip
from surefoot.cloth.handling import hang

HANDS = np.array([[0.0, 0.25, 1.0], [0.0, -0.25, 1.0]])


@pytest.mark.parametrize("gap", [0.6, 0.45, 0.1, 0.0])
def test_a_cloth_is_hung_without_stretch_or_squeeze(gap):
    cloth, corners = Cloth(5, 8), np.array([[0, gap / 2, 1], [0, -gap / 2, 1]])
    hang(cloth, *corners)
    assert cloth.positions[0, [0, -1]] == pytest.approx(corners)
    assert np.linalg.norm(np.diff(cloth.positions, axis=1), axis=2) == pytest.approx(0.6 / 7, rel=1e-3)


def test_a_cloth_longer_than_the_drop_is_hung_onto_the_floor():
    cloth = Cloth(7, 4, floor=0.7)
    hang(cloth, *HANDS)
    assert cloth.positions[..., 2].min() == pytest.approx(0.7) and cloth.stretch() < 1e-3


def test_a_cloth_cannot_be_hung_wider_than_it_is():
    with pytest.raises(InputError, match="0.4 m wide cannot hang from points 0.5 m apart"):
        hang(Cloth(3, 3, 0.4), *HANDS)


def test_only_a_corner_within_reach_is_taken_and_drawn_in():
    cloth = Cloth(5, 5, floor=0.0)
    grip, hands = Grip(cloth, 10.0), cloth.positions[0, [0, -1]] + [[0, 0, 0.03], [0, 0, 0.2]]
    grip.grasp(hands, 0.05)
    for _ in range(30):
        forces = grip.step(hands, 0.01)
    assert grip.holding == 1 and cloth.positions[0, 0] == pytest.approx(hands[0])
    assert forces[0, 2] < 0 and not forces[1].any()


def test_hands_that_pull_apart_lose_the_cloth_and_never_feel_more_than_their_strength():
    cloth = Cloth(5, 5)
    hang(cloth, *HANDS)
    grip = Grip(cloth, 10.0)
    forces = [grip.step(HANDS * (1, spread, 1), 0.01) for spread in np.linspace(1, 1.5, 100)]
    assert grip.holding < 2 and 2.0 < np.linalg.norm(forces, axis=2).max() <= 10.0
