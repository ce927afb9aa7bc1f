"""Keeps the creep of two planted soles from passing for a turn of the robot, and so for a bias of the gyro.

Legs that work against each other twist the soles one way, and the line between them the other. The floor's moments
cancel, so the mean turn of all the soles' points is zero. For soles of radius `r` that are `w` apart:

    r² θ_soles + (w / 2)² θ_line = 0

The encoders show the twist `θ_soles - θ_line`, which gives both.
"""

from math import atan2, hypot, isfinite, nan

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import assign, compose, rotate_back, rotation_exp, subtract
from surefoot.dynamics.spatial import origin
from surefoot.estimation.anchors import is_planted
from surefoot.estimation.invariant_ekf import FIRST_ANCHOR


@kernel
def follow_twist(
    vectors: Array, orientations: Array, anchored_feet: Indices, anchors: Array, soles_to_root: Array,
    sole_radius: float, last_twist: float,
) -> float:  # fmt: skip
    """Turn the anchors by what the twist has gained, and give it. It is NaN unless both feet are planted."""
    if anchored_feet.min() < 0 or not (is_planted(anchors[0]) and is_planted(anchors[1])):
        return nan
    line, twist = subtract(origin(soles_to_root[0]), origin(soles_to_root[1])), 0.0
    for sole in soles_to_root:
        x, y, _ = rotate_back(sole, line)
        twist += atan2(x, y) / 2
    if isfinite(last_twist):
        gained, half_span = twist - last_twist, hypot(line[0], hypot(line[1], line[2])) / 2
        soles_turn = gained * half_span**2 / (half_span**2 + sole_radius**2)
        first, second = vectors[FIRST_ANCHOR], vectors[FIRST_ANCHOR + 1]
        shift = 0.5j * (soles_turn - gained) * complex(first[0] - second[0], first[1] - second[1])
        for slot, sign in enumerate((1.0, -1.0)):
            assign(orientations[slot], compose(rotation_exp((0.0, 0.0, soles_turn)), orientations[slot]))
            vectors[FIRST_ANCHOR + slot, 0] += sign * shift.real
            vectors[FIRST_ANCHOR + slot, 1] += sign * shift.imag
    return twist
