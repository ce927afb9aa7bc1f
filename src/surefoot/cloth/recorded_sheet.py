"""Repeats a recorded experiment in the model: the same start, and the held points moved as they were."""

from dataclasses import asdict, replace

import numpy as np
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.spatial.transform import Rotation

from surefoot.arrays import Array
from surefoot.cloth.cloth import Cloth
from surefoot.cloth.handling import play
from surefoot.cloth.lattice import Lattice, Point
from surefoot.cloth.material import Material
from surefoot.cloth.tracks import Tracks
from surefoot.errors import InputError

SETTLING_TIME = 1.0
SETTLING_DRAG = 20.0
FLATNESS = 0.03
"""How far the first frame may be from a flat sheet, as a share of the sheet's size (root mean square)."""


class RecordedSheet:
    """The record starts at rest: flat, or with `settled` hanging in balance from its held points."""

    def __init__(self, tracks: Tracks, width: float, height: float, mass: float, floor: float | None, settled: bool):
        Cloth(2, 2, width, height, mass, floor=floor)  # checks them
        self.tracks, self.width, self.height = tracks, width, height
        self._mass, self._floor, self._settled = mass, floor, settled
        for place in tracks.places:
            if (place < -1e-3 * width).any() or place[0] > 1.001 * width or place[1] > 1.001 * height:
                raise InputError(
                    f"the point at across {place[0]:g}, along {place[1]:g} is off a sheet of {width:g} x {height:g} m"
                )
        held = np.flatnonzero(tracks.pinned | tracks.on_bar).tolist()
        self._curves = {index: self._smooth(index) for index in held}
        self._origin, self._axes = self._flat_pose()

    def simulate(self, material: Material, shape: tuple[int, int], dt: float) -> Array:
        """Where the tracked points are at the tracks' times: times x points x 3."""
        tracks = self.tracks
        steps = max(int(np.ceil((tracks.times[-1] - tracks.times[0]) / dt - 1e-6)), 1)
        times = tracks.times[0] + dt * np.arange(steps + 1)
        cloth = self._cloth(replace(material, drag=SETTLING_DRAG) if self._settled else material, shape)
        paths = self._paths(cloth.lattice, times)
        if self._settled:
            hung = play(cloth, {point: path[:1] for point, path in paths.items()}, round(SETTLING_TIME / dt), dt)[-1]
            cloth = self._cloth(material, shape)
            cloth.positions = hung
        frames = play(cloth, paths, steps, dt).reshape(steps + 1, -1, 3)
        return CubicSpline(times, cloth.lattice.sampler(tracks.places).toarray() @ frames)(tracks.times)

    def _cloth(self, material: Material, shape: tuple[int, int]) -> Cloth:
        cloth = Cloth(*shape, self.width, self.height, self._mass, floor=self._floor, **asdict(material))
        cloth.positions = (self._origin + cloth.lattice.places @ self._axes).reshape(*shape, 3)
        return cloth

    def _smooth(self, index: int) -> CubicSpline:
        """A held point's path without its noise, which would otherwise shake the model."""
        seen = ~np.isnan(self.tracks.positions[:, index, 0])
        times, positions = self.tracks.times[seen], self.tracks.positions[seen, index]
        if len(times) < 5:
            across, along = self.tracks.places[index]
            raise InputError(f"the held point at across {across:g}, along {along:g} is seen fewer than 5 times")
        counts = (times - times[0]) / np.median(np.diff(times))  # the search for the smoothing expects unit spacing
        smooth = np.column_stack([make_smoothing_spline(counts, axis)(counts) for axis in positions.T])
        return CubicSpline(times, smooth, bc_type="natural")

    def _flat_pose(self) -> tuple[Array, Array]:
        """The position of place (0, 0) and the 2 x 3 axes of the flat sheet that best matches the first frame."""
        seen = ~np.isnan(self.tracks.positions[0, :, 0])
        places, positions = self.tracks.places[seen], self.tracks.positions[0, seen]
        if len(places) < 3 or np.linalg.matrix_rank(places - places[0], tol=1e-6) < 2:
            raise InputError("the first time must show at least three points that are not in one line")
        flat = np.column_stack([places - places.mean(axis=0), np.zeros(len(places))])
        rotation, distance = Rotation.align_vectors(positions - positions.mean(axis=0), flat)
        misfit = distance / np.sqrt(len(places))
        if misfit > FLATNESS * max(self.width, self.height) * (5 if self._settled else 1):
            raise InputError(
                f"at the first time the points are {misfit:.3g} m from a flat sheet; "
                "check that all lengths are in metres, and give --settled if the sheet starts hanging"
            )
        axes = rotation.as_matrix().T[:2]
        return positions.mean(axis=0) - places.mean(axis=0) @ axes, axes

    def _paths(self, lattice: Lattice, times: Array) -> dict[Point, Array]:
        tracks, paths = self.tracks, {}
        for index in np.flatnonzero(tracks.pinned).tolist():
            point = lattice.nearest(tracks.places[index])
            # The nearest point stands in for the held place, and keeps its distance from it.
            beside = (lattice.places[lattice.number_of(point)] - tracks.places[index]) @ self._axes
            paths[point] = self._until_released(self._curves[index](times) + beside, times, [index])
        bar = np.flatnonzero(tracks.on_bar)
        if len(bar):
            centre = tracks.places[bar].mean(axis=0)
            axis = int(np.ptp(tracks.places[bar], axis=0).argmax())
            offsets = tracks.places[bar, axis] - centre[axis]
            positions = np.array([self._curves[index](times) for index in bar.tolist()])
            directions = np.tensordot(offsets, positions, 1)
            directions /= np.linalg.norm(directions, axis=1, keepdims=True)
            first, last = (lattice.nearest(tracks.places[bar[end]]) for end in (offsets.argmin(), offsets.argmax()))
            for number in lattice.numbers[first[0] : last[0] + 1, first[1] : last[1] + 1].ravel().tolist():
                path = positions.mean(axis=0) + (lattice.places[number, axis] - centre[axis]) * directions
                paths[lattice.point_of(number)] = self._until_released(path, times, list(bar))
        return paths

    def _until_released(self, path: Array, times: Array, indices: list[int]) -> Array:
        held = times <= self.tracks.release_times[indices].max() + 1e-9
        return np.where(held[:, None], path, np.nan)
