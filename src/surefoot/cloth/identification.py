"""Fits a material to tracked points, and says which parameters the tracks cannot determine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from surefoot.arrays import Array
from surefoot.cloth.lattice import lattice_shape
from surefoot.cloth.material import PARAMETERS, Material
from surefoot.cloth.recorded_sheet import RecordedSheet
from surefoot.cloth.stepping import LONGEST_STEP
from surefoot.errors import InputError

COARSE_POINTS = 9
DETERMINED = 0.1
"""A parameter is determined if it is known to this share of its value."""
SEARCH_RANGE = np.log(1e4)
SCANS = {"stretch_stiffness": (-3, -2.5, -2, -1), "shear_stiffness": (-1, 1), "bending_stiffness": (-1, 1, 2)}
CLEAR_GAIN = 0.85
LEAST_PRIOR = 3e-3
"""Changing a parameter by a factor of e costs at least as much as one reading off by this much, m."""
PRIOR_SHARE = 0.2
"""It also costs this share of the misfit beyond noise. Otherwise the parameters that the tracks say little about
would wander off to imitate the coarse lattice's errors."""
LEAST_UNCERTAINTY = 0.03
"""The errors of cell size and time step may cancel in the comparison of two lattices."""
DIFFERENCE = 0.15
"""The step for derivatives, in the logarithm: wide, so that the integrator's tolerance does not pass for a slope."""
MOST_CORRECTIONS = 8
REFINEMENT = 3
MODEL_ERROR = 0.005
"""The residual, as a share of the sheet's size, that a good model may leave beyond the noise."""


@dataclass(frozen=True)
class Fit:
    """A material, and how well the tracks support it."""

    material: Material
    uncertainties: dict[str, float]
    """As a share of each fitted value: the effects of noise, misfit, the prior and the lattice, added up."""
    residual: float
    """The root mean square over all coordinates of the free points, m."""
    readings: int
    explains_tracks: bool
    """Whether the residual is no more than noise and the lattice account for. If not, nothing is determined."""

    @property
    def undetermined(self) -> list[str]:
        """The parameters whose values are not to be trusted."""
        return [name for name, share in self.uncertainties.items() if share > DETERMINED or not self.explains_tracks]


