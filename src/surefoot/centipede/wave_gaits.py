"""The gaits of a rigid body, after Wilson's "Insect Walking": wave, ripple and tripod, by speed.

The legs of a side step in turn from the rear to the front, each as the one behind it lands, and the sides are half a
cycle apart. One number then makes the gait: the slot, which is a swing's share of the cycle.
"""

from math import pi

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout
from surefoot.centipede.pace import LOADING_TIME, SHORTEST, Pace
from surefoot.centipede.track import Track
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot

_SWEEP = 0.6  # of the workspace's length and width
_FEET_APART = 0.55  # of the gap between two neighbours: the most that a stance sweeps
_JOINT_SPEED = 0.75  # of the limit, which is a servo's speed without load
_CUBIC_PEAK = 1.5 / 0.9  # a swing's peak speed over its mean
_COMFORT, _HYSTERESIS = 0.75, 0.85  # of a gait's top speed: beyond the first comes the next, and below both the last
_SLEW = 0.35  # cycles by which a leg's phase may shift in a cycle, when the gait changes
_LIMPING_SWEEP = 0.6  # of a sweep, while a leg is out of use: the others leave little margin
_ROUGH_SLOWING = 1.2  # what the roughest ground adds to a swing's time
_LATENESS_GAIN = 3.0  # a late swing holds its neighbours down, so the body must slow sooner than a jointed one


class WaveGaits(Pace):
    """A swing always takes the same time, and the stride follows from the speed."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        workspace, pairs = layout.workspace, len(robot.feet) // 2
        self._slots = {"wave": 0.5 / pairs, "ripple": 1 / 3, "tripod": 0.5}
        self._ranks = np.arange(2 * pairs) // 2 - pairs // 2
        self._arms = layout.homes[:, :2] - layout.centres[0, :2]
        gap = np.linalg.norm(layout.homes[2:] - layout.homes[:-2], axis=1).min() - 2 * robot.feet[0].radius
        self._sweeps = np.minimum(2 * _SWEEP * np.array([workspace.along, workspace.across]), _FEET_APART * gap)
        lift = min(robot.settings.leg_lift, 0.9 * workspace.above)
        # A swing covers twice the sweep while the body covers one, and rises on a squared sine.
        times = np.r_[(2 * _CUBIC_PEAK - 1) * self._sweeps, pi * lift] * workspace.slowness / _JOINT_SPEED
        self._swing_time = max(float(times.max()), 0.5 / robot.settings.top_cadence)
        super().__init__(robot, layout)

    def reset(self) -> None:
        """At rest, with one tripod about to lift."""
        super().reset()
        self.gait, self._slot, self.clock, self._cadence = "tripod", 0.5, 0.2, 0.0
        self._wanted, self.slowest_swing = np.zeros(3), self._swing_time

    @property
    def on_track(self) -> bool:
        """Never: a rigid body has no track."""
        return False

    @property
    def head_start(self) -> float:
        """None: the cadence is high from the start."""
        return 0.0

    @property
    def spare_spin(self) -> float:
        """What may be added to the spin to hold the heading, rad/s."""
        return 0.3 * self._sweep_rate(self._slot) / self._sweep_of(np.array([0.0, 0.0, 1.0])) * self.moving

    @property
    def stride(self) -> float:
        """The tripod gait's longest, m."""
        return 2 * float(self._sweeps[0]) * max(self._stride_share, SHORTEST)

    @property
    def top_speed(self) -> float:
        """Forward or back, m/s."""
        return float(self.top_velocity[0])

    @property
    def top_velocity(self) -> Array:
        """Forward and sideways, m/s, and on the spot, rad/s: each without the others."""
        return np.array([self._sweep_rate(0.5, self._swing_time) / self._sweep_of(axis) for axis in np.eye(3)])

    def advance(self, dt: float, shortest_stride: float, roughness: float = 0.0, lateness: float = 0.0) -> None:
        """Take the steadiest gait that makes the speed. Until it has set in, the present one limits the speed."""
        self.slowest_swing = self._swing_time * (1.0 + _ROUGH_SLOWING * roughness)
        needed, slot_time = self._sweep_of(self._goal), self.slowest_swing + 2 * LOADING_TIME
        if needed > 0.0:
            self.gait = self._choose(needed) if self.all_legs else "wave"
        most = _SLEW * self._cadence * dt / abs(self._ranks).max()
        self._slot += clamp(self._slots[self.gait] - self._slot, -most, most)
        # With a leg out of use the others step one by one, even before the wave has set in.
        slot, share = (self._slot, 1.0) if self.all_legs else (self._slots["wave"], _LIMPING_SWEEP)
        allowed = share * self._sweep_rate(slot)
        self._wanted = self._goal * min(1.0, allowed / (needed + 1e-12))
        self._scales = np.sqrt([self._sweep_rate(self._slot) * self._sweep_rate(0.5) + 1e-18]) / [
            self._sweep_of(axis) for axis in np.eye(3)
        ]
        self._ramp_time = 2 * slot_time
        self._approach(self._wanted, self._scales, self._ramp_time, _LATENESS_GAIN * lateness, dt)
        self._cadence = self._haste * self._slot / slot_time * self.moving
        self.clock += dt * self._cadence

    def rhythm(self, track: Track) -> tuple[Array, Array, Array]:
        """For each leg: its phase in cycles, its cadence, and the share of a cycle that it may swing for."""
        phases = self.clock + self._sides + self._slot * self._ranks
        return phases, np.full(len(phases), self._cadence), np.ones(len(phases))

    def travel(self, seconds: float) -> tuple[float, float, float]:
        """How far the body goes ahead, aside and round in this time, as its velocity ramps toward the goal."""
        way = self._wanted - self._velocity
        left = float(abs(way / self._scales).max()) * self._ramp_time + 1e-9
        reached = seconds / (2 * left) if seconds < left else 1.0 - left / (2 * seconds)
        ahead, aside, turn = (self._haste * seconds * (self._velocity + reached * way)).tolist()
        return ahead, aside, turn

    def _aim(self, vx: float, vy: float, yaw_rate: float) -> tuple[float, float, float]:
        """All three are limited alike, which keeps the path."""
        self._goal[:] = vx, vy, yaw_rate
        self._goal *= min(1.0, self._sweep_rate(0.5, self._swing_time) / (self._sweep_of(self._goal) + 1e-12))
        vx, vy, yaw_rate = self._goal.tolist()
        return vx, vy, yaw_rate

    def _choose(self, needed: float) -> str:
        present = self._slots[self.gait]
        for gait, slot in self._slots.items():
            if needed <= _COMFORT * self._sweep_rate(slot) * (_HYSTERESIS if slot < present else 1.0):
                return gait
        return "tripod"

    def _sweep_of(self, velocity: Array) -> float:
        """The fastest foot's speed past its hip, in whole sweeps a second."""
        vx, vy, spin = velocity.tolist()
        along, across = vx - spin * self._arms[:, 1], vy + spin * self._arms[:, 0]
        return float(np.hypot(along / self._sweeps[0], across / self._sweeps[1]).max())

    def _sweep_rate(self, slot: float, swing_time: float | None = None) -> float:
        """The most sweeps a second in the gait of this slot: one in each stance."""
        swing_time = swing_time or self.slowest_swing
        stance_time = (swing_time + 2 * LOADING_TIME) / slot - swing_time
        return max(self._stride_share, SHORTEST) * (self._stride_share > 0) / stance_time


def make_pace(robot: Robot, layout: Layout) -> Pace:
    """The gait that suits this body."""
    return (WaveGaits if layout.rigid else Pace)(robot, layout)
