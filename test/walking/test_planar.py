import numpy as np
import pytest
from pytest import approx
from scipy.optimize import lsq_linear

from surefoot.walking.planar import Footprint, direction, nearest_support


@pytest.mark.parametrize("half_size", [0.13 + 0.05j, 0.13 + 0j])
def test_the_nearest_support_is_the_least_squares_one(half_size):
    random = np.random.default_rng(0)
    for _ in range(60):
        left, right, point, centre = random.normal(0, 0.15, (4, 2)) @ [1, 1j]
        yaw = random.uniform(-3, 3)
        moves = np.array([right - left, half_size.real * direction(yaw), half_size.imag * 1j * direction(yaw)])
        start = left + centre * direction(yaw)
        gap = point - start
        fit = lsq_linear([moves.real, moves.imag], [gap.real, gap.imag], ([0, -1, -1], [1, 1, 1]), "bvls")
        found = nearest_support(point, Footprint(left, 0, yaw), Footprint(right, 0, yaw), centre, half_size)
        assert found == approx(start + moves @ fit.x, abs=1e-8)


def test_a_point_between_line_feet_is_supported_exactly():
    feet = Footprint(0.01 + 0.1j, 0, 0.02), Footprint(-0.1j, 0, 0)
    assert nearest_support(0.03 + 0.02j, *feet, 0j, 0.13 + 0j) == 0.03 + 0.02j
