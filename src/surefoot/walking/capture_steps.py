"""Chooses place and time of the next steps together, as a QP on the divergent component of motion.

Over a step with the centre of pressure at c, the capture point's offset b from the stance foot becomes
`(b - c) τ + c`, with `τ = exp(ω T)`; less the step L, that is the next offset. The product of unknowns is
linearised about the last answer, so replanning also iterates toward the nonlinear optimum.
"""

from math import exp, log

import numpy as np
import osqp
from scipy import sparse

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Footstep, Gait, StepAnswer, StepQuestion
from surefoot.walking.plan import PLANNED_STEPS
from surefoot.walking.planar import direction, in_box, shortened, wrapped

# A step's variables, in leg lengths in its own frame: L (2), c (2), τ, the next b (2).
_PRESSURE, _GROWTH, _OFFSET, _SIZE = 2, 4, 5, 7
# Its rows are as many: bounds on L, c and τ, then two of dynamics.
_FRESH_ITERATIONS = 3
_FINAL_DRIFT = 10.0  # what the steps beyond the last would have to make up for


class CaptureSteps:
    def __init__(self, gait: Gait) -> None:
        self._gait, s = gait, gait.settings
        self._unit = gait.scale.leg_length
        self._sole = gait.support.on_one_foot.half_size * s.stepping_sole_share / self._unit
        self._costs = s.step_pressure_weight, s.step_timing_weight, s.step_drift_weight
        self._matrix = np.eye(_SIZE * PLANNED_STEPS)
        self._table = np.ones((4, len(self._matrix)))
        self._weights, self._goals, self._lower, self._upper = self._table
        self._guess = np.ones(len(self._matrix))
        for step in range(PLANNED_STEPS):
            _write_dynamics(self._matrix, step, 2.0, 1 + 1j, 1 + 1j)
        self._entries = np.ravel_multi_index(np.nonzero(self._matrix.T)[::-1], self._matrix.shape)
        self._solver = osqp.OSQP()
        self._solver.setup(
            sparse.identity(len(self._matrix), format="csc"), self._goals, sparse.csc_matrix(self._matrix),
            self._lower, self._upper, verbose=False, eps_abs=5e-4, eps_rel=5e-4, max_iter=150, scaling=0,
            check_termination=10, rho=1.0, adaptive_rho_interval=20, adaptive_rho_tolerance=2.5, check_dualgap=False,
        )  # fmt: skip

    def plan(self, question: StepQuestion) -> StepAnswer:
        gait, s, unit, omega, velocity = self._gait, self._gait.settings, self._unit, question.omega, question.velocity
        first_turn, turn = wrapped(question.landing_yaw - question.stance.yaw), velocity.turning * s.step_time
        frame = direction(question.stance.yaw + first_turn / 2)
        low, high = gait.reach(question.side, first_turn)
        if question.target is not None:
            centre, leeway = (question.target - question.stance.position) / frame, question.leeway * (1 + 1j)
            low, high = centre + in_box(low - centre, leeway), centre + in_box(high - centre, leeway)
        later_low, later_high = gait.reach(question.side, turn)
        usual_offset = gait.launch_offset(velocity, question.side, omega)
        next_offset = gait.launch_offset(velocity, -question.side, omega)
        handover, turns = question.handover, (direction((first_turn + turn) / 2), direction(turn))
        first = (question.earliest + handover, question.usual_time + handover, question.latest + handover)
        later = (gait.quickest_step_time, s.step_time, gait.slowest_step_time)

        pivot = question.stance.position + gait.support.on_one_foot.centre * direction(question.stance.yaw)
        fresh = question.target is None
        for iteration in range(_FRESH_ITERATIONS if fresh else 1):
            _write_problem(
                (question.capture_point - pivot) / frame / unit, omega, first, later, turns,
                (low / unit, high / unit), (later_low / unit, later_high / unit), self._sole,
                (gait.step(velocity, question.side) / unit, gait.step(velocity, -question.side) / unit),
                (next_offset / unit, usual_offset / unit), self._costs, fresh and not iteration,
                self._guess, self._matrix, self._table,
            )  # fmt: skip
            self._solver.update(
                q=-self._weights * self._goals, l=self._lower, u=self._upper,
                Px=self._weights, Ax=self._matrix.take(self._entries),
            )  # fmt: skip
            x = np.array(self._solver.solve(raise_error=False).x, dtype=float)
            cost = _accept(x, self._table, self._guess)
            if cost == np.inf:
                self._solver.warm_start(x=x, y=np.zeros(len(x)))

        values = x.tolist()
        pressure_centre = pivot + complex(*values[_PRESSURE:_GROWTH]) * unit * frame
        steps, position, time = [], question.stance.position, -handover
        for step in range(PLANNED_STEPS):
            position += shortened(complex(*values[_SIZE * step : _SIZE * step + 2]) * unit, s.longest_step) * frame
            time += log(values[_SIZE * step + _GROWTH]) / omega
            steps.append(Footstep(position, question.landing_yaw + step * turn, time))
            frame *= turns[step > 0]
        return StepAnswer(steps, pressure_centre, cost)


