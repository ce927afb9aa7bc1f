"""Takes the calibrated errors out of a reading."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.compiled import kernel
from surefoot.dynamics.algebra import put, rotate, subtract, take
from surefoot.model.calibration import Calibration


class SensorCorrection:
    """It costs nothing where there is nothing to correct."""

    def __init__(self, calibration: Calibration) -> None:
        self._scales, self._biases = calibration.torque_scales, np.r_[calibration.gyro_bias, calibration.accel_bias]
        self._rotation = np.ascontiguousarray(pin.exp3(calibration.imu_mounting))
        self._needed = bool(self._biases.any() or calibration.imu_mounting.any() or (self._scales != 1.0).any())
        self.apply(np.zeros(3 * len(self._scales) + 6))  # compiles the kernel

    def apply(self, reading: Array) -> None:
        """In place, on the guard's flat array."""
        if self._needed:
            _correct(reading, self._scales, self._biases, self._rotation)


@kernel
def _correct(reading: Array, torque_scales: Array, biases: Array, rotation: Array) -> None:
    count = len(torque_scales)
    for joint in range(count):
        reading[2 * count + joint] /= torque_scales[joint]
    for start in (0, 3):
        values = take(reading, 3 * count + start)
        if values != (0.0, 0.0, 0.0):  # a dead sensor reads zeros, and must still be known by them
            put(reading, 3 * count + start, rotate(rotation, subtract(values, take(biases, start))))
