"""Checks impulses against the contact laws, and revises the hypothesis where they fail."""

from math import sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, clamp, dot, put, rotate, scaled, subtract, take
from surefoot.sim.rigid.laws import lever, press, rub, spin_arm
from surefoot.sim.rigid.problem import (
    COMPLIANCE,
    GOAL,
    HIGH,
    LOW,
    PRESSURE_X,
    PRESSURE_Y,
    SLIP,
    SPIN_ARM,
    TARGET,
    Hypothesis,
    Patches,
    Rows,
    X,
    Y,
)

NO_SPEED = 1e-8
"""Speeds below this are rounding, m/s."""
TOLERANCE = 1e-5
"""Of normal impulses and rows, as a fraction."""
NEARLY_TOUCHING = 0.05
"""A point that rises slower than this off the floor counts toward the area that resists spin, m/s."""


@kernel
def check(
    patches: Patches,
    rows: Rows,
    hypothesis: Hypothesis,
    mobility: Array,
    speeds: Array,
    impulses: Array,
    discs: Array,
    move_discs: bool,
    friction_tolerance: float,
) -> bool:
    """Whether all impulses are lawful. Each one that is not is replaced in turn, and `speeds` follows.

    `discs` holds, for each patch, the friction limit, its centre and its spin arm; they are kept unless `move_discs`.
    """
    lawful = True
    for i in range(len(rows.slots)):
        at = 6 * len(patches.bodies) + i
        wanted = impulses[at] + (rows.bounds[i, GOAL] - speeds[at]) / mobility[at, at]
        allowed = clamp(wanted, rows.bounds[i, LOW], rows.bounds[i, HIGH])
        hypothesis.held[rows.slots[i]] = rows.bounds[i, LOW] < allowed < rows.bounds[i, HIGH]
        if abs(allowed - impulses[at]) > TOLERANCE * abs(allowed) + NO_SPEED / mobility[at, at]:
            _replace(mobility, speeds, impulses, at, allowed)
            lawful = False
    for k in range(len(patches.bodies)):
        block, free = _alone(mobility, speeds, impulses, 6 * k)
        scale = sqrt(dot(free, free))
        points = patches.points[patches.starts[k] : patches.starts[k + 1]]
        normal = press(points, block, free, 0.1 * NO_SPEED + 1e-9 * scale)
        slack = NO_SPEED + TOLERANCE * sqrt(block[0, 0] * dot(normal, rotate(block, normal)))
        lawful &= _keep_or_replace(mobility, speeds, impulses, 6 * k, block, normal, slack)
        _find_touching(patches, hypothesis, k, add(free, rotate(block, normal)), normal, slack, discs[k], move_discs)

        block, free = _alone(mobility, speeds, impulses, 6 * k + 3)
        friction = _friction(block, free, discs[k], hypothesis.friction[patches.bodies[k]])
        slack = NO_SPEED + friction_tolerance * block[0, 0] * discs[k, 0]
        lawful &= _keep_or_replace(mobility, speeds, impulses, 6 * k + 3, block, friction, slack)
    return lawful


@kernel
def _alone(mobility: Array, speeds: Array, impulses: Array, at: int) -> tuple[Array, Vector]:
    """The mobility of three coordinates, and their speeds without their own impulses."""
    block = np.empty((3, 3))
    for i in range(3):
        put(block[i], 0, take(mobility[at + i], at))
    return block, subtract(take(speeds, at), rotate(block, take(impulses, at)))


@kernel
def _replace(mobility: Array, speeds: Array, impulses: Array, at: int, impulse: float) -> None:
    change, impulses[at] = impulse - impulses[at], impulse
    for i in range(len(speeds)):
        speeds[i] += mobility[at, i] * change


@kernel
def _keep_or_replace(
    mobility: Array, speeds: Array, impulses: Array, at: int, block: Array, lawful: Vector, slack: float
) -> bool:
    """Keep three impulses if the lawful ones would change the speeds by less than `slack`."""
    change = subtract(lawful, take(impulses, at))
    if block[0, 0] * dot(change, rotate(block, change)) <= slack**2:
        return True
    for i in range(3):
        _replace(mobility, speeds, impulses, at + i, lawful[i])
    return False


@kernel
def _find_touching(
    patches: Patches,
    hypothesis: Hypothesis,
    k: int,
    velocity: Vector,
    normal: Vector,
    slack: float,
    disc: Array,
    move_disc: bool,
) -> None:
    """Mark the points that stay on the floor, and place the friction disc at the centre of pressure."""
    near = np.empty((patches.starts[k + 1] - patches.starts[k], 3))
    touching, nearly, middle = 0, 0, (0.0, 0.0, 0.0)
    for i in range(patches.starts[k], patches.starts[k + 1]):
        point = patches.points[i]
        rising = dot(lever(point), velocity) - point[TARGET]
        touches = normal[0] > 0.0 and rising <= 0.3 * slack
        hypothesis.touching[patches.features[i]] = touches
        if touches:
            touching, middle = touching + 1, add(middle, take(point, 0))
        if rising <= NEARLY_TOUCHING:
            put(near[nearly], 0, take(point, 0))
            nearly += 1
    if move_disc:
        disc[0] = patches.coefficients[k] * normal[0]
    if touching and move_disc:
        disc[1], disc[2] = normal[1] / normal[0], normal[2] / normal[0]
        disc[3] = spin_arm(near[:nearly], disc[1], disc[2]) if touching > 1 else 0.0
        state = hypothesis.friction[patches.bodies[k]]
        state[PRESSURE_X], state[PRESSURE_Y] = disc[1] - middle[X] / touching, disc[2] - middle[Y] / touching
        state[SPIN_ARM] = disc[3]


@kernel
def slip_axes(x: float, y: float, arm: float) -> tuple[Vector, Vector, Vector]:
    """The rows that turn a patch's `vx, vy, wz` into the slip at the point `(x, y)` and the spin times `arm`."""
    return (1.0, 0.0, -y), (0.0, 1.0, x), (0.0, 0.0, arm)


@kernel
def combine(axes: tuple[Vector, Vector, Vector], amounts: Vector) -> Vector:
    """The sum of the axes, each times its amount."""
    return add(add(scaled(amounts[0], axes[0]), scaled(amounts[1], axes[1])), scaled(amounts[2], axes[2]))


@kernel
def _friction(mobility: Array, free: Vector, disc: Array, state: Array) -> Vector:
    """The lawful friction of a patch. Force and spin moment share one limit, so a spinning patch slides more easily."""
    put(state, SLIP, (0.0, 0.0, 0.0))
    state[COMPLIANCE] = 0.0
    if disc[0] <= 0.0:
        return 0.0, 0.0, 0.0
    axes = slip_axes(disc[1], disc[2], disc[3])
    at_centre = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            at_centre[i, j] = dot(axes[i], rotate(mobility, axes[j]))
    if disc[3] == 0.0:
        at_centre[2, 2] = at_centre[0, 0]
    slip = dot(axes[0], free), dot(axes[1], free), dot(axes[2], free)
    impulse, state[COMPLIANCE] = rub(at_centre, slip, disc[0])
    if state[COMPLIANCE] > 0.0:
        put(state, SLIP, scaled(-1.0 / sqrt(dot(impulse, impulse)), impulse))
    return combine(axes, impulse)
