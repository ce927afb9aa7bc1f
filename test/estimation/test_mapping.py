import numpy as np
import pytest
from height_maps import cloud_of, map_of, standing

from surefoot.errors import InputError
from surefoot.estimation.height_map import height_at
from surefoot.estimation.mapping import MOST_POINTS, Mapper
from surefoot.estimation.terrain import SeenTerrain
from surefoot.sim import ground
from surefoot.sim.conditions import Conditions
from surefoot.sim.depth_camera import RayCamera
from surefoot.sim.resting import at_rest

STAIRS = ground.stairs(0.8, 3, 0.17, 0.3, 1.0, 2.0)


def test_a_head_camera_maps_treads_through_noise_outliers_and_holes(humanoid):
    course = STAIRS.turned(0.2, 0.8)
    camera, mapper, truth = RayCamera(humanoid, course), Mapper(humanoid), at_rest(humanoid, Conditions())[1]
    for _ in range(5):
        points = camera.points(truth)
        found = mapper.add(points, *standing(humanoid), camera.link)
    assert np.isnan(points).any()
    seen = found.points()
    seen = seen[(seen[:, 0] < 1.6) & (np.abs(seen[:, 1]) < 0.6)]
    around = np.array([[course.height(x + dx, y) for dx in (-0.04, 0.04)] for x, y, _ in seen[::3]])
    flat = around[:, 0] == around[:, 1]
    assert flat.sum() > 700 and np.quantile(np.abs(seen[::3, 2] - around[:, 0])[flat], 0.995) < 0.01


@pytest.mark.parametrize("ahead", [0.1, 0.3], ids=["in its place", "swung ahead of the known pose"])
def test_the_robot_and_what_it_carries_are_not_ground(humanoid, ahead):
    random = np.random.default_rng(0)
    knee = np.array([ahead, 0.09, 0.45]) + random.uniform(-0.03, 0.03, (500, 3))
    crate = np.array([0.5, 0.0, 1.0]) + random.uniform(-0.15, 0.15, (3000, 3))
    ceiling = cloud_of(ground.Ground(), count=5000) + [0, 0, 2.4]
    found = Mapper(humanoid).add(
        np.vstack([cloud_of(ground.Ground(), count=20_000), knee, crate, ceiling]), *standing(humanoid)
    )
    assert np.abs(found.points()[:, 2]).max() < 0.02


def test_a_shadow_takes_the_lower_height_and_a_wide_hole_stays_unseen(humanoid):
    cloud = cloud_of(ground.block(-2.0, 2.8, 0.17, 4.0))
    cloud = cloud[(np.abs(cloud[:, 0] - 0.87) > 0.07) & (np.abs(cloud[:, 0] - 1.5) > 0.15)]
    found = Mapper(humanoid).add(cloud, *standing(humanoid))
    assert height_at(found, 0.75 + 0.5j) == pytest.approx(0.17, abs=0.015)
    assert height_at(found, 0.84 + 0.5j) == pytest.approx(0.0, abs=0.015)
    assert np.isnan(height_at(found, 1.5 + 0.5j))


def test_what_has_gone_leaves_the_map_and_drift_leaves_no_seam(humanoid):
    mapper = Mapper(humanoid)
    for seed in range(4):
        mapper.add(cloud_of(ground.block(1.0, 0.5, 0.3, 1.0), seed=seed), *standing(humanoid))
    for seed in range(8):
        found = mapper.add(cloud_of(ground.Ground(), (0.7, 2.0), seed=seed) + [0, 0, 0.005 * seed], *standing(humanoid))
    assert height_at(found, 1.2 + 0j) == pytest.approx(0.035, abs=0.01)
    assert height_at(found, 0.5 + 0.5j) == pytest.approx(0.035, abs=0.01)


def test_the_map_moves_with_the_robot_and_keeps_its_size(humanoid):
    mapper = Mapper(humanoid)
    first = mapper.add(cloud_of(STAIRS), *standing(humanoid))
    near = mapper.add(cloud_of(ground.Ground(), (3.0, 4.0)), *standing(humanoid, 2.5))
    far = mapper.add(cloud_of(ground.Ground(), (-201.0, -200.0)), *standing(humanoid, -200.0))
    assert height_at(near, 0.95 + 0j) == pytest.approx(height_at(first, 0.95 + 0j), abs=0.001)
    assert far.heights.shape == first.heights.shape and far.points()[:, 0].max() < -199


@pytest.mark.parametrize(
    "points", [np.zeros((5, 2)), np.zeros(3), np.zeros((2, 2, 3)), [[1, 2, 3], [1]], "abc", [["a"] * 3], {1: 2}]
)
def test_a_cloud_of_the_wrong_shape_is_refused(humanoid, points):
    with pytest.raises(InputError, match="N x 3"):
        Mapper(humanoid).add(points, *standing(humanoid))


def test_a_huge_cloud_and_an_unknown_frame_are_refused_and_nonsense_is_ignored(humanoid):
    mapper = Mapper(humanoid)
    with pytest.raises(InputError, match="at most 4,000,000"):
        mapper.add(np.broadcast_to(0.0, (MOST_POINTS + 1, 3)), *standing(humanoid))
    with pytest.raises(InputError, match="no frame 'haed'; did you mean 'head'"):
        mapper.add(np.zeros((1, 3)), *standing(humanoid), "haed")
    for points in ([], np.full((9, 3), np.nan), np.full((9, 3), np.inf), np.full((9, 3), 1e300)):
        assert mapper.add(points, *standing(humanoid), "head") is None


def test_the_surface_is_seen_until_the_frames_stop(humanoid):
    terrain = SeenTerrain(timeout=3.0)
    terrain.offer(map_of(humanoid, STAIRS))
    terrain.refresh(10.0)
    height, slope, seen = terrain.surface(1.05, 0.0)
    assert seen and height == pytest.approx(0.17, abs=0.01) and abs(slope) < 0.1
    assert not terrain.surface(50.0, 0.0).seen
    terrain.refresh(13.1)
    assert terrain.stale and terrain.surface(1.05, 0.0) == (0.0, 0j, False)
