"""When each foot steps, and where to. A leg's phase is its place in the gait, so no leg waits for a missing one."""

from math import ceil, floor, hypot, sqrt

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array, Indices
from surefoot.centipede.ground import Footholds
from surefoot.centipede.layout import SWING_SHARE, Layout
from surefoot.centipede.lookout import Lookout
from surefoot.centipede.pace import LOADING_TIME, Pace
from surefoot.centipede.posture import fit_plane
from surefoot.centipede.roughness import Roughness
from surefoot.centipede.spine import Spine
from surefoot.centipede.swing import swing
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot

_STRAYING = 0.2  # of a leg's length: how far an inherited foothold may lie from the one that the leg would choose
_PARKING_RATE = 8.0  # 1/s
_APEX_RATE = 15.0  # 1/s at which a swing's apex follows the top of the workspace
_FEWEST_FOR_TRIPODS = 6
_LEADING_FEET = 4
_BIAS, _BIAS_RATE = 0.5, 6.0  # of the workspace's width, and 1/s
_LEAST_RISE = 0.3  # a foot that is held up by this share of what it is held back has landed on a slope
_MOST_TRIES = 3  # at one step
_BACKING = 0.06  # of a leg's length: how far short of an obstacle a foot comes down when it gives up

# The rows of the swings' table.
PROGRESS, RATE, APEX, WANTED_APEX, STEEPNESS, HURRY, LIMP, NUMBER, TRIES, FIRST_GROUND, GROUND = range(11)


