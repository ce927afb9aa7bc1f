"""Contact forces of a robot that reports no joint torques, and whose commands are not ours.

The body's acceleration gives the sum of the forces. Foot sensors give each foot's share, if they are there. Otherwise
the feet that are low and still share it by their distance from the zero-moment point.
"""

from math import exp, hypot, sqrt

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import add, clamp, cross, dot, put, rotate, rotate_back, scaled, subtract, take
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.spatial import origin
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.settings import GRAVITY
from surefoot.signals import Sensors

_FORCE_TIME, _SPEED_TIME = 0.08, 0.015  # s, of the low-pass filters behind the two derivatives
_ROLLED = 0.05  # rad of a sole's tilt at which it stands on its edge
_LIFTED = 0.04  # leg lengths above the lowest foot at which a foot's share falls to a half
_SWINGING = (
    0.05  # a speed beyond the slowest foot's that does the same, over the root of gravity times the leg's length
)


class TorquelessContactEstimator:
    """It cannot tell a push from the floor's force, so the external wrench stays 0."""

    def __init__(self, kinematics: Kinematics) -> None:
        """`kinematics` serves to compile the kernels."""
        robot = kinematics.robot
        model, feet = robot.model, len(robot.feet)
        self._scale = robot.scale
        self._touch_load = robot.settings.touch_load * robot.scale.weight / feet
        self._half_sizes = np.array([foot.half_size for foot in robot.feet])
        links = [model.frames[model.frames[foot.frame].parentFrame].placement for foot in robot.feet]
        soles = [model.frames[foot.frame].placement for foot in robot.feet]
        self._links_to_soles = np.array([s.actInv(link).homogeneous for s, link in zip(soles, links, strict=True)])
        self._com_velocity, self._sole_positions = np.zeros(3), np.zeros((feet, 3))
        self._shares = np.zeros(feet)
        self._contacts = Contacts(feet, len(robot.active))
        for wrenches in (None, np.ones((feet, 6))):
            self.reset()
            sensors = Sensors.at_rest(robot.standing_pose)
            sensors.foot_wrenches = wrenches
            self.update(sensors, kinematics, BaseState())
        self.reset()

    def reset(self) -> None:
        """Forget the readings so far."""
        self._started = False

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState) -> Contacts:
        """The estimator's own, reused record. In `foot_wrenches`, an entry that is exactly 0 is not measured."""
        kinematics.place(base)
        contacts, soles, scale = self._contacts, kinematics.soles_to_odom, self._scale
        if not self._started:
            self._com_velocity[:], self._sole_positions[:] = kinematics.com_velocity, soles[:, :3, 3]
            contacts.time, self._started = sensors.time, True
        dt, contacts.time = sensors.time - contacts.time, sensors.time
        total = _total_force(kinematics.com_velocity, self._com_velocity, scale.mass, dt)
        _share_by_motion(
            soles, self._sole_positions, kinematics.com_position, total, scale.leg_length, dt, self._shares
        )
        _spread(total, self._shares, soles, self._half_sizes, contacts.wrenches, contacts.pressure_centres)
        if sensors.foot_wrenches is not None:
            _use_sensors(
                sensors.foot_wrenches, self._links_to_soles, soles, self._half_sizes, total, self._touch_load,
                contacts.wrenches, contacts.pressure_centres,
            )  # fmt: skip
        contacts.shear_guessed[0] = sensors.foot_wrenches is None or not sensors.foot_wrenches[:, 3:].any()
        contacts.touching[:] = contacts.wrenches[:, 2] > self._touch_load * (1 - contacts.touching / 2)
        return contacts


@kernel
def _total_force(com_velocity: Array, smoothed: Array, mass: float, dt: float) -> tuple[float, float, float]:
    """`m (a - g)`, with the acceleration taken from how far a low-pass filter trails the velocity."""
    trail = scaled(exp(-dt / _FORCE_TIME), subtract(take(com_velocity, 0), take(smoothed, 0)))
    put(smoothed, 0, subtract(take(com_velocity, 0), trail))
    x, y, z = scaled(mass / _FORCE_TIME, trail)
    return x, y, max(z + mass * GRAVITY, 0.1 * mass * GRAVITY)


