"""The maths of the gait's parts, against closed forms and finite differences."""

import numpy as np
import pytest

from surefoot.centipede.layout import Layout
from surefoot.centipede.lookout import Lookout
from surefoot.centipede.posture import fit_plane
from surefoot.centipede.servo_lag import ServoLag
from surefoot.centipede.swing import swing
from surefoot.estimation.terrain import Surface


@pytest.mark.parametrize(("lag", "period"), [(0.0, 0.002), (0.01, 0.001), (0.037, 0.002), (0.08, 0.02)])
def test_the_lag_is_found_though_a_joint_is_stuck(lag, period):
    def angles(time):
        return 0.5 * np.sin(6 * max(time, 0.0) * np.linspace(0.7, 1.3, 9))

    servos = ServoLag(angles(0.0))
    for time in np.arange(period, 2.0, period):
        servos.update(angles(time - period), np.r_[0.3, angles(time - lag)[1:]], period)
    assert servos.lag == pytest.approx(max(lag - period, 0.0), abs=0.003)
    assert abs(servos.errors[1:]).max() < 0.02


@pytest.mark.parametrize("brisk", [False, True])
@pytest.mark.parametrize("steepness", [0.0, 1.0])
def test_a_swing_joins_its_ends_at_the_velocity_that_it_gives(steepness, brisk):
    start, end, parts = np.array([0.0, 0.1, 0.02]), np.array([0.3, 0.05, -0.04]), np.linspace(0, 1, 2001)
    positions, velocities = np.zeros((2, len(parts), 3))
    for part, position, velocity in zip(parts, positions, velocities, strict=True):
        swing(start, end, 0.15, steepness, brisk, part, 2.0, position, velocity)
    assert np.allclose(positions[[0, -1]], [start, end])
    assert positions[:, 2].max() == pytest.approx(0.15)
    assert np.allclose(np.gradient(positions, parts / 2.0, axis=0), velocities, atol=0.01)


def test_the_plane_is_that_of_least_squares():
    random = np.random.default_rng(0)
    points, heights, weights = random.normal(size=(9, 3)), random.normal(size=9), random.uniform(size=9)
    basis, residuals = np.c_[np.ones(9), points[:, :2] - [1.0, 2.0]], heights.copy()
    wanted = np.linalg.lstsq(basis * weights[:, None] ** 0.5, heights * weights**0.5, rcond=None)[0]
    assert np.allclose(fit_plane(residuals, weights, points, np.array([1.0, 2.0]), 0.0), wanted)
    assert np.allclose(residuals, heights - basis @ wanted)


class Ledge:
    """0.2 m high from x = 1, and unseen beyond x = 2."""

    def surface(self, x, y):
        return Surface(0.2 * (x > 1.0), seen=x < 2.0)


def test_the_lookout_keeps_feet_off_edges_and_raises_the_head_early(centipede):
    layout, forward = Layout(centipede), np.array([1.0, 0.0, 0.0])
    lookout, radius = Lookout(centipede, layout), centipede.feet[0].radius
    assert lookout.foothold(np.zeros(3), forward) is None
    lookout.terrain = Ledge()
    for x in np.linspace(0.9, 1.1, 21):
        place = lookout.foothold(np.array([x, 0.3, 0.0]), forward)
        assert abs(place[0] - 1.0) > 2 * radius and abs(place[0] - x) < 0.08
        assert place[2] == pytest.approx(0.2 * (place[0] > 1.0) + radius)
    assert lookout.foothold(np.array([2.5, 0.0, 0.0]), forward) is None
    for _ in range(8):
        lookout.look(layout.homes, forward)
    assert lookout.floors[0] > layout.homes[0, 2] + 0.05
    assert (lookout.floors[4:] < layout.homes[4:, 2]).all()
