"""The motion that a hanging robot makes for its calibration."""

from collections.abc import Callable
from math import pi, sin

import numpy as np

from surefoot.arrays import Array
from surefoot.dynamics.placements import Placements
from surefoot.model.robot import Robot
from surefoot.safety.command_check import EFFORT, POSITION, STIFFNESS, VELOCITY
from surefoot.signals import Sensors

FINISHED = "the calibration's motion is finished"
STILL_TIME, STEP_TIME, SWING_TIME, FADE_TIME = 6.0, 6.0, 40.0, 3.0
"""It holds still for the IMU; steps its targets for the delay; and swings for friction and inertia, s."""
DURATION = STILL_TIME + STEP_TIME + SWING_TIME
LARGEST_SWING, FASTEST = 0.25, 0.9  # rad to either side; rad/s
_SLOW_SHARE = 0.6  # of the speed. The quick wave shows inertia, while the slow one keeps the friction's sign
_FORWARD_TRAVEL, _SIDE_TRAVEL = 0.12, 0.05  # of a limb's end, in leg lengths: limbs lie side by side
_QUICK_EFFORT, _STEP_EFFORT, _LARGEST_STEP = 0.08, 0.03, 0.02  # shares of the effort limit; rad
_STEP_PERIODS = 0.11, 0.17  # s
_MOST_HELP, _HELP_RATE = 0.04, 0.01  # of the effort limit; and its growth in a second, for a joint that is stuck
_MOST_ERROR = 0.4  # rad from its target at which a joint is blocked, or runs away
_GOLDEN = 0.618034  # its multiples spread the joints' frequencies evenly, and keep neighbours apart


