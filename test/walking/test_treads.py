from cmath import phase

import numpy as np
import pytest
from height_maps import map_of

from surefoot.sim import ground
from surefoot.walking.arch import arch_over
from surefoot.walking.treads import Sole, find_tread, has_edges

SOLE = Sole(half_length=0.1, half_width=0.05, overhang=0.03, toe_room=0.025, heel_room=0.02, leeway=0.45)
STAIRS = ground.stairs(0.8, 3, 0.17, 0.3, 1.0, 2.0)
ANYWHERE = (-9j, 1j)


@pytest.mark.parametrize("yaw", [0.0, 0.25, -0.2])
def test_every_place_of_a_tread_bears_the_whole_sole_clear_of_the_riser(humanoid, yaw):
    course = STAIRS.turned(yaw, 0.8)
    tread = find_tread(map_of(humanoid, course), 1.05 + 0j, 1 + 0j, 1 + 0j, -np.inf, ANYWHERE, (0.1, 0.2, 0.0), SOLE)
    assert tread.height == pytest.approx(0.17, abs=0.005) and phase(tread.axis) == pytest.approx(yaw, abs=0.06)
    assert tread.upper.real - tread.lower.real > 0.02
    for along in (tread.lower.real, tread.upper.real):
        place = tread.place + along * tread.axis
        corners = [place + complex(x, y) for x in (-0.1, 0.1) for y in (-0.05, 0.05)]
        assert [course.height(corner.real, corner.imag) for corner in corners] == pytest.approx([0.17] * 4)


def test_no_tread_is_offered_out_of_the_legs_range(humanoid):
    found = map_of(humanoid, ground.block(0.3, 2.0, 0.4, 2.0))
    assert np.isnan(find_tread(found, 1.2 + 0j, 1 + 0j, 1 + 0j, -np.inf, ANYWHERE, (-0.2, 0.2, 0.0), SOLE).height)


def test_a_noisy_floor_has_no_edges_and_needs_no_arch(humanoid):
    floor = map_of(humanoid, ground.Ground())
    assert not has_edges(floor, 0.5 + 0j, 1.0) and has_edges(map_of(humanoid, STAIRS), 0.5 + 0j, 1.0)
    assert arch_over(floor, (0.5 + 0j, 0.0), (0.9 + 0j, 0.0), 1 + 0j, SOLE, 0.05).apex == np.inf


@pytest.mark.parametrize("ends", [((0.65 + 0j, 0.0), (0.94 + 0j, 0.17)), ((0.94 + 0j, 0.17), (0.65 + 0j, 0.0))])
def test_an_arch_keeps_the_sole_over_the_edge(humanoid, ends):
    (start, first), (end, last) = ends
    arch = arch_over(map_of(humanoid, STAIRS), *ends, 1 + 0j, SOLE, 0.05)

    def eased(time, begins, stops):
        share = np.clip((time - begins) / (stops - begins), 0, 1)
        return share**2 * (3 - 2 * share)

    for time in np.linspace(0, 1, 100):
        x = (start + (end - start) * eased(time, arch.leaving, arch.arrived)).real
        z = first + (arch.apex - first) * eased(time, 0, arch.risen) + (last - arch.apex) * eased(time, arch.falling, 1)
        assert z >= STAIRS.height(x + SOLE.half_length, 0.0) - 1e-9


@pytest.mark.parametrize("ends", [((0.7 + 0j, 0.0), (1.0 + 0j, 0.17)), ((1.0 + 0j, 0.17), (0.7 + 0j, 0.0))])
def test_a_riser_that_the_sole_only_stands_against_does_not_raise_the_arch(humanoid, ends):
    assert arch_over(map_of(humanoid, STAIRS), *ends, 1 + 0j, SOLE, 0.05).apex == pytest.approx(0.22, abs=0.015)
