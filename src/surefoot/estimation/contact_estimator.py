"""Foot wrenches, contact states and the external push, from the equation of motion with the motion known."""

from math import exp

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array, Indices
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import clamp, put, rotate_back, take
from surefoot.dynamics.kinematics import Kinematics
from surefoot.dynamics.spatial import padded
from surefoot.estimation.actuators import ROTOR, ActuatorEstimator, friction_torque
from surefoot.estimation.state import BaseState, Contacts
from surefoot.estimation.wrench_fit import fit_wrenches
from surefoot.signals import Sensors

_NOISE_BAND = 2.5  # mean sizes of the noise
_BRISK_PERIOD = 0.002  # s
_QUIET_TIME, _NOISE_TIME = 0.06, 0.5  # s: to follow a change within that band, and to learn the noise


class ContactEstimator:
    planned_support: Array | None = None
    """That of the last plan, if there is one. It stands in for forces that cannot be estimated."""

    def __init__(self, kinematics: Kinematics, learns_motors: bool = True) -> None:
        """`kinematics` serves to compile the kernels. Learning the motors takes memory quadratic in the joints."""
        robot = kinematics.robot
        model, scale, settings = robot.model, robot.scale, robot.settings
        self._active = robot.active
        self._legs = padded([[6 + int(joint) for joint in foot.joints] for foot in robot.feet])
        self._half_sizes = np.array([foot.half_size for foot in robot.feet])
        self._efforts = np.zeros(len(robot.active))
        self._actuators = ActuatorEstimator(robot) if learns_motors else None
        self.efforts_measured = True
        """Commanded torques that stand in for measured ones say nothing of the motors."""
        self._links_to_soles = np.array([_link_to_sole(model, foot.link, foot.frame) for foot in robot.feet])
        self._filter_time = settings.force_filter_time
        self._standing_load = load = scale.weight / len(robot.feet)
        self._touch_load = settings.touch_load * load

        # The fit weighs each source by how far it is trusted, which decides only what the legs cannot tell apart.
        self._torque_weight = (0.006 * load * scale.leg_length) ** -2
        levers = np.maximum(self._half_sizes, 1e-4 * scale.leg_length)
        spreads = np.column_stack([np.ones((len(levers), 3)), levers[:, 1], levers[:, 0], levers[:, 0]])
        self._foot_weights = (4 * load * spreads) ** -2.0
        self._sensor_weights = (0.003 * load * np.repeat([1.0, scale.leg_length / 4], 3)) ** -2.0
        self._external_variances = (0.4 * scale.weight * np.repeat([1.0, scale.leg_length / 3], 3)) ** 2

        self._last_v, self._acceleration = np.zeros((2, model.nv))
        self._measured = np.zeros((len(robot.feet), 6))
        self._no_sensors = np.zeros(6)
        self._fitted = np.zeros((len(robot.feet) + 1, 6))
        self._smoothed = np.zeros_like(self._fitted)
        self._noises = 0.01 * scale.weight * np.repeat([1.0, scale.leg_length], 3)
        """The mean size of the noise in each part of the push, which is learnt."""
        self._contacts = Contacts(len(robot.feet), len(robot.active))
        self.reset()
        self.update(Sensors.at_rest(robot.standing_pose), kinematics, BaseState())
        self.reset()

    def reset(self) -> None:
        self._started = False

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState) -> Contacts:
        assert sensors.effort is not None
        kinematics.place(base)
        contacts, v = self._contacts, kinematics.v
        dt = sensors.time - contacts.time if self._started else 0.0
        _differentiate(v, self._last_v, dt, self._acceleration)
        unexplained = kinematics.inverse_dynamics(self._acceleration)
        self._remove_drives(unexplained, sensors.effort, v, dt)
        foot_weights = self._weigh_feet(kinematics, unexplained, dt)
        sensor_weights = self._no_sensors
        if sensors.foot_wrenches is not None:
            sensor_weights = self._sensor_weights
            _sensed_in_odom(sensors.foot_wrenches, self._links_to_soles, kinematics.soles_to_odom, self._measured)
        fit_wrenches(
            unexplained, kinematics.motion_axes, kinematics.soles_to_odom, kinematics.com_position, self._legs,
            self._torque_weight, foot_weights, self._measured, sensor_weights, self._external_variances,
            self._fitted,
        )  # fmt: skip
        if not self._started:
            self._assume_standing()
        # Torques that are read a tick before or after the motion feign a push, which a slow loop would feed on.
        pushed = 1 - exp(-min(dt, _BRISK_PERIOD) / self._filter_time)
        blends = 1 - exp(-dt / self._filter_time), pushed, dt / (dt + _QUIET_TIME), dt / (dt + _NOISE_TIME)
        _smooth(self._fitted, self._smoothed, blends, self._noises, contacts.external_wrench)
        _read_contacts(
            self._smoothed, kinematics.soles_to_odom, self._half_sizes, self._touch_load,
            contacts.touching, contacts.wrenches, contacts.pressure_centres,
        )  # fmt: skip
        contacts.time = sensors.time
        return contacts

    def _remove_drives(self, unexplained: Array, effort: Array, v: Array, dt: float) -> None:
        """Take from `M a + h` the torques that reach the joints."""
        efforts, contacts = self._efforts, self._contacts
        _select(effort, self._active, efforts)
        if self._actuators:
            self._actuators.update(unexplained, efforts, v, self._acceleration, dt * self.efforts_measured, contacts)
        _subtract_drives(unexplained, efforts, v, self._acceleration, contacts.actuators)

    def _weigh_feet(self, kinematics: Kinematics, unexplained: Array, dt: float) -> Array:
        """Feet x 6: how firmly each part of each foot's wrench is expected to be 0."""
        return self._foot_weights

    def _assume_standing(self) -> None:
        """Before the first command the torques say nothing: the drives are off or the robot is held."""
        self._smoothed[:] = 0.0
        self._smoothed[:-1, 2] = self._standing_load
        self._contacts.external_wrench[:] = 0.0
        self._started = True


