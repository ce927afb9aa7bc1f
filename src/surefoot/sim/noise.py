"""Seeded sensor noise and biases, the same for every plant."""

import numpy as np

from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import Flaws

# Standard deviations and biases in SI units. Forces and torques are for each kg of robot.
POSITION_NOISE, VELOCITY_NOISE = 1e-4, 5e-3
TORQUE_NOISE, FORCE_NOISE = 0.002, 0.02
GYRO_NOISE, GYRO_BIAS = 3e-3, 2e-3
ACCEL_NOISE, ACCEL_BIAS = 0.05, 0.02
_FLAWED_IMU, _FLAWED_VELOCITY = 3.0, 10.0  # times those


class SensorNoise:
    """Turns exact readings into what the sensors report."""

    def __init__(self, robot: Robot, conditions: Conditions, flaws: Flaws | None = None) -> None:
        self._flaws = flaws if conditions.flawed else None
        imu, velocity = (_FLAWED_IMU, _FLAWED_VELOCITY) if conditions.flawed else (1.0, 1.0)
        self._joints = len(robot.joint_names)
        self._conditions = conditions
        self._random = np.random.default_rng(conditions.seed)
        torque, force = TORQUE_NOISE * robot.scale.mass, FORCE_NOISE * robot.scale.mass
        spreads = [
            imu * np.repeat([GYRO_NOISE, ACCEL_NOISE], 3),
            np.repeat([POSITION_NOISE, velocity * VELOCITY_NOISE, torque], self._joints),
            np.tile(np.repeat([force, torque], 3), len(robot.feet) if conditions.foot_sensors else 0),
        ]
        self._spread = conditions.noise_scale * np.concatenate(spreads)
        # Every axis has the full bias, so that no seed is an easy one.
        signs = self._random.choice([-1.0, 1.0], 6)
        self._imu_bias = conditions.noise_scale * imu * signs * np.repeat([GYRO_BIAS, ACCEL_BIAS], 3)

    def add(self, exact: Sensors) -> Sensors:
        """A new reading that shares no memory with the exact one, less the sensors that the robot lacks."""
        joints, conditions = self._joints, self._conditions
        noise = self._random.standard_normal(len(self._spread))
        noise *= self._spread
        noise[:6] += self._imu_bias
        position, velocity, effort = noise[6 : 6 + 3 * joints].reshape(3, joints)
        gyro, accel = exact.gyro, exact.accel
        if self._flaws:
            position += self._flaws.encoder_offsets
            gyro, accel = gyro @ self._flaws.rotation_imu_to_link, accel @ self._flaws.rotation_imu_to_link
        reading = Sensors(
            time=exact.time,
            position=exact.position + position,
            velocity=exact.velocity + velocity,
            effort=None,
            gyro=gyro + noise[:3],
            accel=accel + noise[3:6],
        )
        if conditions.torque_sensors and exact.effort is not None:
            reading.effort = exact.effort + effort
        if conditions.foot_sensors and exact.foot_wrenches is not None:
            reading.foot_wrenches = exact.foot_wrenches + noise[6 + 3 * joints :].reshape(-1, 6)
        return reading