class Footwork:
    """Footholds are numbered by the phase at which a leg passes over them, on each side. All is in the plan's frame."""

    def __init__(self, robot: Robot, layout: Layout, spine: Spine, roughness: Roughness, lookout: Lookout) -> None:
        self._layout, self._spine, self._roughness, self._lookout = layout, spine, roughness, lookout
        self._length, workspace = robot.scale.leg_length, layout.workspace
        self._lift = min(robot.settings.leg_lift, 0.9 * workspace.above)
        self._hurry = 0.8 * robot.settings.top_cadence / SWING_SHARE
        feet = len(robot.feet)
        self.positions, self.velocities, self._starts, self.ends, self.rolled = np.zeros((5, feet, 3))
        """Of the balls' centres. `rolled` is how far each has moved since it landed."""
        self._swings = np.zeros((GROUND + 1, feet))
        self.progress, self.swing_rates = self._swings[PROGRESS], self._swings[RATE]
        """`progress` runs from 0 to 1 through a swing, and stays at 1 in stance. `swing_rates` is its rate."""
        self.support, self.extensions = np.zeros((2, feet))
        """`extensions` are how much higher than in the stance the ground is under each leg, m."""
        self._footholds = Footholds(feet, self._length)
        self._due, self._parked = np.zeros((2, feet), dtype=np.int64)
        self._neighbours = np.zeros((feet, 0), dtype=np.int64)
        self._wanted_bias = np.zeros(2)
        self._find_neighbours()

    def reset(self) -> None:
        """All feet planted, as in the stance."""
        self.positions[:], self.rolled[:] = self._layout.homes, 0.0
        self.support[:] = self.progress[:] = 1.0
        self._swings[GROUND] = self.positions[:, 2]
        self._left_behind: list[dict[int, Array]] = [{}, {}]
        self._footholds.reset()
        self._bias = np.zeros(2)
        self.started = False
        self.lateness = 0.0
        """How far the latest leg is behind its phase, in cycles."""

    def advance(self, pace: Pace, dt: float, parked: Indices) -> None:
        """Move the swinging feet, shift the load, and start the steps that are due."""
        spine = self._spine
        phases, cadences, shares = pace.rhythm(spine.track)
        if pace.moving and not self.started:  # the feet stand at home and not on footholds
            self._swings[NUMBER], self.started = np.round(phases - pace.direction * pace.head_start), True
        if (parked != self._parked).any():
            self._parked[:] = parked
            self._find_neighbours()
        if parked.any():
            self._hold_up(parked > 0, dt)
        due, self.lateness = _advance(
            phases, cadences, shares, pace.direction, 1.0 / pace.slowest_swing, self._layout.rigid, parked,
            self._neighbours, self._layout.workspace.above, dt, self._swings, self._starts, self.ends, spine.homes,
            spine.normals, self.support, self.positions, self.velocities, self.extensions, self._due,
        )  # fmt: skip
        if self._layout.rigid:
            self._lean_from_gaps(dt)
        for foot in self._due[:due].tolist():
            self._step(foot, pace, phases[foot], cadences[foot], parked[foot] > 0)

    def feel(self, errors: Array, offsets: Array, doubt: float) -> list[int]:
        """End the swings that have met the ground, and start again those that have stumbled. Lists their feet.

        `errors` are from the plan that the feet can have followed by now, whose time may be off by `doubt` seconds.
        `offsets` are from the present plan.
        """
        swings, touch = self._swings, self._roughness.touch
        count = _hits(errors, self.velocities, self._starts, self.positions, swings, touch, doubt, self._due)
        hits = self._due[:count].tolist()
        for foot in hits:
            self.positions[foot] += offsets[foot]
            self.velocities[foot] = 0.0
            way = self.ends[foot] - self.positions[foot]
            is_there = hypot(*way[:2]) < _STRAYING * self._length or swings[TRIES, foot] > _MOST_TRIES
            if is_there and self.progress[foot] > 0.5 and errors[foot, 2] > _LEAST_RISE * hypot(*errors[foot, :2]):
                self.progress[foot] = 1.0
                continue
            self._roughness.stumble()
            if swings[TRIES, foot] >= _MOST_TRIES or (is_there and swings[TRIES, foot] > 1):
                back = _BACKING * self._length / (hypot(*way[:2]) + 1e-12)
                self.ends[foot, :2] = self.positions[foot, :2] - back * way[:2]
            else:  # the ground ahead is about as high as what it hit
                self.ends[foot, 2] = max(self.ends[foot, 2], self.positions[foot, 2] - 0.5 * self._lift)
            if swings[TRIES, foot] > _MOST_TRIES:
                self.progress[foot] = 1.0
            else:
                self._lift_off(foot, swings[TRIES, foot] + 1)
        return hits

    def turn(self, slopes: Array, centre: Array) -> None:
        """Tip all feet with the plan's frame, which rises by these small slopes along x and y about a centre."""
        _tip(slopes, centre, self.positions)
        _tip(slopes, centre, self._starts)
        _tip(slopes, centre, self.ends)

    def _step(self, foot: int, pace: Pace, phase: float, cadence: float, parked: bool) -> None:
        """Pass on the foothold that this leg leaves, and take the next from the leg ahead. A parked leg only counts."""
        inherited, old, forward = self._left_behind[foot % 2], int(self._swings[NUMBER, foot]), pace.direction > 0
        leads, trails = foot < 2, foot >= len(self.support) - 2
        leads, trails = (leads, trails) if forward else (trails, leads)
        if not pace.on_track:
            inherited.clear()
        elif trails:
            inherited.pop(old, None)
        elif old in inherited and not parked:
            inherited[old] = self.positions[foot] - self.rolled[foot]
        if not parked:
            self._footholds.add(self.positions[foot])
            self._lookout.touch(self.positions[foot])

        number = max(ceil(phase + 0.1), old + 1) if forward else min(floor(phase - 0.1), old - 1)
        end = self._spine.foothold(foot, *pace.travel(abs(number - phase) / cadence))
        end -= self._roughness.raised * self._spine.normals[foot]
        end += self._bias[0] * self._spine.forward + self._bias[1] * self._spine.left
        ahead = foot - 2 * int(pace.direction)
        seen = self._lookout.foothold(end, self._spine.forward * pace.direction)
        if not leads and number in inherited:
            # With a long stride, the leg ahead still stands there.
            still_there = self._swings[NUMBER, ahead] == number and self.support[ahead] > 0.0
            way = (self.positions[ahead] - self.rolled[ahead] if still_there else inherited[number]) - end
            share = min(1.0, _STRAYING * self._length / (hypot(*way[:2]) + 1e-12))
            end = end + way * (share, share, 1.0) if share == 1.0 or seen is None else seen
        elif seen is not None:
            end = seen
        elif self._roughness.level > 0.0:
            felt = self._footholds.height_near(end, self.positions[self.support > 0.0])
            end[2] = self._extrapolated(end, forward) if felt is None else felt
        self._swings[NUMBER, foot], inherited[number] = number, end
        if not parked:
            self.ends[foot], self.rolled[foot] = end, 0.0
            self._lift_off(foot, 1)

    def _extrapolated(self, point: Array, forward: bool) -> float:
        """The ground's height ahead. A stiff body lies along it already, but a head that bends lags behind it."""
        if not len(self._layout.pitches):
            return float(point[2])
        leaders = slice(None, _LEADING_FEET) if forward else slice(-_LEADING_FEET, None)
        places, heights = self.positions[leaders] - point, self._swings[GROUND, leaders].copy()
        return float(fit_plane(heights, np.ones(len(heights)), places, np.zeros(2), 1e-3 * self._length**2)[0])

    def _lift_off(self, foot: int, tries: float) -> None:
        """Start a swing from where the foot is, as high as the ground has lately called for."""
        level = 1.0 if tries > 1 else self._roughness.level
        swings, workspace = self._swings[:, foot], self._layout.workspace
        lower, higher = sorted((swings[GROUND], self.ends[foot, 2]))
        higher = max(higher, self._lookout.highest(self.positions[foot], self.ends[foot]))
        wanted = higher + self._lift + level * (workspace.above + 0.5 * workspace.below - self._lift)
        apex = max(min(wanted, self._spine.homes[foot, 2] + workspace.above), self.positions[foot, 2])
        hurry = self._hurry * self._lift / max(apex - lower, self._lift) * (1.0 + 0.5 * level)
        self._starts[foot] = self.positions[foot]
        swings[:NUMBER], swings[TRIES:GROUND] = (0.0, 0.0, apex, wanted, level, hurry, 0.0), (tries, swings[GROUND])

    def _hold_up(self, parked: NDArray[np.bool_], dt: float) -> None:
        """Bring parked feet to their perches beside the body."""
        spine, above = self._spine, self._layout.workspace.above
        perches = spine.homes + (self._lift + self._roughness.level * (0.9 * above - self._lift)) * spine.normals
        gaps = (self.positions - self._starts)[parked]
        fresh = self._swings[TRIES, parked] > -1
        gaps[fresh] = (self.positions - perches)[parked][fresh]
        self._starts[parked], self._swings[TRIES, parked] = perches[parked], -1
        moved = perches[parked] + (1.0 - _PARKING_RATE * dt) * gaps
        self.velocities[parked], self.positions[parked] = (moved - self.positions[parked]) / max(dt, 1e-9), moved

    def _lean_from_gaps(self, dt: float) -> None:
        """Shift the body away from missing legs, which keeps its centre of mass over the rest. The gait waits."""
        x, y = way = self._wanted_bias - self._bias
        self._bias += _BIAS_RATE * dt * way
        self._spine.centroid -= _BIAS_RATE * dt * (x * self._spine.forward + y * self._spine.left)
        self.lateness = max(self.lateness, hypot(x, y) / self._layout.workspace.across)

    def _find_neighbours(self) -> None:
        """Round a rigid body, each leg in use has two neighbours that must be down before it lifts.

        With fewer than six legs in use, all others must.
        """
        if self._layout.rigid:
            feet = len(self._parked)
            ring = [foot for foot in [*range(0, feet, 2), *range(feet - 1, 0, -2)] if not self._parked[foot]]
            shifts = range(1, len(ring)) if len(ring) < _FEWEST_FOR_TRIPODS else (1, -1)
            self._neighbours = np.zeros((feet, len(shifts)), dtype=np.int64)
            self._neighbours[ring] = np.column_stack([np.roll(ring, shift) for shift in shifts])
            gap = self._parked @ (self._layout.homes - self._layout.centres[0])[:, :2]
            self._wanted_bias = (
                _BIAS * self._layout.workspace.across * gap / max(hypot(*gap), self._layout.half_width / 2)
            )


