"""How fast, how sharply and in what manner a body with a jointed spine walks."""

import logging
from math import copysign, exp
from numbers import Real

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import LONG_SWING_SHARE, SWING_SHARE, Layout
from surefoot.centipede.track import PHASE, STRIDE, Track
from surefoot.dynamics.algebra import clamp
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.walking.walk_command import check_velocity

logger = logging.getLogger(__name__)

TOP_UNDULATION = 0.8
"""By default undulation grows in proportion to the speed, to this at the top speed of the thesis's gait."""
LOADING_TIME = 0.025
"""In which a foot takes or gives up its load, s."""
NEGLIGIBLE = 0.005
"""Of a top speed."""
SHORTEST = 0.2
"""Of the longest stride."""
_SHORT_BODY = 16  # feet. A longer body undulates less: on a soft floor the creep of its feet adds up along it.
_RAMP_TIME = 0.6  # s from rest to the top speed
_SMOOTHING_TIME = 0.06  # s
_WAVE_TIME = 0.15  # s in which the body wave follows the speed
_SLOWEST_SWING = 0.45  # s. A swing ends by itself, so a robot that stops has every foot down.
_CRAB_CADENCES = 0.4, 0.7  # the least and the most off the track, of the top cadence
_CRAB_SURPLUS = 1.05  # on the cadence of a fast walk, so that it can still be nudged sideways
_SIDE_SWEEP = 0.45  # of the workspace's width: the rest is for a sudden reversal
_ROUGH_CADENCE = 0.42  # of the top cadence, on the roughest ground
_LATE, _TOO_LATE = 0.15, 0.45  # cycles by which a swing overruns before the body slows, and before it crawls
_HEAD_START = 0.4  # cycles
_CRAWL = 0.1  # of the speed
_ROUGH, _SMOOTH = 0.45, 0.1  # levels of roughness at which the long stride begins and ends


