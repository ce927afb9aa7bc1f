"""What was measured of one robot's sensors and mass. It changes what the controller believes, and no plant."""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ConfigError

VECTOR_KEYS = {"gyro_bias": 0.5, "accel_bias": 2.0, "imu_mounting": 3.15, "com_offset": 0.5}
"""Those of a config's `calibration`, beside `mass`, with the largest entry of each."""
TORQUE_SCALES = (1e-4, 1e4)
"""The range of the size of a joint's `torque_scale`."""


def _zero() -> Array:
    return np.zeros(3)


@dataclass(eq=False)
class Calibration:
    """The defaults change nothing."""

    gyro_bias: Array = field(default_factory=_zero)
    """What the gyro reads at rest, rad/s."""
    accel_bias: Array = field(default_factory=_zero)
    """What the accelerometer adds, m/s²."""
    imu_mounting: Array = field(default_factory=_zero)
    """The rotation vector that turns a reading into the axes of the IMU's link, rad."""
    mass: float | None = None
    """Of the whole robot, kg."""
    com_offset: Array = field(default_factory=_zero)
    """From the URDF's centre of mass to the true one, in the stance: forward, left and up, m."""
    torque_scales: Array = field(default_factory=lambda: np.ones(0))
    """For each joint, what its drive reports for each true N m."""

    def given(self) -> dict[str, object]:
        """As a config's section."""
        vectors = {key: getattr(self, key).tolist() for key in VECTOR_KEYS if getattr(self, key).any()}
        return vectors | ({"mass": self.mass} if self.mass else {})


def trunk_of(model: pin.Model, feet: list[int]) -> int:
    """The heaviest body outside the legs, whose last joints are `feet`."""
    shared = set.intersection(*(set(model.supports[foot]) for foot in feet))
    legs = {body for foot in feet for joint in set(model.supports[foot]) - shared for body in model.subtrees[joint]}
    return max(set(range(1, model.njoints)) - legs, key=lambda body: model.inertias[body].mass)


def apply_mass(model: pin.Model, calibration: Calibration, trunk: int, trunk_to_odom: pin.SE3, com: Array) -> None:
    """Give a model the measured mass and centre. `trunk_to_odom` and `com` are in the stance.

    More mass is a payload on the trunk. Less is taken from every link.
    """
    written = sum(inertia.mass for inertia in model.inertias[1:])
    mass = calibration.mass or written
    if not 0.3 < mass / written < 3.0:
        raise ConfigError(f"the calibration's mass of {mass:g} kg is not this robot's, whose URDF has {written:.4g} kg")
    share, extra = min(mass / written, 1.0), max(mass - written, 0.0)
    for body, inertia in enumerate(model.inertias.tolist()):
        model.inertias[body] = pin.Inertia(share * inertia.mass, inertia.lever, share * inertia.inertia)
    old = model.inertias[trunk]
    shift = (mass * calibration.com_offset + extra * (com - trunk_to_odom.act(old.lever))) / (old.mass + extra)
    model.inertias[trunk] = pin.Inertia(old.mass + extra, old.lever + shift @ trunk_to_odom.rotation, old.inertia)
