"""The trunk's planned motion: along the track, with the body wave locked to the leg cycle."""

from cmath import exp as cexp
from math import atan2, cos, exp, pi, remainder, sin

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.centipede.layout import Layout, flat
from surefoot.centipede.pace import Pace
from surefoot.centipede.track import CURVATURE, HEADING, PHASE, Track
from surefoot.dynamics.algebra import clamp
from surefoot.model.robot import Robot

_DRIFT_TIME = 0.4  # s over which the wobble of each stride is averaged out of the heading's drift
_STEERING_DISTANCE = 3.0  # segments within which a drift is made good


class Spine:
    """Moves in a level frame of its own in which no foot ever slips, so errors of odometry cannot shake the gait."""

    def __init__(self, robot: Robot, layout: Layout) -> None:
        self._layout, self._stance_rotation = layout, robot.stance_rotation
        self._stance_quaternion = pin.Quaternion(robot.stance_rotation).coeffs().tolist()
        self._stance_angles = robot.standing_pose[robot.active][layout.spine]
        self._height = float(robot.stance_position[2])
        rear, front = layout.homes[:, 0].min(), layout.homes[:, 0].max()
        # Legless segments at the ends do not delay the steering: they share the heading of the nearest feet.
        self._places = layout.centres.real.clip(rear, front)
        self.track = Track(rear, front, layout.spacing / 16)

    def reset(self, stride: float) -> None:
        layout = self._layout
        self.track.straighten(stride)
        self._centroid = complex(layout.centres.mean())
        self._path = self.headings = np.zeros(len(self._places))
        self.root = complex(layout.centres[0] + layout.head_to_root)
        self._drift: float | None = None
        self._owed = 0.0

    def watch_heading(self, root_to_odom: Array, speed: float, dt: float) -> None:
        """Feet that slip or drag turn the whole body. Note by how much, to steer it back."""
        x, y, _ = (root_to_odom @ self._stance_rotation[0]).tolist()
        drift = atan2(y, x) - float(self.headings[0])
        if self._drift is None or speed == 0.0:
            self._drift, self._owed = drift, 0.0
        change = remainder(drift - self._drift, 2 * pi) * (1.0 - exp(-dt / _DRIFT_TIME))
        self._drift, self._owed = self._drift + change, clamp(self._owed - change, -1.0, 1.0)

    def advance(self, pace: Pace, dt: float, q: Array, v: Array) -> None:
        """Fill in the root link's and the spine's entries of a configuration and its velocity."""
        layout, distance, most = self._layout, pace.speed * dt, 1.2 * self._layout.top_curvature
        steering = self._owed / (_STEERING_DISTANCE * layout.spacing) * (1.0 if distance > 0 else -1.0)
        curvature = clamp(pace.curvature + steering, -most, most)
        self._owed -= (curvature - pace.curvature) * distance
        self.track.advance(distance, curvature, pace.stride)

        path = self._path = self.track.at(HEADING, self._places)
        self._centroid += distance * complex(np.exp(1j * path).sum()) / len(path)
        headings = path + pace.amplitude * np.sin(2 * pi * self.track.at(PHASE, self._places))
        heading = float(headings[0])
        root = self._centroid + complex(layout.chain(headings)[0]) + layout.head_to_root * cexp(1j * heading)
        rate = 1.0 / dt if dt > 0 else 0.0
        turning, velocity = (headings - self.headings) * rate, (root - self.root) * rate * cexp(-1j * heading)
        self.headings, self.root = headings, root

        (x, y, z, w), c, s = self._stance_quaternion, cos(heading / 2), sin(heading / 2)
        q[:7] = root.real, root.imag, self._height, c * x - s * y, c * y + s * x, c * z + s * w, c * w - s * z
        v[:6] = (np.array([[velocity.real, velocity.imag, 0.0], [0.0, 0.0, turning[0]]]) @ self._stance_rotation).flat
        q[7:][layout.spine] = self._stance_angles + layout.spine_signs * (headings[1:] - headings[:-1])
        v[6:][layout.spine] = layout.spine_signs * (turning[1:] - turning[:-1])

    def foothold(self, foot: int, ahead: float) -> complex:
        """Where a foot would stand at rest, once its segment has gone this much further along the path."""
        layout, segment = self._layout, self._layout.segment_of[foot]
        turn = ahead * self.track.at(CURVATURE, self._places[segment])
        to_foot = flat(layout.homes[foot]) - layout.centres[segment]
        centre = self._centroid + layout.chain(self._path)[segment]
        return complex(
            centre + cexp(1j * self._path[segment]) * (ahead * cexp(0.5j * turn) + to_foot * cexp(1j * turn))
        )