def _link_to_sole(model: pin.Model, link: str, sole_frame: int) -> Array:
    link_to_joint = model.frames[model.getFrameId(link, pin.FrameType.BODY)].placement
    return np.array(model.frames[sole_frame].placement.actInv(link_to_joint).homogeneous)


@tick_kernel
def _differentiate(v: Array, last_v: Array, dt: float, acceleration: Array) -> None:
    for i in range(len(v)):
        acceleration[i] = (v[i] - last_v[i]) / dt if dt > 0 else 0.0
        last_v[i] = v[i]


@tick_kernel
def _select(values: Array, chosen: Indices, selected: Array) -> None:
    for index, entry in enumerate(chosen):
        selected[index] = values[entry]


@tick_kernel
def _subtract_drives(unexplained: Array, efforts: Array, v: Array, acceleration: Array, actuators: Array) -> None:
    for joint in range(len(efforts)):
        loss = friction_torque(actuators, joint, v[6 + joint])
        unexplained[6 + joint] -= efforts[joint] - loss - actuators[ROTOR, joint] * acceleration[6 + joint]


def _sensed_in_odom(sensed: Array, links_to_soles: Array, soles_to_odom: Array, measured: Array) -> None:
    rotations = soles_to_odom[:, :3, :3] @ links_to_soles[:, :3, :3]
    levers = np.einsum("fij,fj->fi", soles_to_odom[:, :3, :3], links_to_soles[:, :3, 3])
    measured[:] = np.einsum("fij,fkj->fki", rotations, sensed.reshape(-1, 2, 3)).reshape(-1, 6)
    measured[:, 3:] += np.cross(levers, measured[:, :3])


@tick_kernel
def _smooth(fitted: Array, smoothed: Array, blends: tuple[float, ...], noises: Array, external: Array) -> None:
    """Feet pass one low-pass filter. The push is a small difference of large forces, so it passes a second.

    That one is quick only for a change that stands out from the noise, which would otherwise buzz in the torques.
    """
    quick, pushed, slow, learning = blends
    for axis in range(6):
        for row in range(len(fitted)):
            smoothed[row, axis] += quick * (fitted[row, axis] - smoothed[row, axis])
        change, band = smoothed[-1, axis] - external[axis], _NOISE_BAND * noises[axis]
        within = clamp(change, -band, band)
        external[axis] += slow * within + pushed * (change - within)
        noises[axis] += learning * (abs(within) - noises[axis])


@tick_kernel
def _read_contacts(
    smoothed: Array, soles_to_odom: Array, half_sizes: Array, touch_load: float,
    touching: Array, wrenches: Array, pressure_centres: Array,
) -> None:  # fmt: skip
    for foot in range(len(touching)):
        force, torque = take(smoothed[foot], 0), take(smoothed[foot], 3)
        put(wrenches[foot], 0, force)
        put(wrenches[foot], 3, torque)
        touching[foot] = force[2] > (touch_load / 2 if touching[foot] else touch_load)
        roll, pitch, _ = rotate_back(soles_to_odom[foot], torque)
        load = max(force[2], touch_load)
        pressure_centres[foot, 0] = clamp(-pitch / load, -half_sizes[foot, 0], half_sizes[foot, 0])
        pressure_centres[foot, 1] = clamp(roll / load, -half_sizes[foot, 1], half_sizes[foot, 1])
