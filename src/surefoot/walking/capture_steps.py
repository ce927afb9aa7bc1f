"""Chooses place, time, pressure and load of the next steps together, so that they capture the body.

Each plan starts from the last, so replanning also iterates toward the optimum.
"""

from math import isfinite, sqrt

import numpy as np

from surefoot.dynamics.algebra import clamp
from surefoot.walking.gait import Footstep, Gait, StepAnswer, StepQuestion
from surefoot.walking.plan import PLANNED_STEPS
from surefoot.walking.planar import direction, wrapped
from surefoot.walking.step_model import BLIND, FLIGHT_TIME, LOAD, PRESSURE, STANCE_TIME, UNKNOWNS, Costs, Situation
from surefoot.walking.step_solver import minimise

_FRESH_ITERATIONS, _ITERATIONS = 12, 2
_RHYTHM = 1.7  # is added to the weight of a step's time at the top speed
_FINAL_DRIFT = 10.0  # what the steps beyond the last would have to make up for
_TREAD_SOLE_SHARE = 0.95
_SHORTEST_STANCE = 0.35  # of the quickest step: a foot must be felt to have landed before it can push


class CaptureSteps:
    """The default step planner. The model is in `step_model.py`."""

    def __init__(self, gait: Gait) -> None:
        self._gait, s, omega = gait, gait.settings, gait.scale.omega
        weights: tuple[float, ...] = (
            s.step_pressure_weight * 2,
            s.step_timing_weight,
            s.step_drift_weight,
            _FINAL_DRIFT * s.step_drift_weight,
        )
        weights += s.step_flight_weight, s.step_load_weight, s.step_height_weight, s.step_limit_weight
        self._costs = Costs(*map(sqrt, weights))
        stance = omega * _SHORTEST_STANCE * gait.quickest_step_time, omega * gait.slowest_step_time
        loads = s.least_step_load, s.most_step_load
        ranges = stance, (0.0, omega * gait.longest_flight), (0.0, 0.0), (0.0, 0.0), loads, loads
        self._bounds = np.tile(np.array([*ranges, (-9.0, 9.0), (-9.0, 9.0)]).T, PLANNED_STEPS).copy()
        self._stance: tuple[bool, bool] | None = None
        """What the pressure was last bounded for."""
        self._x = np.zeros(UNKNOWNS * PLANNED_STEPS)
        self._steps = np.zeros((PLANNED_STEPS, 4))
        self._elapsed = 0.0

    def plan(self, question: StepQuestion) -> StepAnswer:
        """For NaN or nonsense the steady gait stands in, at an infinite cost."""
        gait, q, x, omega = self._gait, question, self._x, self._gait.scale.omega
        now, fresh = self._situation(q), q.target is None
        if fresh:
            self._start(q)
        else:
            x[STANCE_TIME if q.on_foot else FLIGHT_TIME] -= omega * (q.elapsed - self._elapsed)
        self._elapsed = q.elapsed
        self._bound_times(q)
        self._bound_pressure(q.footholds is not None, q.on_toe)
        # At speed, long slow steps look cheap to a pendulum, but they end on the toe with the hip's torque spent.
        haste = abs(q.velocity.linear) / max(gait.top_speeds[0], 1e-3)
        costs = self._costs._replace(timing=sqrt(self._costs.timing**2 + _RHYTHM * haste**2))
        cost = minimise(
            x, self._bounds, now, gait.legs, costs, _FRESH_ITERATIONS if fresh else _ITERATIONS, self._steps
        )
        if not isfinite(cost):
            self._start(q)
            return self._steady(q)

        turn = q.velocity.turning * q.pace.step_time
        steps = [
            Footstep(complex(px, py), q.landing_yaw + index * turn, time, z)
            for index, (px, py, z, time) in enumerate(self._steps.tolist())
        ]
        steps[0] = self._within_reach(steps[0], q, float(x[FLIGHT_TIME]) / omega)
        stance_time, _, along, across, load = x[: LOAD + 1].tolist()
        on_sole = gait.legs.sole_centre + complex(along, across) * gait.legs.length
        return StepAnswer(steps, q.stance.position + on_sole * now.stance_heading, cost, load, stance_time / omega)

    def _situation(self, q: StepQuestion) -> Situation:
        gait, pace = self._gait, q.pace
        turn = max(abs(wrapped(q.landing_yaw - q.stance.yaw)), abs(q.velocity.turning * pace.step_time))
        return Situation(
            q.com, (q.capture_point - q.com) * q.omega, q.height, q.climb,
            q.stance.position, q.stance.height, direction(q.stance.yaw), float(q.side),
            direction(q.landing_yaw), direction(q.velocity.turning * pace.step_time),
            *q.swing, *q.trailing, q.hip_shift, q.hip_rise, q.elapsed, q.unloading, q.handover,
            pace.step_time, q.velocity.linear * pace.step_time, pace.width, gait.least_width(turn),
            pace.height, q.slope, pace.friction, BLIND if q.footholds is None else q.footholds,
        )  # fmt: skip

    def _start(self, q: StepQuestion) -> None:
        """The steady gait, hurried if the capture point is far from where that would have it."""
        gait, omega = self._gait, self._gait.scale.omega
        usual = gait.launch_offset(q.velocity, q.pace, q.side, omega) * direction(q.stance.yaw)
        upset = abs(q.capture_point - q.stance.position - usual) / gait.legs.length
        time = q.pace.step_time + (gait.quickest_step_time - q.pace.step_time) * min(3 * upset, 1.0)
        for step, own in enumerate(self._x.reshape(PLANNED_STEPS, UNKNOWNS)):
            offset = gait.launch_offset(q.velocity, q.pace, q.side * (2 * (step % 2) - 1), omega) / gait.legs.length
            own[:] = omega * time, 0.0, 0.0, 0.0, 1.0, 1.0, offset.real, offset.imag
            if q.footholds is not None:
                offset = q.footholds[step]["offset"] / direction(q.stance.yaw) / gait.legs.length
                own[STANCE_TIME], own[-2:] = omega * q.footholds[step]["time"], (offset.real, offset.imag)
        self._x[STANCE_TIME] -= omega * (q.elapsed + q.handover)

    def _bound_times(self, q: StepQuestion) -> None:
        """The touchdown must come within the question's window. On a foot, the flight keeps its share of that."""
        omega, bounds = self._gait.scale.omega, self._bounds
        earliest, latest = omega * q.earliest, omega * q.latest
        climbing = q.footholds is not None and q.footholds["least_time"].max() > 2 * self._gait.quickest_step_time
        longest_flight = 0.0 if climbing else omega * self._gait.longest_flight
        bounds[1, FLIGHT_TIME::UNKNOWNS] = longest_flight
        if q.on_foot:
            flight = clamp(float(self._x[FLIGHT_TIME]), 0.0, latest)
            bounds[:, STANCE_TIME] = max(earliest - flight, 0.0), latest - flight
            bounds[:, FLIGHT_TIME] = 0.0, min(longest_flight, latest)
        else:
            bounds[:, STANCE_TIME], bounds[:, FLIGHT_TIME] = 0.0, (earliest, latest)

    def _bound_pressure(self, on_treads: bool, on_toe: bool) -> None:
        """A hurried swing needs the stance sole to resist spin, which its rim cannot. Only stairs count on the rim."""
        if self._stance == (on_treads, on_toe):
            return
        self._stance, gait = (on_treads, on_toe), self._gait
        share = max(gait.settings.stepping_sole_share, _TREAD_SOLE_SHARE * on_treads)
        sole = gait.support.on_one_foot.half_size * share / gait.legs.length
        for axis, half in enumerate((sole.real, sole.imag)):
            self._bounds[:, PRESSURE + axis :: UNKNOWNS] = [[-half], [half]]
        if on_toe:
            self._bounds[0, PRESSURE] = sole.real

    def _within_reach(self, step: Footstep, q: StepQuestion, flight: float) -> Footstep:
        """The model's limits are soft. The step that is taken keeps them whatever the solver says."""
        frame = direction(q.stance.yaw + wrapped(q.landing_yaw - q.stance.yaw) / 2)
        place = self._gait.reachable(
            (step.position - q.stance.position) / frame, q.side, 0.0, abs(q.com_velocity) * flight
        )
        return step._replace(position=q.stance.position + place * frame) if q.on_foot else step

    def _steady(self, q: StepQuestion) -> StepAnswer:
        steps, position = [], q.stance.position
        for index in range(PLANNED_STEPS):
            position += self._gait.step(q.velocity, q.pace, q.side * (-1) ** index) * direction(q.stance.yaw)
            steps.append(Footstep(position, q.landing_yaw, q.earliest + index * q.pace.step_time, q.stance.height))
        return StepAnswer(steps, q.stance.position, np.inf, 1.0, q.earliest)
