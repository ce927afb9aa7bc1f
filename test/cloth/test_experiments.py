"""One test for each failure that Yano and Hirai report of their own model."""

import numpy as np
import pytest

from surefoot import Cloth
from surefoot.cloth.experiments import EXPERIMENTS, lifted_edge


@pytest.fixture(scope="module")
def experiments():
    return {name: experiment(points=9) for name, experiment in EXPERIMENTS.items()}


def test_the_sheet_does_not_grow(experiments):
    assert max(experiment.growth.max() for experiment in experiments.values()) < 1e-3


def test_the_run_does_not_diverge():
    cloth = lifted_edge(points=9, duration=0.01).cloth
    energies = [cloth.energy()]
    for _ in range(20):
        cloth.step(0.5)
        energies.append(cloth.energy())
    assert np.diff(energies).max() < 1e-15 and energies[-1] < 1e-4 * energies[0]


def test_a_fold_flattens(experiments):
    fold = experiments["fold"]
    first, last = (np.linalg.norm(frame[-1, 0] - frame[0, 0]) for frame in fold.frames[[0, -1]])
    assert first < 0.02 and last == pytest.approx(0.05, rel=1e-3)
    assert fold.unevenness[-1] < 1e-5


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_no_edge_sticks(experiments, name):
    frames = experiments[name].frames
    travel = np.linalg.norm(frames - frames[0], axis=3).max(axis=0)
    assert min(edge.min() for edge in (travel[0], travel[-1], travel[:, 0], travel[:, -1])) > 1e-4


@pytest.mark.parametrize("shape", [(13, 13), (21, 13)])
def test_bending_is_nearly_the_same_in_every_direction(shape):
    cloth, radius = Cloth(*shape, 0.1, 0.1, gravity=0.0), 1.0
    places, energies = cloth.positions[..., :2].copy(), []
    for angle in np.radians(np.arange(0, 180, 15)):
        around, axial = np.moveaxis(places @ [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]], 2, 0)
        cloth.positions = np.dstack([radius * np.sin(around / radius), axial, radius * np.cos(around / radius)])
        energies.append(cloth.energy())
    assert max(energies) < 1.1 * min(energies)
    assert energies == pytest.approx(np.full(12, 0.5 * cloth.material.bending_stiffness * 0.01 / radius**2), rel=0.1)
