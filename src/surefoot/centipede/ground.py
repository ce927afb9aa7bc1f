"""What the legs feel of the ground: planted feet settle on it, and their footholds are remembered."""

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.posture import fit_plane
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp

_SINKING_RATE, _SLIDING_RATE = 40.0, 10.0  # 1/s
_MOST_PHASE_LAG = 0.6  # rad, at the sinking rate: late servos must settle more slowly
_KEPT_STEPS = 4  # of each foot
_NEAR = 0.25  # of a leg's length


class Footholds:
    """The last few places of every foot, so that a leg expects the height that another found there."""

    def __init__(self, feet: int, leg_length: float) -> None:
        self._points, self._near, self._count = np.zeros((_KEPT_STEPS * feet, 3)), _NEAR * leg_length, 0

    def reset(self) -> None:
        """Forget them all."""
        self._count = 0

    def add(self, point: Array) -> None:
        """Remember where a ball's centre rested, in place of the oldest."""
        self._points[self._count % len(self._points)] = point
        self._count += 1

    def height_near(self, point: Array, planted: Array) -> float | None:
        """That of the nearest foothold, remembered or `planted`, if one is near."""
        known = np.vstack([self._points[: self._count], planted])
        distances = np.hypot(*(known[:, :2] - point[:2]).T)
        return float(known[distances.argmin(), 2]) if distances.min(initial=np.inf) < self._near else None


@kernel
def settle(
    errors: Array, weights: Array, floors: Array, leg_length: float, lag: float, dt: float, positions: Array
) -> None:
    """Move each foot's plan toward where the foot is: up a bump, down a hole as far as `floors`, or along with a slip.

    The part of `errors` that a rigid motion of the body explains is kept, so the drives' springs still hold the body
    and only stop fighting each other.
    """
    total, centre = 0.0, np.zeros(2)
    for foot in range(len(weights)):
        total += weights[foot]
        centre[0] += weights[foot] * positions[foot, 0]
        centre[1] += weights[foot] * positions[foot, 1]
    if total < 1.0:
        return
    centre[0], centre[1] = centre[0] / total, centre[1] / total
    moves, least_spread = np.zeros((3, len(weights))), 0.01 * leg_length**2  # the feet may stand in a line
    most, along_x, along_y, turn, spread = 0.05 * leg_length, 0.0, 0.0, 0.0, 2 * least_spread
    for foot, weight in enumerate(weights):
        x, y = positions[foot, 0] - centre[0], positions[foot, 1] - centre[1]
        for axis in range(3):
            moves[axis, foot] = (_SINKING_RATE if axis == 2 else _SLIDING_RATE) * clamp(errors[foot, axis], -most, most)
        along_x, along_y = along_x + weight * moves[0, foot], along_y + weight * moves[1, foot]
        turn, spread = turn + weight * (x * moves[1, foot] - y * moves[0, foot]), spread + weight * (x * x + y * y)
    fit_plane(moves[2], weights, positions, centre, least_spread)
    step = dt * min(1.0, _MOST_PHASE_LAG / (_SINKING_RATE * (lag + dt) + 1e-12))
    for foot, weight in enumerate(weights):
        x, y = positions[foot, 0] - centre[0], positions[foot, 1] - centre[1]
        positions[foot, 0] += step * weight * (moves[0, foot] - along_x / total + turn / spread * y)
        positions[foot, 1] += step * weight * (moves[1, foot] - along_y / total - turn / spread * x)
        if moves[2, foot] > 0.0 or positions[foot, 2] > floors[foot]:
            positions[foot, 2] += step * weight * moves[2, foot]