@kernel
def _advance(
    phases: Array, cadences: Array, shares: Array, direction: float, least_rate: float, rigid: bool, parked: Indices,
    neighbours: Indices, above: float, dt: float, swings: Array, starts: Array, ends: Array, homes: Array,
    normals: Array, support: Array, positions: Array, velocities: Array, extensions: Array, due: Indices,
) -> tuple[int, float]:  # fmt: skip
    """Lists the feet that are due to step. Gives their count, and the greatest lateness."""
    count, lateness, progress = 0, 0.0, swings[PROGRESS]
    for foot, cadence in enumerate(cadences):
        rate = max(cadence / shares[foot], least_rate)
        half_stance = (1.0 - cadence / rate) / 2
        past = (phases[foot] - swings[NUMBER, foot]) * direction
        leaving = cadence > 0.0 and past > half_stance - cadence * LOADING_TIME
        if parked[foot]:
            support[foot], progress[foot] = 0.0, 1.0
        else:
            velocities[foot, 0] = velocities[foot, 1] = velocities[foot, 2] = 0.0
            for other in neighbours[foot]:  # of two that are due, the first to unload goes first
                leaving = leaving and (support[other] == 1.0 or support[other] > support[foot])
            if rigid and cadence > 0.0 and progress[foot] == 1.0:
                lateness = max(lateness, past - half_stance)
        level = homes[foot, 2]  # of the stance's floor as the hip carries it, under the foot
        for axis in range(2):
            level -= (positions[foot, axis] - homes[foot, axis]) * normals[foot, axis] / normals[foot, 2]
        if progress[foot] < 1.0:
            if cadence > 0.0 and not rigid:  # a late foot hurries, or its neighbours would lift before it is down
                cycles_left = max(-half_stance - past, 0.0) + 0.02
                rate = max(rate, min((1.0 - progress[foot]) * cadence / cycles_left, swings[HURRY, foot]))
            rate = swings[RATE, foot] = max(rate, swings[RATE, foot])
            progress[foot], lateness = min(progress[foot] + rate * dt, 1.0), max(lateness, past + half_stance)
            ceiling = max(level + above / normals[foot, 2], swings[GROUND, foot] + 0.3 * above)
            swings[APEX, foot] += _APEX_RATE * dt * (min(swings[WANTED_APEX, foot], ceiling) - swings[APEX, foot])
            travel = swing(
                starts[foot], ends[foot], swings[APEX, foot], swings[STEEPNESS, foot],
                rigid or shares[foot] > SWING_SHARE, progress[foot], rate, positions[foot], velocities[foot],
            )  # fmt: skip
            swings[GROUND, foot] = swings[FIRST_GROUND, foot] + travel * (ends[foot, 2] - swings[FIRST_GROUND, foot])
        elif leaving and support[foot] == 0.0:
            due[count] = foot
            count += 1
        elif not parked[foot]:
            support[foot] = clamp(support[foot] + (-dt if leaving else dt) / LOADING_TIME, 0.0, 1.0)
        if progress[foot] == 1.0:
            swings[GROUND, foot] = positions[foot, 2]
        extensions[foot] = swings[GROUND, foot] - level
    return count, lateness