def fit_material(sheet: RecordedSheet, start: Material, names: Sequence[str], points: int = COARSE_POINTS) -> Fit:
    """Fit the named parameters, beginning at `start`, which also gives the others.

    The search runs on a lattice with `points` on its longer side. A few runs with a third of the cell size and
    time step measure that lattice's error, which is then taken off: nearly the fine fit at the coarse price.
    """
    if not 3 <= points <= 33:
        raise InputError(f"the search lattice has 3 to 33 points on its longer side; got {points}")
    coarse = lattice_shape(sheet.width, sheet.height, points)
    fine = REFINEMENT * (coarse[0] - 1) + 1, REFINEMENT * (coarse[1] - 1) + 1
    search = _Search(sheet, start, names, coarse)
    rough = search.descend(search.scan(np.zeros(len(names))))[0]
    # With the other parameters near their values, a wrong stiffness may show that was hidden before.
    if not np.array_equal(rescanned := search.scan(rough), rough):
        rough = search.descend(rescanned)[0]
    logs = rough
    for _ in range(MOST_CORRECTIONS):
        search.correct(logs, sheet.simulate(search.material(logs), fine, LONGEST_STEP / REFINEMENT))
        corrected_cost = search.cost(logs)
        logs, jacobian = search.descend(logs)
        if search.cost(logs) > 0.98 * corrected_cost:
            break
    errors = search.errors(logs)
    # Noise averages out over the readings. A misfit does not: a part of it may have gone into the parameters.
    data_errors = _sensitivities(jacobian) * (2 * max(sheet.tracks.noise, 1e-5) + search.misfit(logs) / 2)
    prior_errors = np.abs(np.linalg.lstsq(jacobian, errors, rcond=1e-3)[0])
    # If the lattice's error is of second order, refining it leaves an eighth of the change; allow a fifth.
    lattice_errors = np.maximum(np.abs(logs - rough) / 5, LEAST_UNCERTAINTY)
    shares = np.expm1(np.minimum(data_errors + prior_errors + lattice_errors, 50))
    shares[(logs < search.bounds[0] + DIFFERENCE) | (logs > search.bounds[1] - DIFFERENCE)] = np.inf
    uncertainties = dict(zip(names, shares.tolist(), strict=True))
    residual = float(np.sqrt(np.mean(errors**2)))
    explained = residual < 2 * sheet.tracks.noise + MODEL_ERROR * max(sheet.width, sheet.height)
    return Fit(search.material(logs), uncertainties, residual, errors.size, explained)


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
            raise InputError(f"{names[int(self._values.argmin())]} cannot be fitted from a start of 0; fix it instead")
        self._limits = np.array([(PARAMETERS[name]["lowest"], PARAMETERS[name]["highest"]) for name in names]).T
        self.bounds = np.log(np.clip(self._limits / self._values, np.exp(-SEARCH_RANGE), np.exp(SEARCH_RANGE)))
        self._runs: dict[tuple[float, ...], Array] = {}
        self._lattice_error: Array | float = 0.0
        self._anchor, self._noise = np.zeros(len(names)), sheet.tracks.noise

    def material(self, logs: Array) -> Material:
        values = np.clip(self._values * np.exp(logs), *self._limits)
        return replace(self._start, **dict(zip(self._names, values, strict=True)))

    def predict(self, logs: Array) -> Array:
        key = tuple(logs.round(6))
        if key not in self._runs:
            self._runs[key] = self._sheet.simulate(self.material(logs), self._shape, LONGEST_STEP)
        return self._runs[key] - self._lattice_error

    def errors(self, logs: Array) -> Array:
        return (self.predict(logs) - self._sheet.tracks.positions)[self.used]

    def correct(self, logs: Array, better: Array) -> None:
        self._lattice_error = self._lattice_error + self.predict(logs) - better
        self._anchor = logs  # or the start would hold back a parameter that is far from it

    def scan(self, logs: Array) -> Array:
        """Try each stiffness at other powers of ten, since a sheet that is far too stiff shows no slope."""
        for name, axis in zip(self._names, np.eye(len(logs)), strict=True):
            trials = [np.clip(logs + np.log(10) * power * axis, *self.bounds) for power in SCANS.get(name, ())]
            best = min(map(self._keep_shear_felt, trials), key=self.cost, default=logs)
            if self.cost(best) < CLEAR_GAIN * self.cost(logs):
                logs, self._anchor = best, np.where(best != logs, best, self._anchor)
        return logs

    def _keep_shear_felt(self, logs: Array) -> Array:
        """The lattice caps shear stiffness at half the stretch stiffness, and above the cap it has no slope."""
        material = self.material(logs)
        excess = np.log(max(4 * material.shear_stiffness / material.stretch_stiffness, 1.0))
        return logs - excess * np.equal(self._names, "shear_stiffness")

    def descend(self, logs: Array) -> tuple[Array, Array]:
        """The best logarithms near these, and the Jacobian of the errors there."""
        prior, identity = max(PRIOR_SHARE * self.misfit(logs), LEAST_PRIOR), np.eye(len(logs))
        # SciPy sizes its first step by the size of the start, so it searches from a vector of length 1.
        unit = np.full(len(logs), len(logs) ** -0.5)

        def residuals(shifted: Array) -> Array:
            trial = logs + (shifted - unit)
            return np.concatenate([self.errors(trial), prior * (trial - self._anchor)])

        def jacobian(shifted: Array) -> Array:
            here = residuals(shifted)
            return np.column_stack([residuals(shifted + DIFFERENCE * axis) - here for axis in identity]) / DIFFERENCE

        bounds = self.bounds - logs + unit + [[-1e-6], [1e-6]]
        result = least_squares(residuals, unit, jacobian, bounds, ftol=1e-2, xtol=1e-2, gtol=None, max_nfev=15)
        return logs + (result.x - unit), result.jac[: -len(logs)]

    def misfit(self, logs: Array) -> float:
        """The length of the errors beyond what noise accounts for, m."""
        return float(np.sqrt(max(self.cost(logs) ** 2 - self.used.sum() * self._noise**2, 0.0)))

    def cost(self, logs: Array) -> float:
        return float(np.linalg.norm(self.errors(logs)))


def _sensitivities(jacobian: Array) -> Array:
    """The most that each logarithm moves when the readings change by a vector of length 1 m."""
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    return np.linalg.norm(directions / np.maximum(strengths, 1e-12)[:, None], axis=0)
