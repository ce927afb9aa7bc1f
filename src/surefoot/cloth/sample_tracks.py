"""Simulated tracks of a known material: an example of the file, and a check on the fit."""

from dataclasses import asdict

import numpy as np

from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import play
from surefoot.cloth.material import Material
from surefoot.cloth.tracks import Tracks

SIZE, MASS = 0.2, 0.008
KNIT = Material(
    stretch_stiffness=12,
    shear_stiffness=3,
    stretch_damping=0.02,
    bending_stiffness=3e-4,
    bending_damping=0.04,
    drag=1.6,
)
"""Soft enough for its stretch to show in tracks."""
DURATION, FRAME_RATE = 1.5, 60
SUBSTEPS = 4
NOISE = 5e-4
GAP_SHARE = 0.05


def sample_tracks(material: Material = KNIT, points: int = 30, seed: int = 0) -> Tracks:
    """A swatch falls from level while a bar along one edge shakes it. 5 x 5 markers are seen with noise and gaps."""
    cloth = Cloth(points, points, SIZE, SIZE, MASS, **asdict(material))
    times = np.linspace(0, DURATION, round(SUBSTEPS * FRAME_RATE * DURATION) + 1)[:, None]
    shake = np.sin(np.pi * times / DURATION) ** 2 * (0.02, 0.03, 0.015) * np.sin(2 * np.pi * times * (2.5, 2.0, 4.0))
    paths = {(0, column): start + shake for column, start in enumerate(cloth.positions[0])}
    frames = play(cloth, paths, len(times) - 1, 1 / (SUBSTEPS * FRAME_RATE))[::SUBSTEPS]
    places = SIZE * np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1).T
    positions = cloth.lattice.sampler(places).toarray() @ frames.reshape(len(frames), -1, 3)
    random = np.random.default_rng(seed)
    positions += random.normal(0, NOISE, positions.shape)
    positions[random.random(positions.shape[:2]) < GAP_SHARE] = np.nan
    on_bar = places[:, 1] == 0
    return Tracks(
        times[::SUBSTEPS, 0], places, positions, np.zeros_like(on_bar), on_bar, np.where(on_bar, np.inf, -np.inf)
    )
