"""Chooses place and time of the next steps together, as a QP on the divergent component of motion.

Over a step with the centre of pressure at c, the capture point's offset b from the stance foot becomes
`(b - c) τ + c`, with `τ = exp(ω T)`; less the step L, that is the next offset. The product of unknowns is
linearised about the last answer, so replanning also iterates toward the nonlinear optimum.
"""

from math import exp, log

import numpy as np
import osqp
from scipy import sparse

from surefoot.planning.floor import clamp, direction, in_box, shortened, wrapped
from surefoot.planning.gait import Footstep, Gait, StepAnswer, StepQuestion
from surefoot.planning.plan import PLANNED_STEPS

# A step's variables, in leg lengths in its own frame: L (2), c (2), τ, the next b (2).
_STEP, _PRESSURE, _GROWTH, _OFFSET, _VARIABLES = 0, 2, 4, 5, 7
_ROWS = 7  # two of dynamics, then bounds on L, c and τ
_FRESH_ITERATIONS = 3


class CaptureSteps:
    def __init__(self, gait: Gait) -> None:
        self._gait, self._unit = gait, gait.scale.leg_length
        self._matrix = np.zeros((_ROWS * PLANNED_STEPS, _VARIABLES * PLANNED_STEPS))
        self._weights, self._goals = np.ones(self._matrix.shape[1]), np.zeros(self._matrix.shape[1])
        self._lower, self._upper = np.zeros(len(self._matrix)), np.zeros(len(self._matrix))
        for step in range(PLANNED_STEPS):
            self._write_dynamics(step, 2.0, 1 + 1j, 1 + 1j)
            row, column = _ROWS * step + 2, _VARIABLES * step
            self._matrix[row : row + 5, column : column + 5] = np.eye(5)
        self._entries = np.nonzero(self._matrix.T)[::-1]
        self._solver = osqp.OSQP()
        self._solver.setup(
            sparse.identity(len(self._weights), format="csc"), self._goals, sparse.csc_matrix(self._matrix),
            self._lower, self._upper, verbose=False, eps_abs=5e-4, eps_rel=5e-4, max_iter=200, scaling=0,
            check_termination=10, rho=1.0, adaptive_rho_interval=20, adaptive_rho_tolerance=2.5, check_dualgap=False,
        )  # fmt: skip
        self._growths, self._levers = [1.0] * PLANNED_STEPS, [0j] * PLANNED_STEPS

    def plan(self, question: StepQuestion) -> StepAnswer:
        if question.target is None:
            gait = self._gait
            self._growths = [exp(question.omega * gait.settings.step_time)] * PLANNED_STEPS
            sides = [question.side * (-1) ** step for step in range(PLANNED_STEPS)]
            self._levers = [gait.launch_offset(question.velocity, side, question.omega) / self._unit for side in sides]
            self._levers[0] = 0j
            for _ in range(_FRESH_ITERATIONS - 1):
                self._solve(question)
        return self._solve(question)

    def _write_dynamics(self, step: int, growth: float, lever: complex, turn: complex) -> None:
        """`turn b' + L + (τ̄ - 1) c - (b̄ - c̄) τ - τ̄ b` is a constant."""
        row, column = _ROWS * step, _VARIABLES * step
        self._matrix[row : row + 2, column : column + _VARIABLES] = (
            (1.0, 0.0, growth - 1, 0.0, -lever.real, turn.real, -turn.imag),
            (0.0, 1.0, 0.0, growth - 1, -lever.imag, turn.imag, turn.real),
        )
        if step:
            self._matrix[row, column - 2] = self._matrix[row + 1, column - 1] = -growth

    def _solve(self, question: StepQuestion) -> StepAnswer:
        gait, s, unit, omega = self._gait, self._gait.settings, self._unit, question.omega
        first_turn, later_turn = (
            wrapped(question.landing_yaw - question.stance.yaw),
            question.velocity.turning * s.step_time,
        )
        frames = [direction(question.stance.yaw + first_turn / 2)]
        frames += [direction(question.landing_yaw + (step + 0.5) * later_turn) for step in range(PLANNED_STEPS)]
        offset = (question.capture_point - question.stance.position) / frames[0] / unit
        sole = gait.half_sole * s.stepping_sole_share / unit
        lower, upper, weights, goals = [], [], [], []
        for step in range(PLANNED_STEPS):
            side = question.side * (-1) ** step
            inner, outer = side * gait.least_width(later_turn if step else first_turn), side * s.widest_step
            low, high = complex(-s.longest_back_step, min(inner, outer)), complex(s.longest_step, max(inner, outer))
            if step:
                times = s.quickest_step_time, s.step_time, 1.5 * s.step_time
            else:
                times = [t + question.handover for t in (question.earliest, question.usual_time, question.latest)]
                if question.target is not None:
                    low, high = _within(
                        (question.target - question.stance.position) / frames[0], question.leeway, low, high
                    )
            least, most = exp(omega * times[0]), exp(omega * times[2])
            growth = self._growths[step] = clamp(self._growths[step], least, most)
            lever = self._levers[step] + (0 if step else offset)
            self._write_dynamics(step, growth, lever, frames[step + 1] / frames[step])
            constant = growth * ((0 if step else offset) - lever)
            lower += constant.real, constant.imag, low.real / unit, low.imag / unit, -sole.real, -sole.imag, least
            upper += constant.real, constant.imag, high.real / unit, high.imag / unit, sole.real, sole.imag, most

            usual_step = gait.step(question.velocity, side) / unit
            usual_offset = gait.launch_offset(question.velocity, -side, omega) / unit
            usual_growth = growth * (1 + omega * times[1] - log(growth))
            goals += usual_step.real, usual_step.imag, 0.0, 0.0, usual_growth, usual_offset.real, usual_offset.imag
            pressure = s.step_pressure_weight * log(growth)
            drift = s.step_drift_weight * (10.0 if step == PLANNED_STEPS - 1 else 1.0)
            weights += 1.0, 1.0, pressure, pressure, s.step_timing_weight / growth**2, drift, drift

        self._weights[:], self._goals[:], self._lower[:], self._upper[:] = weights, goals, lower, upper
        self._solver.update(
            q=-self._weights * self._goals,
            l=self._lower,
            u=self._upper,
            Px=self._weights,
            Ax=self._matrix[self._entries],
        )
        x = self._solver.solve(raise_error=False).x
        if not np.abs(x).max() < 1e4:  # also NaN: the steady gait stands in, and the next solve starts cold
            x = self._goals.copy()
            self._solver.warm_start(x=x, y=np.zeros(len(self._lower)))
        cost = float(self._weights @ (x - self._goals) ** 2)
        values = x.reshape(PLANNED_STEPS, _VARIABLES).tolist()

        steps, position, time = [], question.stance.position, -question.handover
        for step, value in enumerate(values):
            # An iterative solver meets its bounds only nearly.
            bounds = slice(_ROWS * step + 2, _ROWS * (step + 1))
            x, y, cx, cy, growth = map(clamp, value, lower[bounds], upper[bounds])
            position += shortened(complex(x, y) * unit, s.longest_step) * frames[step]
            time += log(growth) / omega
            steps.append(Footstep(position, question.landing_yaw + step * later_turn, time))
            if step == 0:
                pressure_centre = question.stance.position + complex(cx, cy) * unit * frames[0]
            lever = (complex(*values[step - 1][_OFFSET:]) if step else 0j) - complex(cx, cy)
            self._growths[step] = growth if step == 0 else (growth + self._growths[step]) / 2
            self._levers[step] = lever
        return StepAnswer(steps, pressure_centre, cost)


def _within(centre: complex, leeway: float, low: complex, high: complex) -> tuple[complex, complex]:
    """The part of a box that lies within `leeway` of `centre`, or else the nearest that the leeway allows."""
    spread = leeway * (1 + 1j)
    return centre + in_box(low - centre, spread), centre + in_box(high - centre, spread)