@kernel
def _hits(
    errors: Array, velocities: Array, starts: Array, positions: Array, swings: Array, touch: float, doubt: float,
    hits: Indices,
) -> int:  # fmt: skip
    """Lists the swinging feet that something holds up or back, and returns their count."""
    count, progress = 0, swings[PROGRESS]
    for foot, (x, y, z) in enumerate(errors):
        vx, vy, vz = velocities[foot]
        speed = sqrt(vx * vx + vy * vy)
        # A foot that has not risen has hit nothing: its leg is limp.
        height = positions[foot, 2] - starts[foot, 2]
        if 0.4 < progress[foot] < 0.6 and height > touch and z < -0.75 * height:
            swings[LIMP, foot] = 1.0
        has_risen = z > -max(0.5 * height, 0.5 * touch) and not swings[LIMP, foot]
        held_back = speed > 0.0 and has_risen and -(x * vx + y * vy) > speed * (1.5 * touch + doubt * speed)
        held_up = progress[foot] > 0.5 and z > touch + doubt * abs(vz)
        if 0.2 < progress[foot] < 1.0 and (held_back or held_up):
            hits[count] = foot
            count += 1
    return count


@kernel
def _tip(slopes: Array, centre: Array, points: Array) -> None:
    for point in points:
        height = point[2] - centre[2]
        point[2] += slopes[0] * (point[0] - centre[0]) + slopes[1] * (point[1] - centre[1])
        point[0] -= slopes[0] * height
        point[1] -= slopes[1] * height