class Excitation:
    """Adds to the command that holds the stance. The supervisor asks it, and so keeps the modes and the limits."""

    def __init__(self, robot: Robot, on_finish: Callable[[], object] = lambda: None) -> None:
        self._robot, self._on_finish = robot, on_finish
        spread = np.arange(len(robot.joint_names)) * _GOLDEN % 1.0
        travel, inertia = _sizes(robot)
        lower, upper = robot.actuators.soft_lower, robot.actuators.soft_upper
        swing = np.minimum(np.minimum(travel, LARGEST_SWING), 0.3 * (upper - lower))
        swing[[robot.joint_names.index(name) for name in robot.mimic_joints]] = 0.0
        centres = np.clip(robot.standing_pose, lower + 1.5 * swing, upper - 1.5 * swing)
        self._centres = np.where(swing > 0, centres - robot.standing_pose, 0.0)
        self._rates = 2 * pi * np.array([0.3 + 0.25 * spread, 2.0 + 1.2 * spread])
        speed = np.minimum(FASTEST, 0.3 * robot.speed_limits)
        slow = np.minimum(0.85 * swing, _SLOW_SHARE * speed / self._rates[0])
        quick = np.minimum(0.15 * swing, (1 - _SLOW_SHARE) * speed / self._rates[1])
        quick = np.minimum(quick, _QUICK_EFFORT * robot.effort_limits / (inertia * self._rates[1] ** 2))
        self._amplitudes, self._phases = np.array([slow, quick]), 2 * pi * np.array([3 * spread, 7 * spread])
        self._step_periods = np.interp(spread, (0, 1), _STEP_PERIODS)
        self._largest_steps = np.minimum(_LARGEST_STEP, 0.2 * swing)
        self._speeds = np.maximum((self._amplitudes * self._rates).sum(axis=0), 1e-3)
        self._help, self._helped_at = np.zeros(len(swing)), 0.0

    def add_to(self, rows: Array, elapsed: float, sensors: Sensors) -> str | None:
        """Change the rows of a command, this long after the stance was reached. Returns why to stop, or None."""
        if elapsed > DURATION:
            self._on_finish()
            return FINISHED
        share, rate = _fade(elapsed - STILL_TIME, DURATION - STILL_TIME)
        rows[POSITION] += share * self._centres
        rows[VELOCITY] += rate * self._centres
        if STILL_TIME + 1.0 < elapsed < STILL_TIME + STEP_TIME:
            steps = _STEP_EFFORT * self._robot.effort_limits / np.maximum(rows[STIFFNESS], 1e-9)
            rows[POSITION] += np.minimum(steps, self._largest_steps) * (-1.0) ** (elapsed // self._step_periods)
        share, rate = _fade(elapsed - STILL_TIME - STEP_TIME, SWING_TIME)
        angles = self._rates * elapsed + self._phases
        waves = (self._amplitudes * np.sin(angles)).sum(axis=0)
        rows[POSITION] += share * waves
        rows[VELOCITY] += rate * waves + share * (self._amplitudes * self._rates * np.cos(angles)).sum(axis=0)
        if share > 0:
            self._overcome_friction(rows, elapsed, sensors)
        errors = np.abs(rows[POSITION] - sensors.position) * (self._amplitudes[0] > 0)
        worst = self._robot.active[errors[self._robot.active].argmax()]
        if elapsed > STILL_TIME and errors[worst] > _MOST_ERROR:
            name = self._robot.joint_names[worst]
            return f"{name} is {errors[worst]:.2f} rad from its target: it is blocked, or reversed"
        return None

    def _overcome_friction(self, rows: Array, elapsed: float, sensors: Sensors) -> None:
        """A light link's drive is too soft to free it. It gets a torque along its path, which grows while it lags."""
        if elapsed < self._helped_at:  # a new enable starts over
            self._help[:] = 0.0
        dt, self._helped_at = min(max(elapsed - self._helped_at, 0.0), 0.02), elapsed
        along = np.tanh(10 * rows[VELOCITY] / self._speeds)
        lag = np.clip(along * (rows[VELOCITY] - sensors.velocity) / self._speeds, -1.0, 1.0)
        limits = self._robot.effort_limits
        most = np.maximum(_MOST_HELP * limits - rows[STIFFNESS] * self._amplitudes[0], 0.0)
        self._help = np.clip(self._help + _HELP_RATE * limits * lag * dt, 0.0, most)
        rows[EFFORT] += self._help * along


def _fade(elapsed: float, duration: float) -> tuple[float, float]:
    """A share that rises smoothly from 0 to 1 and falls again by the end, and its rate."""
    phase = min(max(min(elapsed, duration - elapsed) / FADE_TIME, 0.0), 1.0)
    rate = pi / 2 / FADE_TIME * sin(pi * phase)
    return sin(pi / 2 * phase) ** 2, rate if 2 * elapsed < duration else -rate


def _sizes(robot: Robot) -> tuple[Array, Array]:
    """For each joint, how far it may move before what it carries travels too far, and the inertia of that."""
    model, length = robot.full_model, robot.scale.leg_length
    placed = Placements(model, robot.full_stance()).joints
    gap = max(robot.scale.stance_width - robot.scale.sole_width, 0.05 * length)
    travels, inertias = [], []
    for joint in range(2, model.njoints):
        motion = np.ravel(model.joints[joint].createData().S)
        slide, axis = placed[joint].rotation @ motion[:3], placed[joint].rotation @ motion[3:]
        bodies = [(placed[body], model.inertias[body]) for body in model.subtrees[joint]]
        points = (
            np.array([[at.act(inertia.lever), at.translation] for at, inertia in bodies]) - placed[joint].translation
        )
        speeds = np.abs(slide + np.cross(axis, points))
        forward, side = speeds.max(), speeds[..., 1].max()
        travels.append(
            min(_FORWARD_TRAVEL * length / max(forward, 1e-6), min(_SIDE_TRAVEL * length, gap / 4) / max(side, 1e-6))
        )
        masses = np.array([inertia.mass for _, inertia in bodies])
        inertias.append(
            masses @ (speeds[:, 0] ** 2).sum(axis=1) + sum(np.trace(i.inertia) / 3 for _, i in bodies) + 1e-9
        )
    return np.array(travels), np.array(inertias)
