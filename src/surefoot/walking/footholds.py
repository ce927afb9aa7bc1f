"""Chooses a tread for each of the next steps. Where on it the foot lands, and when, is left to the step planner."""

from math import exp, inf, isfinite, isnan

import numpy as np

from surefoot.dynamics.algebra import clamp
from surefoot.estimation.height_map import HeightMap
from surefoot.estimation.terrain import SeenTerrain
from surefoot.walking.arch import Arch, arch_over
from surefoot.walking.gait import STILL, Footstep, Gait, StepQuestion
from surefoot.walking.plan import PLANNED_STEPS
from surefoot.walking.planar import Footprint, along, direction, in_box, shortened
from surefoot.walking.step_model import FOOTHOLD, FootholdArray
from surefoot.walking.treads import Sole, Tread, find_tread, fit, has_edges

# In leg lengths:
_MINDED = 1.1  # edges that are farther from the stance foot leave the walk as it is when blind
_LEEWAY = 0.55
_INSET = 0.04  # by which a plan keeps inside a tread, for the errors of the swing
_LONGEST_TRAVEL = 0.4
_FULL_RISE = 0.16  # a foot that must climb this much gets the whole `stair_step_time`
_UPSET = 0.15  # by which the capture point may overshoot a foothold before another is chosen
_MOST_DRIFT = 0.07  # between the map's height and that of the foot that stands on it

_SIDE_MARGIN = 0.065  # heights of the centre of mass, from the capture point to the sole's outer edge
_WIDEST = 1.25  # of the stance's width
_LANDING_ERROR = 0.01  # m
_LEVEL = 0.08  # a gentler slope under a sole is the map's noise
_PROGRESS = 0.4  # of the asked step: two shorter ones in a row mean that the next tread is due
_HEEL_DOWN, _HEEL_UP = 0.38, 0.52  # a drop, in leg lengths for each rad that the shin can lean, at which the heel lifts
_TOE = 0.85  # of the way from a sole's middle to its tip
_LAST_CHOICE = 0.6  # of a level step's time: later, a foot keeps to the height that it is bound for
_HURRY = 0.8  # of a step's time: the least in which the foot still gets over the edges


def onto(tread: Tread, step: Footstep) -> Footstep:
    """The step model's limits are soft. The step that is taken lands on its tread whatever the solver says."""
    middle, half = (tread.upper + tread.lower) / 2, (tread.upper - tread.lower) / 2
    half = complex(max(half.real - _LANDING_ERROR, 0.0), max(half.imag - _LANDING_ERROR, 0.0))
    shift = (middle + in_box((step.position - tread.place) / tread.axis - middle, half)) * tread.axis
    return step._replace(position=tread.place + shift, height=tread.height + along(tread.slope, shift))