class Pace:
    """The leading end lays a track, and each leg reads its phase there. Off the track, a clock adds to all phases.

    Walking and undulation each give that share of the longest stride. The cadence then follows from the speed.
    """

    slowest_swing = _SLOWEST_SWING

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self._layout, self._top_cadence = layout, robot.settings.top_cadence
        # Turning through ± this angle, a segment sweeps its feet through half the longest stride.
        self._full_amplitude = min(layout.longest_stride / (4 * layout.half_width), 0.3 * layout.spine_range)
        self._top_undulation = TOP_UNDULATION * min(1.0, _SHORT_BODY / len(robot.feet))
        self._places, self._sides = layout.homes[:, 0].copy(), 0.5 * (np.arange(len(robot.feet)) % 2)
        self._reach = abs(layout.homes[:, :2] - layout.centres[:, :2].mean(axis=0)).max(axis=0)
        side_speed = layout.top_leg_speed * layout.workspace.slowness[0] / layout.workspace.slowness[1]
        self._side_stride = min(
            2 * _SIDE_SWEEP * layout.workspace.across / (1 - SWING_SHARE), side_speed / self._top_cadence
        )
        self._stride_share = 1.0
        self._undulation: float | None = None
        self.all_legs = True
        """Whether every leg is in use."""
        self.reset()
        self.set_gait(None, None)

    def reset(self) -> None:
        """At rest, with nothing asked."""
        self._asked, self._limited = (0.0, 0.0, 0.0), False
        self._goal, self._ramped, self._velocity = np.zeros((3, 3))
        self._goal_curvature = self.curvature = 0.0
        self.speed = self.sideways = self.spin = 0.0
        """Along the track and across it, m/s, and the whole body's turning about its centre, rad/s."""
        self.amplitude = self._coming_amplitude = 0.0
        """Of each segment's yaw about the path, rad."""
        self.direction = 1.0
        """The sign of the phases' rate."""
        self.clock = 0.0
        """What is added to every phase, in cycles."""
        self._clock_rate, self._haste, self._rough = 0.0, 1.0, False

    @property
    def goal_speed(self) -> float:
        """Forward, within the robot's reach, m/s."""
        return float(self._goal[0])

    @property
    def moving(self) -> bool:
        """Whether the legs cycle."""
        return bool(self.speed or self.sideways or self.spin)

    @property
    def on_track(self) -> bool:
        """Whether each segment goes where the one ahead went, so that its feet can take the same footholds."""
        return not (self.sideways or self.spin)

    @property
    def head_start(self) -> float:
        """Of a cycle. At the first step the feet stand at home and not on footholds, so none may wait for long.

        Off the track the cadence is high from the start, and needs none.
        """
        return _HEAD_START * (abs(self._goal[0]) > abs(self._goal[1]) + abs(self._goal[2]) * self._reach[0])

    @property
    def spare_spin(self) -> float:
        """What may be added to the spin to hold the heading, rad/s."""
        return 0.2 * self._side_stride * self._top_cadence * _CRAB_CADENCES[0] / self._reach[0] * self.moving

    @property
    def stride(self) -> float:
        """What the leading end lays, m. By default it is long if the speed or the ground calls for that."""
        layout = self._layout
        is_fast = abs(self._goal[0]) > self._top_cadence * layout.longest_stride
        if self._undulation is None and (is_fast or self._rough):
            return layout.long_stride
        return layout.steady_stride(max(self._stride_share, SHORTEST) * layout.longest_stride)

    @property
    def top_speed(self) -> float:
        """Forward or back in the gait that is set, m/s."""
        stride = self._layout.long_stride if self._undulation is None else self.stride
        return min(self._top_cadence * stride, self._layout.top_leg_speed) if self._stride_share > 0 else 0.0

    @property
    def top_velocity(self) -> Array:
        """Forward and sideways, m/s, and on the spot, rad/s: each without the others."""
        sideways = _CRAB_CADENCES[1] * self._top_cadence * self._side_stride * (self._stride_share > 0)
        spin = _CRAB_CADENCES[1] * self._top_cadence / self._cadence_for(0.0, 0.0, 1.0, self._layout.longest_stride)
        return np.array([self.top_speed, sideways, spin * (self._stride_share > 0)])

    def set_gait(self, walking: float | None, undulation: float | None) -> None:
        """As `Controller.set_gait`."""
        for name, value in (("walking", walking), ("undulation", undulation)):
            number = isinstance(value, Real) and not isinstance(value, bool)
            if value is not None and not (number and 0 <= value <= 1):
                raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")
        if undulation is None and walking is not None:
            undulation = 1.0 - walking
        total = 1.0 if walking is None or undulation is None else walking + undulation
        # A longer stride would bring a foot to a foothold that is still taken.
        self._stride_share = min(total, 1.0)
        self._undulation = None if undulation is None else undulation / max(total, 1.0)
        self.ask(*self._asked)

    def ask(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Walk at this velocity, or as near to it as the legs allow."""
        check_velocity(vx, vy, yaw_rate)
        self._asked, top = (vx, vy, yaw_rate), self.top_velocity
        wanted = np.where(np.abs(self._asked) <= NEGLIGIBLE * top, 0.0, np.clip(self._asked, -1e3 * top, 1e3 * top))
        given = self._aim(*wanted.tolist())
        limited = bool((abs(np.subtract(given, self._asked)) > NEGLIGIBLE * top + 1e-9).any())
        if limited and not self._limited:
            logger.warning(
                "velocity (%.3g, %.3g, %.3g) is beyond this robot's reach: limited to (%.3g, %.3g, %.3g). It walks at "
                "up to %.3g m/s, or %.3g m/s sideways, or turns on the spot at %.3g rad/s", *self._asked, *given, *top,
            )  # fmt: skip
        self._limited = limited

    def advance(self, dt: float, shortest_stride: float, roughness: float = 0.0, lateness: float = 0.0) -> None:
        """Short strides that are still under the body, rough ground and late feet each hold the speed down."""
        self._rough = roughness > (_SMOOTH if self._rough else _ROUGH)
        cadence = self._top_cadence * (1.0 - (1.0 - _ROUGH_CADENCE) * roughness)
        needed = self._cadence_for(self._goal[0], self._goal[1], self._goal[2], shortest_stride)
        fastest = self._top_cadence * self._layout.longest_stride
        scales = fastest, self._top_cadence * self._side_stride, self._top_cadence * self._side_stride / self._reach[0]
        self._approach(self._goal * min(1.0, cadence / (needed + 1e-12)), np.array(scales), _RAMP_TIME, lateness, dt)
        self.curvature += (1.0 - exp(-dt / _SMOOTHING_TIME)) * (self._goal_curvature - self.curvature)

        needed = self._cadence_for(self.speed, self.sideways, self.spin, shortest_stride)
        crabbing = self._cadence_for(0.0, self.sideways, self.spin, shortest_stride) / (needed + 1e-12)
        if self.speed and crabbing < 0.5:  # else the phases keep their direction, though the speed change sign
            self.direction = copysign(1.0, self.speed)
        least = crabbing * self._haste * min(_CRAB_CADENCES[0] * self._top_cadence, 0.8 * cadence)
        self._clock_rate = self.direction * max(needed, least) - self.speed / shortest_stride if crabbing else 0.0
        self.clock += dt * self._clock_rate

        undulation = self._undulation
        if undulation is None:
            undulation = self._top_undulation * min(abs(self.speed) / fastest, 1.0) * max(1.0 - 3 * roughness, 0.0)
        wanted = undulation * self._full_amplitude if self._goal[0] else 0.0
        blend = 1.0 - exp(-dt / _WAVE_TIME)
        self._coming_amplitude += blend * (wanted - self._coming_amplitude)
        self.amplitude += blend * (self._coming_amplitude - self.amplitude)

    def rhythm(self, track: Track) -> tuple[Array, Array, Array]:
        """For each leg: its phase in cycles, its cadence, and the share of a cycle that it may swing for."""
        strides = track.at(STRIDE, self._places)
        phases = track.at(PHASE, self._places) + (self.clock - self._sides)
        shares = np.where(strides > self._layout.spacing, LONG_SWING_SHARE, SWING_SHARE)
        return phases, abs(self.speed / strides + self._clock_rate), shares

    def travel(self, seconds: float) -> tuple[float, float, float]:
        """How far the body goes ahead, aside and round in this time."""
        return self.speed * seconds, self.sideways * seconds, self.spin * seconds

    def _aim(self, vx: float, vy: float, yaw_rate: float) -> tuple[float, float, float]:
        """Set the goal, and give its velocity. The track's curve makes what it can of the turn, and spin the rest."""
        speed, most = clamp(vx, -self.top_speed, self.top_speed), self._layout.top_curvature
        if speed:
            self._goal_curvature = clamp(yaw_rate / speed, -most, most)
        curving = speed * self._goal_curvature
        spin = yaw_rate - curving if abs(yaw_rate - curving) > 1e-3 else 0.0
        self._goal[0] = speed
        stride = self.stride
        allowed = max(_CRAB_CADENCES[1] * self._top_cadence, _CRAB_SURPLUS * abs(speed) / stride)
        share, step = 1.0, 0.5
        if self._cadence_for(speed, vy, spin, stride) > allowed:  # bisect for the share of the rest that fits
            share = 0.0
            while step > 1e-7:
                tried = share + step
                share = tried if self._cadence_for(speed, tried * vy, tried * spin, stride) <= allowed else share
                step /= 2
        self._goal[1:] = share * vy, share * spin
        return speed, share * vy, curving + share * spin

    def _cadence_for(self, speed: float, sideways: float, spin: float, stride: float) -> float:
        """That at which the fastest foot's stride just fits an ellipse."""
        along, across = abs(speed) + abs(spin) * self._reach[1], abs(sideways) + abs(spin) * self._reach[0]
        return float(((along / stride) ** 2 + (across / self._side_stride) ** 2) ** 0.5)

    def _approach(self, goal: Array, scales: Array, ramp_time: float, lateness: float, dt: float) -> None:
        """Ramp the velocity toward a goal on a straight line, round its corners, and slow it for late feet."""
        way = goal - self._ramped
        left = float(abs(way / scales).max()) * ramp_time
        self._ramped = goal.copy() if left <= dt else self._ramped + way * (dt / left)
        blend = 1.0 - exp(-dt / _SMOOTHING_TIME)
        self._velocity += blend * (self._ramped - self._velocity)
        self._velocity[(self._ramped == 0.0) & (abs(self._velocity) < 1e-3 * scales)] = 0.0
        self._haste += blend * (clamp((_TOO_LATE - lateness) / (_TOO_LATE - _LATE), _CRAWL, 1.0) - self._haste)
        self.speed, self.sideways, self.spin = (self._haste * self._velocity).tolist()