@kernel
def _get(values: Array, index: int) -> complex:
    return complex(values[index], values[index + 1])


@kernel
def _set(values: Array, index: int, point: complex) -> None:
    values[index], values[index + 1] = point.real, point.imag


@kernel
def _write_dynamics(matrix: Array, step: int, growth: float, lever: complex, turn: complex) -> None:
    """`turn b' + L + (τ̄ - 1) c - (b̄ - c̄) τ - τ̄ b` is a constant."""
    start = _SIZE * step
    for axis in range(2):
        row = matrix[start + _OFFSET + axis]
        row[start + axis], row[start + _PRESSURE + axis] = 1.0, growth - 1
        row[start + _GROWTH] = -lever.imag if axis else -lever.real
        _set(row, start + _OFFSET, turn.conjugate() * (1j if axis else 1.0))
        if step:
            row[start - 2 + axis] = -growth


@kernel
def _write_problem(
    offset: complex, omega: float, first_times: tuple[float, float, float], later_times: tuple[float, float, float],
    turns: tuple[complex, complex], first_box: tuple[complex, complex], later_box: tuple[complex, complex],
    sole: complex, usual_steps: tuple[complex, complex], usual_offsets: tuple[complex, complex],
    costs: tuple[float, float, float], fresh: bool, guess: Array, matrix: Array, table: Array,
) -> None:  # fmt: skip
    """Times are the earliest, the usual and the latest. `later_box` is for the foot that swings first."""
    weights, goals, lower, upper = table[0], table[1], table[2], table[3]
    for step in range(PLANNED_STEPS):
        start = _SIZE * step
        earliest, usual, latest = later_times if step else first_times
        low, high = later_box if step else first_box
        if step % 2:
            low, high = complex(low.real, -high.imag), complex(high.real, -low.imag)
        if fresh:
            _set(guess, start + _PRESSURE, 0j)
            _set(guess, start + _OFFSET, usual_offsets[step % 2])
            guess[start + _GROWTH] = exp(omega * usual)
        least, most = exp(omega * earliest), exp(omega * latest)
        growth = guess[start + _GROWTH] = clamp(guess[start + _GROWTH], least, most)
        lever = (_get(guess, start - 2) if step else offset) - _get(guess, start + _PRESSURE)
        _write_dynamics(matrix, step, growth, lever, turns[min(step, 1)])
        constant = growth * ((0j if step else offset) - lever)
        drift = costs[2] * (_FINAL_DRIFT if step == PLANNED_STEPS - 1 else 1.0)
        for index, least_point, most_point, goal, weight in (
            (start, low, high, usual_steps[step % 2], 1.0),
            (start + _PRESSURE, -sole, sole, 0j, costs[0] * log(growth)),
            (start + _OFFSET, constant, constant, usual_offsets[step % 2], drift),
        ):
            _set(lower, index, least_point)
            _set(upper, index, most_point)
            _set(goals, index, goal)
            weights[index] = weights[index + 1] = weight
        # The cost is on the time, log τ, here by its tangent.
        lower[start + _GROWTH], upper[start + _GROWTH] = least, most
        goals[start + _GROWTH] = growth * (1 + omega * usual - log(growth))
        weights[start + _GROWTH] = costs[1] / growth**2


@kernel
def _accept(x: Array, table: Array, guess: Array) -> float:
    """Put an answer within its bounds, move the guess to it and give its cost.

    For NaN or nonsense the steady gait stands in, at an infinite cost.
    """
    weights, goals, lower, upper = table[0], table[1], table[2], table[3]
    cost = 0.0
    for i in range(len(x)):
        cost += weights[i] * (x[i] - goals[i]) ** 2
    sound = cost < 1e9
    for i in range(len(x)):
        x[i] = x[i] if sound else goals[i]
        if i % _SIZE < _OFFSET:
            x[i] = clamp(x[i], lower[i], upper[i])
        # Half steps on the later times keep the linearisation from cycling.
        guess[i] = (guess[i] + x[i]) / 2 if i > _SIZE and i % _SIZE == _GROWTH else x[i]
    return cost if sound else np.inf
