"""The trunk's planned motion: along the track, with the body wave locked to the leg cycle."""

from math import atan2, cos, exp, pi, remainder, sin

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.centipede.layout import Layout
from surefoot.centipede.pace import Pace
from surefoot.centipede.posture import Posture
from surefoot.centipede.track import CURVATURE, HEADING, PHASE, Track
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import (
    add,
    assign,
    clamp,
    product,
    put,
    rotate,
    rotate_back,
    rotation_error,
    rotation_exp,
    scaled,
    subtract,
    take,
)
from surefoot.model.robot import Robot

_DRIFT_TIME = 0.4  # s over which the wobble of each stride is averaged out of the heading's drift
_STEERING_DISTANCE = 3.0  # segments within which a drift is made good
_SPIN_BACK_RATE = 0.7  # 1/s at which it is made good off the track


class Spine:
    """Moves in the plan's frame: one with z up in which no foot ever slips, so that odometry cannot shake the gait."""

    def __init__(self, robot: Robot, layout: Layout, posture: Posture) -> None:
        self._layout, self._posture, self._robot = layout, posture, robot
        self._stance_angles = robot.standing_pose[robot.active][layout.spine]
        rear, front = layout.homes[:, 0].min(), layout.homes[:, 0].max()
        # Legless segments at the ends do not delay the steering: they share the heading of the nearest feet.
        self._places = layout.centres[:, 0].clip(rear, front)
        self._yaw_signs = np.sign(layout.joint_axes[layout.yaws, 2])
        self.track = Track(rear, front, layout.spacing / 16)
        bodies = len(layout.spine) + 1
        self._rotations, self._shifts = np.zeros((bodies, 3, 3)), np.zeros((bodies, 3))
        self.homes, self.normals = np.zeros((2, len(layout.homes), 3))
        """For each foot: its place in the stance and the stance's vertical, as its hip carries them."""
        self.root_to_plan, self._root = np.eye(3), np.zeros(3)
        self._frame = np.zeros((3, 3))

    def reset(self, stride: float) -> None:
        """Straight, level and at rest, where the stance has it."""
        self.track.straighten(stride)
        self.centroid = self._layout.centres.mean(axis=0)
        self._path = np.zeros(len(self._places))
        self._angles = np.zeros(len(self._layout.spine))
        self.root_to_plan[:], self._root[:] = self._robot.stance_rotation, self._robot.stance_position
        self.homes[:], self.normals[:], self._frame[:] = self._layout.homes, (0.0, 0.0, 1.0), np.eye(3)
        self._drift: float | None = None
        self._owed = self._turned = 0.0

    @property
    def forward(self) -> Array:
        """The mean of the segments' forward directions."""
        return self._frame[0]

    @property
    def left(self) -> Array:
        """The mean of their lateral ones."""
        return self._frame[1]

    def watch_heading(self, root_to_odom: Array, moving: bool, dt: float) -> None:
        """Feet that slip or drag turn the whole body. Note by how much, to steer it back."""
        (xx, xy, _), (yx, yy, _), _ = (root_to_odom @ self.root_to_plan.T).tolist()
        drift = atan2(yx - xy, xx + yy)
        if self._drift is None or not moving:
            self._drift, self._owed = drift, 0.0
        change = remainder(drift - self._drift, 2 * pi) * (1.0 - exp(-dt / _DRIFT_TIME))
        self._drift, self._owed = self._drift + change, clamp(self._owed - change, -1.0, 1.0)

    def advance(self, pace: Pace, dt: float, q: Array, v: Array) -> None:
        """Fill in the root link's and the spine's entries of a configuration and its velocity."""
        layout, distance, curvature, spin = self._layout, pace.speed * dt, pace.curvature, pace.spin
        if pace.on_track:
            steering = self._owed / (_STEERING_DISTANCE * layout.spacing) * (1.0 if distance > 0 else -1.0)
            curvature = clamp(curvature + steering, -1.2 * layout.top_curvature, 1.2 * layout.top_curvature)
        else:
            spin += clamp(_SPIN_BACK_RATE * self._owed, -pace.spare_spin, pace.spare_spin)
        self._owed -= (curvature - pace.curvature) * distance + (spin - pace.spin) * dt
        self._turned += spin * dt
        self.track.advance(distance, curvature, pace.stride)
        self.centroid += (distance, pace.sideways * dt, 0.0) @ self._frame
        self.centroid[2] += self._posture.heave_rate * dt

        self._path = self.track.at(HEADING, self._places) + self._turned
        wave = pace.amplitude * np.sin(2 * pi * (self.track.at(PHASE, self._places) + pace.clock))
        angles, rate = self._pose(wave, self._rotations, self._shifts), 1.0 / dt if dt > 0 else 0.0
        _read_pose(
            self._rotations, self._shifts, layout.root_body, self._robot.stance_rotation, self._robot.stance_position,
            layout.body_of, layout.homes, layout.segment_bodies, wave, rate, self.root_to_plan, self._root,
            self.homes, self.normals, self._frame, v,
        )  # fmt: skip
        q[:3], q[3:7] = self._root, pin.Quaternion(self.root_to_plan).coeffs()
        q[7:][layout.spine], v[6:][layout.spine] = self._stance_angles + angles, (angles - self._angles) * rate
        self._angles = angles

    def foothold(self, foot: int, ahead: float, aside: float, turn: float) -> Array:
        """A foot's place in the stance, once the body has gone `ahead` along its path and `aside` (m), and has spun
        through `turn` (rad)."""
        layout, segment = self._layout, self._layout.segment_of[foot]
        rotations, shifts = np.empty_like(self._rotations), np.empty_like(self._shifts)
        self._pose(np.zeros(len(self._path)), rotations, shifts)
        rotation, shift = rotations[layout.body_of[foot]], shifts[layout.body_of[foot]]
        centre, curve = layout.centres[segment], ahead * float(self.track.at(CURVATURE, self._places[segment]))
        place = rotation @ (centre + _yaw(curve) @ (layout.homes[foot] - centre)) + shift
        way = rotation @ _yaw(curve / 2)[:, 0] * ahead + self._frame[1] * aside
        half_spin = pin.exp3(turn / 2 * self._frame[2])
        return np.asarray(self.centroid + half_spin @ (half_spin @ (place - self.centroid) + way))

    def _pose(self, wave: Array, rotations: Array, shifts: Array) -> Array:
        """Place the trunk's bodies with this yaw of each segment about the path, and give the joints' angles."""
        layout, posture, headings = self._layout, self._posture, self._path + wave
        angles = posture.angles.copy()
        angles[layout.yaws] = self._yaw_signs * (headings[1:] - headings[:-1])
        _place_bodies(
            posture.tilt, self._path[0], posture.head_pitch, wave[0], angles, layout.joint_axes, layout.joint_places,
            layout.centres, layout.segment_bodies, self.centroid, rotations, shifts,
        )  # fmt: skip
        return angles


