"""Fits a material to tracked points, and says which parameters the tracks cannot determine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from surefoot.arrays import Array
from surefoot.cloth.lattice import Lattice, lattice_shape
from surefoot.cloth.material import PARAMETERS, Material
from surefoot.cloth.recorded_sheet import RecordedSheet
from surefoot.cloth.stepping import LONGEST_STEP
from surefoot.errors import InputError

COARSE_POINTS = 9
DETERMINED = 0.1
"""A parameter is determined if it is known to this share of its value."""
SEARCH_RANGE = np.log(1e3)
PRIOR_WEIGHT = 3e-3
"""Changing a parameter by a factor of e costs as much as one reading off by this much, m. It keeps still the
parameters that the tracks say nothing about."""
DIFFERENCE = 0.15
"""The step for derivatives, in the logarithm: wide, so that the integrator's tolerance does not pass for a slope."""
CORRECTIONS = 2


@dataclass(frozen=True)
class Fit:
    material: Material
    uncertainties: dict[str, float]
    """For each fitted parameter, as a share of its value: two standard errors plus the lattice's error."""
    residual: float
    """The root mean square over all coordinates of the free points, m."""
    readings: int
    predicted: Array
    """The model's counterpart of `Tracks.positions`."""

    @property
    def undetermined(self) -> list[str]:
        return [name for name, share in self.uncertainties.items() if not share <= DETERMINED]


def fit_material(sheet: RecordedSheet, start: Material, names: Sequence[str], points: int = COARSE_POINTS) -> Fit:
    """Fit the named parameters, beginning at `start`, which also gives the others.

    The search runs on a lattice with `points` on its longer side. A few runs with half the cell size and half the
    time step measure that lattice's error, which is then taken off: nearly the fine fit at the coarse price.
    """
    coarse = lattice_shape(sheet.width, sheet.height, points)
    fine = 2 * coarse[0] - 1, 2 * coarse[1] - 1
    Lattice(*fine, sheet.width, sheet.height)  # refuse an oversized lattice before the long search
    search = _Search(sheet, start, names, coarse)
    logs = rough = search.descend(search.scan())[0]
    for _ in range(CORRECTIONS):
        search.correct(logs, sheet.simulate(search.material(logs), fine, LONGEST_STEP / 2))
        logs, jacobian = search.descend(logs)
    predicted = search.predict(logs)
    errors = search.errors(logs)
    # Halving the cells leaves a third of the change if the error is of second order; allow a half.
    spreads = 2 * _standard_errors(jacobian[: errors.size], predicted - sheet.tracks.positions, search.used)
    shares = np.expm1(np.minimum(spreads + np.abs(logs - rough) / 2, 50))
    shares[(logs < search.bounds[0] + DIFFERENCE) | (logs > search.bounds[1] - DIFFERENCE)] = np.inf
    uncertainties = dict(zip(names, shares.tolist(), strict=True))
    return Fit(search.material(logs), uncertainties, float(np.sqrt(np.mean(errors**2))), errors.size, predicted)


class _Search:
    """The unknowns are logarithms of each parameter over its starting value."""

    def __init__(self, sheet: RecordedSheet, start: Material, names: Sequence[str], shape: tuple[int, int]) -> None:
        self._sheet, self._start, self._names, self._shape = sheet, start, names, shape
        self.used = sheet.tracks.free[..., None] & ~np.isnan(sheet.tracks.positions)
        if not names:
            raise InputError("every parameter is fixed, so there is nothing to fit")
        if self.used.sum() < 10 * len(names):
            raise InputError(f"the tracks have {self.used.sum() // 3} readings of free points: too few to fit")
        self._values = np.array([getattr(start, name) for name in names])
        if not self._values.all():
            raise InputError(f"{names[self._values.argmin()]} cannot be fitted from a start of 0; fix it instead")
        self._limits = np.array([(PARAMETERS[name]["lowest"], PARAMETERS[name]["highest"]) for name in names]).T
        self.bounds = np.log(np.clip(self._limits / self._values, np.exp(-SEARCH_RANGE), np.exp(SEARCH_RANGE)))
        self._runs: dict[bytes, Array] = {}
        self._lattice_error: Array | float = 0.0

    def material(self, logs: Array) -> Material:
        values = np.clip(self._values * np.exp(logs), *self._limits)
        return replace(self._start, **dict(zip(self._names, values, strict=True)))

    def predict(self, logs: Array) -> Array:
        if logs.tobytes() not in self._runs:
            self._runs[logs.tobytes()] = self._sheet.simulate(self.material(logs), self._shape, LONGEST_STEP)
        return self._runs[logs.tobytes()] - self._lattice_error

    def errors(self, logs: Array) -> Array:
        return (self.predict(logs) - self._sheet.tracks.positions)[self.used]

    def correct(self, logs: Array, better: Array) -> None:
        self._lattice_error = self._lattice_error + self.predict(logs) - better

    def scan(self) -> Array:
        """Move each stiffness by powers of ten while that helps: a sheet that is far too stiff shows no slope."""
        logs = np.zeros(len(self._names))
        for name, unit in zip(self._names, np.eye(len(logs)), strict=True):
            for direction in (-1, 1) if name.endswith("stiffness") else ():
                while True:
                    trial = np.clip(logs + direction * np.log(10) * unit, *self.bounds)
                    if self._cost(trial) >= self._cost(logs):
                        break
                    logs = trial
        return logs

    def descend(self, logs: Array) -> tuple[Array, Array]:
        """The best logarithms near these, and the Jacobian there."""
        # SciPy sizes its first step by the size of the start, so the start is shifted to 1.
        shift = 1 / np.sqrt(len(logs)) - logs
        result = least_squares(
            lambda shifted: self._residuals(np.round(shifted - shift, 8) + 0.0),
            logs + shift,
            lambda shifted: self._jacobian(np.round(shifted - shift, 8) + 0.0),
            self.bounds + shift + [[-1e-6], [1e-6]],
            ftol=3e-3,
            xtol=1e-2,
            gtol=None,
            max_nfev=20,
        )
        return np.round(result.x - shift, 8) + 0.0, result.jac

    def _cost(self, logs: Array) -> float:
        return float(np.linalg.norm(self._residuals(logs)))

    def _residuals(self, logs: Array) -> Array:
        return np.concatenate([self.errors(logs), PRIOR_WEIGHT * logs])

    def _jacobian(self, logs: Array) -> Array:
        here = self._residuals(logs)
        return (
            np.column_stack([self._residuals(logs + nudge) - here for nudge in DIFFERENCE * np.eye(len(logs))])
            / DIFFERENCE
        )


def _standard_errors(jacobian: Array, misfits: Array, used: Array) -> Array:
    """Of the logarithms. Errors that persist from frame to frame, as a wrong model's do, count as fewer readings."""
    misfits = np.where(used, misfits, 0.0)
    variance = (misfits**2).sum() / used.sum()
    pairs = max((used[1:] & used[:-1]).sum(), 1)
    persistence = np.clip((misfits[1:] * misfits[:-1]).sum() / pairs / max(variance, 1e-30), 0.0, 0.98)
    variance = max(variance, 1e-4**2) * (1 + persistence) / (1 - persistence)
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    return np.sqrt(variance * ((directions / np.maximum(strengths, 1e-12)[:, None]) ** 2).sum(axis=0))