class Footholds:
    """`rows` are for the step model, and `treads` are what they were made from."""

    def __init__(self, gait: Gait, terrain: SeenTerrain) -> None:
        self._gait, self._terrain, s, scale = gait, terrain, gait.settings, gait.scale
        self._sole = Sole(
            scale.sole_length / 2, max(scale.sole_width / 2, s.terrain_cell), s.overhang_share * scale.sole_length,
            s.toe_room, s.heel_room, _LEEWAY * scale.leg_length,
        )  # fmt: skip
        # A slow step starts with the capture point close to its foot. Past a narrow sole, only a crossover would help.
        lacking = _SIDE_MARGIN * scale.com_height - gait.support.on_one_foot.half_size.imag
        self._least_width = min(lacking * (exp(scale.omega * s.stair_step_time) + 1), _WIDEST * scale.stance_width)
        self._drift = 0.0
        """Of odom's height since the ground under the feet was seen."""
        self._second: Tread | None = None
        """The one after the first, in the last plan."""
        blank = HeightMap.empty()  # compiles the kernels
        has_edges(blank, 0j, 1.0)
        fit(blank, 0j, 1j, self._sole)
        find_tread(blank, 0j, 1j, 1j, 0.0, (0j, 1j), (0.0, 0.0, 0.0), self._sole)
        arch_over(blank, (0j, 0.0), (1j, 0.0), 1j, self._sole, 0.1)

    def choose(self, q: StepQuestion, start: Footprint, first: Tread | None) -> tuple[Tread, FootholdArray] | None:
        """The first tread, and a `FOOTHOLD` for each planned step. None on ground without edges, or when blind.

        `start` is where the swinging foot stood, and `first` the tread that it was last given.
        """
        ground, length = self._terrain.map, self._gait.scale.leg_length
        if ground is None or not has_edges(ground, q.stance.position, _MINDED * length):
            self._second = None
            return None
        heading, turn = direction(q.landing_yaw), direction(q.velocity.turning * q.pace.step_time)
        if first is None:
            drift = q.stance.height - fit(ground, q.stance.position, direction(q.stance.yaw), self._sole)[0]
            self._drift = drift if abs(drift) < _MOST_DRIFT * length else self._drift
        travel = shortened(q.velocity.linear * q.pace.step_time, _LONGEST_TRAVEL * length)
        apart = q.pace.width if q.velocity == STILL else max(q.pace.width, self._least_width)
        treads = [Tread(foot.position, foot.height, 0j, heading, 0j, 0j) for foot in (start, q.stance)]
        for step in range(PLANNED_STEPS + 1):
            width = 1j * q.side * (-1) ** step * apart
            if step or first is None:
                tread = self._next(ground, treads[-2], treads[-1], heading, travel, width)
                tread = (
                    tread if step else self._as_planned(ground, tread, heading, treads[-1], travel, width, start.height)
                )
            else:
                tread = self._near(ground, first.place, heading, treads[-1], width, first.height)
                # As the stance heel rises, the tread below may seem too far down. The foot must not turn back for that.
                tread = tread if abs(tread.height - first.height) < _INSET * length else first
            if step == 0 and (catching := self._catching(q, tread.place)) is not None:
                other = self._near(ground, catching, heading, treads[-1], width, q.stance.height)
                in_time = (
                    q.elapsed < _LAST_CHOICE * q.pace.step_time or abs(other.height - tread.height) < _INSET * length
                )
                tread = other if in_time and not isnan(other.height) else tread
            treads.append(tread)
            heading *= turn
        self._second = treads[3]
        return treads[2], self._rows(q, treads)

    def arch(self, start: Footprint, end: Footprint) -> Arch | None:
        """How a foot gets from one to the other, or None if nothing is in its way."""
        if (ground := self._terrain.map) is None:
            return None
        ends = (start.position, start.height - self._drift), (end.position, end.height - self._drift)
        arch = arch_over(ground, *ends, direction(end.yaw), self._sole, self._gait.settings.edge_clearance)
        return arch._replace(apex=arch.apex + self._drift) if isfinite(arch.apex) else None

    def _as_planned(
        self, ground: HeightMap, tread: Tread, heading: complex, stance: Tread, travel: complex, width: complex,
        start_height: float,
    ) -> Tread:  # fmt: skip
        """The last step has launched the body toward the stair that was to follow it, so that one must not change."""
        planned, inset = self._second, _INSET * self._gait.scale.leg_length
        if planned is None or abs(planned.height - tread.height) < inset or abs(travel) < inset:
            return tread
        is_same_foot = along(planned.place - stance.place, width * heading) > 0
        if not is_same_foot or abs(planned.place - stance.place) > self._gait.settings.longest_step:
            return tread
        found = self._near(ground, planned.place, heading, stance, width, start_height)
        return found if abs(found.height - planned.height) < inset else tread

    def _next(
        self, ground: HeightMap, start: Tread, stance: Tread, heading: complex, travel: complex, width: complex
    ) -> Tread:
        """The nearest to the steady gait's step. No foot climbs more than the highest step, so they pair up."""
        wish, length = stance.place + (travel + width) * heading, self._gait.scale.leg_length
        way = travel / abs(travel) * heading if abs(travel) > _INSET * length else heading
        tread = self._near(ground, wish, heading, stance, width, start.height, way)
        advances = (
            along(stance.place - start.place + width * heading, way),
            along(tread.place - wish, way) + abs(travel),
        )
        if (
            abs(travel) > _INSET * length
            and advances[0] < _PROGRESS * abs(travel) + _INSET * length
            and advances[1] < _PROGRESS * abs(travel)
        ):
            past = along(tread.place - wish, way) + self._sole.half_length
            onward = self._near(ground, wish, heading, stance, width, start.height, way, past)
            tread = tread if isnan(onward.height) else onward
        if isnan(tread.height):  # nothing bears a whole sole, so the foot feels its way
            far = (1 + 1j) * length
            return Tread(wish, stance.height, 0j, heading, -far, far)
        return tread

    def _near(
        self, ground: HeightMap, wish: complex, heading: complex, stance: Tread, width: complex, start_height: float,
        way: complex | None = None, least_advance: float = -inf,
    ) -> Tread:  # fmt: skip
        """With its place well inside it, and on the side of the stance foot to which `width` points."""
        most, level = self._gait.highest_step, stance.height - self._drift
        start, outward = start_height - self._drift, width / abs(width) * heading
        fence = (
            stance.place + outward * min(self._gait.least_width(0.0), along(wish - stance.place, outward) - 1e-6),
            outward,
        )
        # A foot may always join the other, even if its raised heel makes that more than the highest step.
        heights = (
            min(max(level, start) - most, level - most / 3),
            max(min(level, start) + most, level + most / 3),
            level,
        )
        tread = find_tread(ground, wish, heading, way or heading, least_advance, fence, heights, self._sole)
        middle, half = self._inner(tread)
        shift = middle + in_box(-middle, half)
        slope = tread.slope * clamp(2 * abs(tread.slope) / _LEVEL - 2, 0.0, 1.0)
        height = tread.height + self._drift + along(slope, shift * tread.axis)
        return Tread(
            tread.place + shift * tread.axis, height, slope, tread.axis, tread.lower - shift, tread.upper - shift
        )

    def _inner(self, tread: Tread) -> tuple[complex, complex]:
        """The middle and the half size of the part that plans use."""
        half, inset = (tread.upper - tread.lower) / 2, _INSET * self._gait.scale.leg_length
        return (tread.upper + tread.lower) / 2, complex(max(half.real - inset, 0.0), max(half.imag - inset, 0.0))

    def _catching(self, q: StepQuestion, place: complex) -> complex | None:
        """Where the foot must go instead, if even the soonest step to this place would not catch the body."""
        patch, facing = self._gait.support.on_one_foot, direction(q.stance.yaw)
        local = (q.capture_point - q.stance.position) / facing - patch.centre
        beyond = (local - in_box(local, patch.half_size)) * facing
        if not beyond or q.earliest < self._gait.settings.commit_time:
            return None
        soonest = min(q.earliest, max(self._gait.quickest_step_time - q.elapsed, self._gait.settings.commit_time))
        gap, way = q.capture_point + beyond * (exp(q.omega * (soonest + q.handover)) - 1) - place, beyond / abs(beyond)
        if along(gap, way) < _UPSET * self._gait.scale.leg_length:
            return None
        step = (place + way * along(gap, way) - q.stance.position) / facing
        return q.stance.position + self._gait.reachable(step, q.side, 0.0) * facing

    def _rows(self, q: StepQuestion, treads: list[Tread]) -> FootholdArray:
        """`treads` begin with the two that the feet stand on."""
        gait, s, rows = self._gait, self._gait.settings, np.zeros(PLANNED_STEPS, FOOTHOLD)
        side, facing = q.side * (-1) ** PLANNED_STEPS, direction(q.landing_yaw)
        offset = gait.launch_offset(q.velocity, q.pace, -side, q.omega) * facing
        levels = [
            min(one.height, other.height) + s.stair_rise_share * abs(one.height - other.height)
            for one, other in zip(treads, treads[1:], strict=False)
        ]
        for step in range(PLANNED_STEPS, -1, -1):
            start, stance, tread = treads[step : step + 3]
            climb = max(abs(tread.height - start.height), abs(tread.height - stance.height))
            care = min(climb / (_FULL_RISE * gait.scale.leg_length), 1.0) ** 0.5
            time = q.pace.step_time + care * max(s.stair_step_time - q.pace.step_time, 0.0)
            least = gait.quickest_step_time + care * max(_HURRY * time - gait.quickest_step_time, 0.0)
            ahead = clamp(along(tread.place - start.place, facing) / self._sole.half_length, 0.0, 1.0)
            drop = stance.height - tread.height
            pressure = care * ahead * self._descent_pressure(drop) if drop > climb / 2 else 0.0
            if step < PLANNED_STEPS:
                middle, half = self._inner(tread)
                rows[step] = (
                    tread.place + middle * tread.axis, tread.axis, half, tread.place, tread.height, tread.slope,
                    tread.place - stance.place, offset, time, least, pressure, levels[step], levels[step + 1],
                )  # fmt: skip
            pressed = pressure * facing
            offset = pressed + (tread.place - stance.place + offset - pressed) / exp(q.omega * time)
        return rows

    def _descent_pressure(self, drop: float) -> float:
        """How far ahead of its middle a sole is best pressed while the other foot goes down.

        An ankle at the end of its range lifts its heel, which brakes the body, so the plan must count on that. One that
        stays flat must keep its toe in hand, or the body would gain speed on every stair.
        """
        gait = self._gait
        strain = drop / (gait.scale.leg_length * max(gait.strength.ankle_room, 1e-3))
        lifted = clamp((strain - _HEEL_DOWN) / (_HEEL_UP - _HEEL_DOWN), 0.0, 1.0)
        share = lifted * _TOE + (1 - lifted) * gait.settings.descent_pressure_share
        return share * gait.support.on_one_foot.half_size.real
