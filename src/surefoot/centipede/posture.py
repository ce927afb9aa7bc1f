"""The body's height, tilt and bend, which follow the ground under its feet."""

from math import exp

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import solve_in_place

_RATE, _SMOOTHING_RATE = 6.0, 25.0  # 1/s; together they are critically damped
_STRAIGHTNESS = 0.45  # a bend of one radian costs as much as one foot's error of this many spacings
_BEND_SHARE = 0.9  # of a pitch joint's range


class Posture:
    """A least-squares fit of the legs' extension to that of the stance. The pitch joints take what no plane can."""

    def __init__(self, layout: Layout) -> None:
        self._pitches = layout.pitches
        self._signs = np.sign(layout.joint_axes[layout.pitches, 1])
        self._ranges = _BEND_SHARE * layout.joint_ranges[layout.pitches]
        self._least_spread = 0.01 * layout.half_width**2  # the feet may stand in a line
        # A bend raises what is behind its joint. The body then turns and sinks, to keep its mean pitch and height.
        joints, along, centres = layout.joint_places[layout.pitches, 0], layout.homes[:, :1], layout.centres[:, :1]
        self._head_pitches = -(layout.segment_bodies[:, None] > layout.pitches).mean(axis=0)
        at_feet, at_centres = (np.maximum(joints - x, 0.0) - x * self._head_pitches for x in (along, centres))
        self._rises = at_feet - at_centres.mean(axis=0)
        basis = np.column_stack([self._rises, np.ones(len(along)), along])
        cost = np.diag(np.r_[np.full(len(joints), (_STRAIGHTNESS * layout.spacing) ** 2), 0.0, 0.0])
        inverse = np.linalg.inv(basis.T @ basis + cost)[: len(joints)]
        self._fit, self._relax = inverse @ basis.T, (inverse @ cost)[:, : len(joints)]
        self.angles = np.zeros(len(layout.spine))
        """Of the trunk's joints, from the stance, rad. Only those of pitch joints are set."""
        self.reset()

    def reset(self) -> None:
        """Level and straight."""
        self.tilt, self._plane_rates = np.zeros(2), np.zeros(3)
        """`tilt` is the body's mean turn about x and y of the plan's frame, rad."""
        self._bends, self._bend_rates = np.zeros((2, len(self._pitches)))
        self.angles[:] = self.head_pitch = self.heave_rate = 0.0
        self.residuals = np.zeros(len(self._rises))
        """For each foot, the error that is left once the body has followed, m."""

    def follow(self, errors: Array, weights: Array, homes: Array, centroid: Array, dt: float) -> None:
        """`errors` say how far the body should rise at each foot, m."""
        blend = 1.0 - exp(-dt * _SMOOTHING_RATE)
        self.residuals[:] = errors
        if len(self._pitches):
            wanted = self._bends + self._fit @ (weights * errors) - self._relax @ self._bends
            change = wanted.clip(-self._ranges, self._ranges) - self._bends
            self.residuals -= self._rises @ change
            self._bend_rates += blend * (_RATE * change - self._bend_rates)
            self._bends += dt * self._bend_rates
            self.angles[self._pitches], self.head_pitch = self._signs * self._bends, self._head_pitches @ self._bends
        plane = fit_plane(self.residuals, weights, homes, centroid, self._least_spread)
        self._plane_rates += blend * (_RATE * plane - self._plane_rates)
        self.heave_rate, along_x, along_y = self._plane_rates.tolist()
        self.tilt += dt * along_y, -dt * along_x


@kernel
def fit_plane(heights: Array, weights: Array, points: Array, centre: Array, least_spread: float) -> Array:
    """The weighted plane's height over `centre` and its slopes along x and y. It is taken out of `heights`."""
    spread, plane = np.zeros((3, 3)), np.zeros((3, 1))
    spread[0, 0], spread[1, 1], spread[2, 2] = 1e-9, least_spread, least_spread
    for foot, weight in enumerate(weights):
        basis = 1.0, points[foot, 0] - centre[0], points[foot, 1] - centre[1]
        for i in range(3):
            plane[i, 0] += weight * basis[i] * heights[foot]
            for j in range(3):
                spread[i, j] += weight * basis[i] * basis[j]
    solve_in_place(spread, plane)
    for foot in range(len(weights)):
        x, y = points[foot, 0] - centre[0], points[foot, 1] - centre[1]
        heights[foot] -= plane[0, 0] + plane[1, 0] * x + plane[2, 0] * y
    return plane.ravel()