def _yaw(angle: float) -> Array:
    return np.array([[cos(angle), -sin(angle), 0.0], [sin(angle), cos(angle), 0.0], [0.0, 0.0, 1.0]])


@kernel
def _place_bodies(
    tilt: Array, heading: float, pitch: float, wave: float, angles: Array, axes: Array, places: Array, centres: Array,
    segment_bodies: Indices, centroid: Array, rotations: Array, shifts: Array,
) -> None:  # fmt: skip
    """The product of exponentials: body k takes a point x of the stance to `rotations[k] @ x + shifts[k]`."""
    head = product(rotation_exp((tilt[0], tilt[1], 0.0)), rotation_exp((0.0, 0.0, heading)))
    assign(rotations[0], product(head, product(rotation_exp((0.0, pitch, 0.0)), rotation_exp((0.0, 0.0, wave)))))
    put(shifts[0], 0, (0.0, 0.0, 0.0))
    for joint, angle in enumerate(angles):
        assign(rotations[joint + 1], product(rotations[joint], rotation_exp(scaled(angle, take(axes[joint], 0)))))
        place = take(places[joint], 0)
        held = add(take(shifts[joint], 0), rotate(rotations[joint], place))
        put(shifts[joint + 1], 0, subtract(held, rotate(rotations[joint + 1], place)))
    move = take(centroid, 0)
    for segment, body in enumerate(segment_bodies):
        centre = add(rotate(rotations[body], take(centres[segment], 0)), take(shifts[body], 0))
        move = subtract(move, scaled(1.0 / len(centres), centre))
    for body in range(len(shifts)):
        put(shifts[body], 0, add(take(shifts[body], 0), move))


@kernel
def _read_pose(
    rotations: Array, shifts: Array, root_body: int, stance_rotation: Array, stance_position: Array, body_of: Indices,
    stance_homes: Array, segment_bodies: Indices, wave: Array, rate: float, root_to_plan: Array, root: Array,
    homes: Array, normals: Array, frame: Array, v: Array,
) -> None:  # fmt: skip
    rotation = product(rotations[root_body], stance_rotation)
    position = add(rotate(rotations[root_body], take(stance_position, 0)), take(shifts[root_body], 0))
    put(v, 0, rotate_back(rotation, scaled(rate, subtract(position, take(root, 0)))))
    put(v, 3, rotate_back(rotation, scaled(rate, rotation_error(rotation, root_to_plan))))
    assign(root_to_plan, rotation)
    put(root, 0, position)
    for foot, body in enumerate(body_of):
        put(homes[foot], 0, add(rotate(rotations[body], take(stance_homes[foot], 0)), take(shifts[body], 0)))
        put(normals[foot], 0, rotate(rotations[body], (0.0, 0.0, 1.0)))
    for row in range(3):  # forward, left and up of the path, which the wave does not turn
        mean = 0.0, 0.0, 0.0
        for segment, body in enumerate(segment_bodies):
            c, s = cos(wave[segment]), sin(wave[segment])
            axis = (c, -s, 0.0) if row == 0 else (s, c, 0.0) if row == 1 else (0.0, 0.0, 1.0)
            mean = add(mean, scaled(1.0 / len(wave), rotate(rotations[body], axis)))
        put(frame[row], 0, mean)
