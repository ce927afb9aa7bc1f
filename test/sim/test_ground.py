from math import radians, tan

import mujoco
import numpy as np
import pytest
from statue import holding_command

from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

COURSES = {
    "hill": (ground.hill(1.0, 1.5, radians(20), 1.0, 2.0), 5.0, 1.5 * tan(radians(20))),
    "kerb": (ground.block(1.0, 1.2, 0.04, 1.0, y=0.3), 2.2, 0.04),
    "stairs": (ground.stairs(1.0, 3, 0.1, 0.3, 1.0, 2.0), 3.2, 0.3),
    "rubble": (ground.rubble(1.0, 2.8, 2.0, 0.35, 0.08, seed=1), 3.8, 0.08),
}


@pytest.mark.parametrize("name", COURSES)
def test_heights_are_those_that_rays_meet_in_mujoco(humanoid, name):
    course, end, highest = COURSES[name]
    plant = make_plant("mujoco", humanoid, Conditions(ground=course))
    places, down = np.random.default_rng(0).uniform([0.6, -1.5], [5.5, 1.5], (1000, 2)), np.array([0.0, 0.0, -1.0])
    rays = [3 - mujoco.mj_ray(plant.model, plant.data, np.r_[place, 3], down, None, True, -1, None) for place in places]
    assert [course.height(*place) for place in places] == pytest.approx(rays, abs=1e-9)
    assert course.end == pytest.approx(end) and max(rays) == pytest.approx(highest, rel=0.05)


def test_rubble_follows_its_seed():
    first, again, other = (ground.rubble(0.0, 1.0, 1.0, 0.35, 0.05, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_truth_has_the_height_under_the_centre_of_mass(humanoid):
    between_the_feet = ground.block(-0.5, 1.0, 0.03, 0.02)
    plant = make_plant("mujoco", humanoid, Conditions(ground=between_the_feet))
    for _ in range(5):
        plant.advance(holding_command(humanoid))
    assert plant.truth().ground_height == pytest.approx(0.03)


def test_the_viewer_shows_the_ground(humanoid):
    window = pytest.importorskip("surefoot.sim.mujoco.viewer_window", reason="needs GLFW", exc_type=ImportError)
    model = window._scene(humanoid, COURSES["hill"][0])
    assert model.geom_group[model.geom_bodyid == 0].tolist() == [0] * 4


def test_turned_ground_has_turned_heights():
    course = ground.stepping_stones(1.0, 2, 0.3, 0.2, 0.1, 0.4).turned(np.pi / 2, 1.0)
    assert [course.height(1.1, y) for y in (-0.1, 0.1, 0.4, 0.6)] == pytest.approx([0.0, 0.1, 0.0, 0.1])