@kernel
def _share_by_motion(
    soles_to_odom: Array, smoothed: Array, com: Array, total: tuple[float, float, float], leg_length: float,
    dt: float, shares: Array,
) -> None:  # fmt: skip
    """Fill in each foot's share of the load, without a force sensor."""
    speeds = np.empty(len(shares))
    lowest = slowest = np.inf
    for foot in range(len(shares)):
        place = origin(soles_to_odom[foot])
        trail = scaled(exp(-dt / _SPEED_TIME), subtract(place, take(smoothed[foot], 0)))
        put(smoothed[foot], 0, subtract(place, trail))
        speeds[foot] = sqrt(dot(trail, trail) / (GRAVITY * leg_length)) / _SPEED_TIME
        lowest, slowest = min(lowest, place[2]), min(slowest, speeds[foot])
    zmp = subtract(take(com, 0), scaled((com[2] - lowest) / total[2], total))
    whole = 0.0
    for foot in range(len(shares)):
        x, y, z = origin(soles_to_odom[foot])
        # Height counts for less than speed, so that a foot on a stair still bears its load.
        resting = (
            1
            / (1 + ((speeds[foot] - slowest) / _SWINGING) ** 4)
            / (1 + min((z - lowest) / (_LIFTED * leg_length), 2.0) ** 2)
        )
        shares[foot] = resting / (hypot(x - zmp[0], y - zmp[1]) + 0.01 * leg_length)
        whole += shares[foot]
    for foot in range(len(shares)):
        shares[foot] /= whole


@kernel
def _spread(
    total: tuple[float, float, float], shares: Array, soles_to_odom: Array, half_sizes: Array,
    wrenches: Array, pressure_centres: Array,
) -> None:  # fmt: skip
    """Give each foot its share of the force, at its centre, or toward its lowest edge as it tilts."""
    for foot in range(len(shares)):
        for axis in range(2):
            tilt = clamp(soles_to_odom[foot, 2, axis] / _ROLLED, -1.0, 1.0)
            pressure_centres[foot, axis] = -half_sizes[foot, axis] * tilt**3
        _set_force(scaled(shares[foot], total), soles_to_odom[foot], pressure_centres[foot], wrenches[foot])


@kernel
def _set_force(force: tuple[float, float, float], sole_to_odom: Array, pressure_centre: Array, wrench: Array) -> None:
    """The wrench about the sole's origin of a force at the centre of pressure."""
    put(wrench, 0, force)
    put(wrench, 3, cross(rotate(sole_to_odom, (pressure_centre[0], pressure_centre[1], 0.0)), force))


@kernel
def _use_sensors(
    sensed: Array, links_to_soles: Array, soles_to_odom: Array, half_sizes: Array, total: tuple[float, float, float],
    touch_load: float, wrenches: Array, pressure_centres: Array,
) -> None:  # fmt: skip
    """Put what the foot sensors measure in place of the guesses."""
    for foot in range(len(sensed)):
        link, sole = links_to_soles[foot], soles_to_odom[foot]
        force = rotate(link, take(sensed[foot], 0))
        torque = add(rotate(link, take(sensed[foot], 3)), cross(origin(link), force))
        if (sensed[foot, 0] != 0.0) + (sensed[foot, 1] != 0.0) + (sensed[foot, 2] != 0.0) > 1:
            in_odom = rotate(sole, force)
        else:  # only the normal force is known: the foot's force is taken to be parallel to the total
            in_odom = scaled(force[2] / max(rotate_back(sole, total)[2], total[2] / 2), total)
        _set_force(in_odom, sole, pressure_centres[foot], wrenches[foot])
        if dot(take(sensed[foot], 3), take(sensed[foot], 3)) > 0.0:
            load = max(force[2], touch_load)
            pressure_centres[foot, 0] = clamp(-torque[1] / load, -half_sizes[foot, 0], half_sizes[foot, 0])
            pressure_centres[foot, 1] = clamp(torque[0] / load, -half_sizes[foot, 1], half_sizes[foot, 1])
            put(wrenches[foot], 3, rotate(sole, torque))
