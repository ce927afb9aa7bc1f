"""When each foot steps, and where to. A leg's phase is its place on the track, so no leg ever waits for another."""

from math import ceil, floor, pi, sqrt

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.centipede.layout import SWING_SHARE, Layout
from surefoot.centipede.spine import Spine
from surefoot.centipede.track import PHASE, STRIDE
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot

_SLOWEST_SWING = 0.45  # s. A swing ends by itself, so a robot that stops has every foot down.
_LOADING_TIME = 0.025  # s
_STRAYING = 0.2  # of a leg's length: how far an inherited foothold may lie from the one that the leg would choose
_TRAVEL_START, _TRAVEL_END = 0.03, 0.93  # of a swing: the foot rises before it travels, and comes straight down


class Footwork:
    """Footholds are numbered by the phase at which a leg passes over them, on each side."""

    def __init__(self, robot: Robot, layout: Layout, spine: Spine) -> None:
        self._layout, self._spine = layout, spine
        self._lift, self._straying = robot.settings.leg_lift, _STRAYING * robot.scale.leg_length
        self._hurry = 0.8 * robot.settings.top_cadence / SWING_SHARE
        feet = len(robot.feet)
        self._places, self._antiphase = layout.homes[:, 0].copy(), 0.5 * (np.arange(feet) % 2)
        self.positions, self.velocities, self._starts, self.ends, self.rolled = np.zeros((5, feet, 3))
        """Of the balls' centres, in the spine's frame. `rolled` is how far each has moved since it landed."""
        self.support, self.progress, self.swing_rates, self._numbers = np.zeros((4, feet))
        """`progress` runs from 0 to 1 through a swing, and stays at 1 in stance. `swing_rates` is its rate."""
        self._due = np.zeros(feet, dtype=np.int64)

    def reset(self) -> None:
        self.positions[:], self.rolled[:] = self._layout.homes, 0.0
        self.support[:] = self.progress[:] = 1.0
        self._left_behind: list[dict[int, Array]] = [{}, {}]
        self.started = False

    def advance(self, speed: float, dt: float, parked: Indices) -> None:
        track = self._spine.track
        phases, strides = track.at(PHASE, self._places) - self._antiphase, track.at(STRIDE, self._places)
        if speed and not self.started:  # the feet stand at home and not on footholds, so none may wait for long
            self._numbers[:], self.started = np.round(phases - np.sign(speed) * 0.4), True
        due = _advance(
            phases, strides, self._numbers, parked, speed, dt, self._lift, self._hurry, self._starts, self.ends,
            self.support, self.progress, self.swing_rates, self.positions, self.velocities, self._due,
        )  # fmt: skip
        for foot in self._due[:due].tolist():
            self._step(foot, phases[foot], strides[foot], speed > 0, parked[foot] > 0)

    def _step(self, foot: int, phase: float, stride: float, forward: bool, parked: bool) -> None:
        """Pass on the foothold that this leg leaves, and take the next from the leg ahead. A parked leg only counts."""
        footholds, old = self._left_behind[foot % 2], int(self._numbers[foot])
        leads, trails = foot < 2, foot >= len(self._places) - 2
        leads, trails = (leads, trails) if forward else (trails, leads)
        if trails:
            footholds.pop(old, None)
        elif old in footholds and not parked:
            footholds[old] = self.positions[foot] - self.rolled[foot]

        number = max(ceil(phase + 0.1), old + 1) if forward else min(floor(phase - 0.1), old - 1)
        own = self._spine.foothold(foot, (number - phase) * stride)
        end = np.array([own.real, own.imag, self._layout.homes[foot, 2]])
        if not leads and number in footholds:
            way = footholds[number] - end
            end += way * min(1.0, self._straying / (sqrt(way @ way) + 1e-12))
        self._numbers[foot], footholds[number] = number, end
        if not parked:
            self._starts[foot], self.ends[foot] = self.positions[foot], end
            self.progress[foot] = self.swing_rates[foot] = self.rolled[foot] = 0.0


@kernel
def _advance(
    phases: Array, strides: Array, numbers: Array, parked: Indices, speed: float, dt: float, lift: float,
    hurry: float, starts: Array, ends: Array, support: Array, progress: Array, swing_rates: Array, positions: Array,
    velocities: Array, due: Indices,
) -> int:  # fmt: skip
    """Move the swinging feet and shift the load. Lists the feet that are due to step, and returns their count."""
    count = 0
    for foot in range(len(phases)):
        cadence = abs(speed) / strides[foot]
        rate = max(cadence / SWING_SHARE, 1.0 / _SLOWEST_SWING)
        half_stance = (1.0 - cadence / rate) / 2
        past = (phases[foot] - numbers[foot]) * (1.0 if speed > 0 else -1.0)
        leaving = speed != 0.0 and past > half_stance - cadence * _LOADING_TIME
        for axis in range(3):
            velocities[foot, axis] = 0.0
        if parked[foot]:
            support[foot], progress[foot] = 0.0, 1.0
        if progress[foot] < 1.0:
            if speed != 0.0:  # a late foot hurries, or its neighbours would lift before it is down
                cycles_left = max(-half_stance - past, 0.0) + 0.02
                rate = max(rate, min((1.0 - progress[foot]) * cadence / cycles_left, hurry))
            rate = swing_rates[foot] = max(rate, swing_rates[foot])
            part = progress[foot] = min(progress[foot] + rate * dt, 1.0)
            turn = 2 * pi * clamp((part - _TRAVEL_START) / (_TRAVEL_END - _TRAVEL_START), 0.0, 1.0)
            for axis in range(3):
                way = ends[foot, axis] - starts[foot, axis]
                positions[foot, axis] = starts[foot, axis] + way * (turn - np.sin(turn)) / (2 * pi)
                velocities[foot, axis] = way * (1.0 - np.cos(turn)) * rate / (_TRAVEL_END - _TRAVEL_START)
            positions[foot, 2] += lift * np.sin(pi * part) ** 2
            velocities[foot, 2] += lift * pi * rate * np.sin(2 * pi * part)
        elif leaving and support[foot] == 0.0:
            due[count] = foot
            count += 1
        elif not parked[foot]:
            support[foot] = clamp(support[foot] + (-dt if leaving else dt) / _LOADING_TIME, 0.0, 1.0)
    return count
