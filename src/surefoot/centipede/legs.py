"""From the feet's planned motion to the legs' joints, for any arrangement of axes."""

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.centipede.footwork import Footwork
from surefoot.centipede.layout import Layout
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import Vector, add, clamp, cross, dot, put, scaled, subtract, take
from surefoot.dynamics.kinematics import padded, velocity_at
from surefoot.dynamics.tree import Tree, carried
from surefoot.model.robot import Robot

_PARKING_RATE = 8.0  # 1/s
_DAMPING = 0.02  # of a leg's length, in the least squares: a straight leg must not ask for endless speed


class Legs:
    """One Newton step a tick, from where the joints' speeds have carried the last solution."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self._tree = tree = Tree.in_stance(robot)
        self._hips = layout.hip_bodies
        self._entries = padded([(6 + foot.joints).tolist() for foot in robot.feet])
        self._joints = np.concatenate([foot.joints for foot in robot.feet])
        self._shins = np.array([2 + foot.joints[-1] for foot in robot.feet])
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._balls = _in_bodies(tree.bodies_to_world[self._shins], layout.homes)
        self._perches = _in_bodies(tree.bodies_to_world[self._hips], layout.homes + [0, 0, robot.settings.leg_lift])
        self._limits = np.array([robot.lower_limits, robot.upper_limits, robot.speed_limits])[:, robot.active].copy()
        self._damping = (_DAMPING * robot.scale.leg_length) ** 2
        self.errors = np.zeros((len(robot.feet), 3))
        """How far each foot is from its plan, as its own leg's encoders tell."""

    def follow(self, feet: Footwork, parked: Indices, measured: Array, dt: float, q: Array, v: Array) -> None:
        """Fill in the legs' entries of a configuration and its velocity. Parked legs are held up beside the body."""
        tree = self._tree
        lags = measured - q[7:]
        q[7:][self._joints] += dt * v[6:][self._joints]
        tree.move(q, v)
        _roll(tree.twists, self._shins, self._radii, feet.support, dt, feet.positions, feet.velocities, feet.rolled)
        _follow(
            tree.bodies_to_world, tree.motion_axes, tree.twists, self._entries, self._hips, self._shins, self._balls,
            self._perches, self._limits, self._damping, parked, lags, feet.positions, feet.velocities, q, v,
            self.errors,
        )  # fmt: skip


def _in_bodies(bodies_to_world: Array, points: Array) -> Array:
    return np.einsum("fji,fj->fi", bodies_to_world[:, :3, :3], points - bodies_to_world[:, :3, 3])


@kernel
def _roll(
    twists: Array, shins: Indices, radii: Array, support: Array, dt: float, positions: Array, velocities: Array,
    rolled: Array,
) -> None:  # fmt: skip
    """A planted ball's centre moves as its leg leans."""
    for foot in range(len(shins)):
        velocity = cross(take(twists[shins[foot]], 3), (0.0, 0.0, radii[foot] * (support[foot] > 0.0)))
        for axis in range(2):
            velocities[foot, axis] += velocity[axis]
            positions[foot, axis] += dt * velocity[axis]
            rolled[foot, axis] += dt * velocity[axis]


@kernel
def _solve(rows: Array, b: Vector) -> Vector:
    """Cramer's rule for a symmetric 3 x 3 matrix."""
    x, y, z = take(rows[0], 0), take(rows[1], 0), take(rows[2], 0)
    adjugate_b = dot(cross(y, z), b), dot(cross(z, x), b), dot(cross(x, y), b)
    return scaled(1.0 / dot(x, cross(y, z)), adjugate_b)


@kernel
def _follow(
    to_world: Array, axes: Array, twists: Array, entries: Indices, hips: Indices, shins: Indices, balls: Array,
    perches: Array, limits: Array, damping: float, parked: Indices, lags: Array, positions: Array, velocities: Array,
    q: Array, v: Array, errors: Array,
) -> None:  # fmt: skip
    gram = np.zeros((3, 3))
    for foot in range(len(hips)):
        ball = carried(to_world[shins[foot]], take(balls[foot], 0))
        relative = subtract(take(velocities[foot], 0), velocity_at(twists[hips[foot]], ball))
        if parked[foot]:
            put(positions[foot], 0, ball)
            relative = scaled(_PARKING_RATE, subtract(carried(to_world[hips[foot]], take(perches[foot], 0)), ball))
        for i in range(3):
            for j in range(3):
                gram[i, j] = damping if i == j else 0.0
        error = (0.0, 0.0, 0.0)
        for entry in entries[foot]:
            if entry >= 0:
                column = velocity_at(axes[entry], ball)
                error = add(error, scaled(lags[entry - 6], column))
                for i in range(3):
                    put(gram[i], 0, add(take(gram[i], 0), scaled(column[i], column)))
        put(errors[foot], 0, error)
        move, rate = _solve(gram, subtract(take(positions[foot], 0), ball)), _solve(gram, relative)
        for entry in entries[foot]:
            if entry >= 0:
                column, joint = velocity_at(axes[entry], ball), entry - 6
                angle = q[entry + 1] + clamp(dot(column, move), -0.05, 0.05)
                q[entry + 1] = clamp(angle, limits[0, joint], limits[1, joint])
                # A joint slows as it nears the end of its range.
                slowest = max(-limits[2, joint], 100.0 * (limits[0, joint] - q[entry + 1]))
                fastest = min(limits[2, joint], 100.0 * (limits[1, joint] - q[entry + 1]))
                v[entry] = clamp(dot(column, rate), slowest, fastest)
