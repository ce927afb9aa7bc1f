"""How a plant behaves. The controller is told none of it."""

from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from surefoot.errors import InputError, no_such
from surefoot.sim.ground import Ground

NAMES = ("ideal", "real")
_REAL: dict[str, Any] = {"delay": 0.01, "flawed": True, "payload": 0.08, "self_collision": True}

_RANGES = {
    "physics_step": (1e-5, 0.01),
    "control_period": (1e-4, 0.1),
    "delay": (0.0, 1.0),
    "friction": (0.01, 10.0),
    "mass_scale": (0.1, 10.0),
    "rotor_inertia": (0.0, 1.0),
    "noise_scale": (0.0, 1000.0),
    "bump_height": (0.0, 1.0),
    "payload": (0.0, 10.0),
}


@dataclass(frozen=True)
class Conditions:
    """The defaults are the `ideal` conditions."""

    physics_step: float = 0.001
    control_period: float = 0.002
    delay: float = 0.002
    """From a reading's stamp until the command that answers it acts, s."""
    friction: float = 0.8
    mass_scale: float = 1.0
    rotor_inertia: float = 1.5e-4
    """On every joint of a plant that is not flawed, in kg m² for each kg of robot."""
    noise_scale: float = 1.0
    """Multiplies the noise and biases of every sensor."""
    torque_sensors: bool = True
    foot_sensors: bool = False
    bump_height: float = 0.0
    """Of seeded random bumps on the floor, m."""
    seed: int = 0
    flawed: bool = False
    """Whether motors, masses and sensors have the flaws of real ones, drawn from the seed: see `flaws.py`."""
    payload: float = 0.0
    """Carried high on the back of the trunk, as a share of the robot's mass."""
    self_collision: bool = False
    ground: Ground = Ground()
    model_file: str = ""
    """A maker's MJCF, which MuJoCo simulates in place of the URDF."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
                raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
        for name in ("control_period", "delay"):
            seconds = getattr(self, name)
            if abs(self.steps(seconds) * self.physics_step - seconds) > 1e-9:
                raise InputError(f"{name} must be a whole number of {self.physics_step:g} s steps, not {seconds:g} s")
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"seed must be a whole number from 0 up, not {self.seed!r}")

    @staticmethod
    def real(seed: int = 0, **changes: Any) -> "Conditions":
        """The flaws of real hardware, all at once."""
        return Conditions(seed=seed, **_REAL | changes)

    @staticmethod
    def named(name: str, seed: int = 0, **changes: Any) -> "Conditions":
        """The `ideal` or the `real` conditions, with any changes."""
        if name not in NAMES:
            raise InputError(no_such("conditions", name, NAMES))
        return Conditions.real(seed, **changes) if name == "real" else Conditions(seed=seed, **changes)

    def made_real(self) -> "Conditions":
        """The same ground, seed and model, with the flaws of real hardware."""
        return replace(self, **_REAL)

    @property
    def summary(self) -> str:
        """For a report: which conditions these are, and whose model."""
        return f"{self.name} conditions" + (f", on the model {Path(self.model_file).name}" if self.model_file else "")

    @property
    def name(self) -> str:
        """Which of the two these are, or were made from."""
        return "real" if self.flawed else "ideal"

    def steps(self, seconds: float) -> int:
        """The nearest number of physics steps."""
        return round(seconds / self.physics_step)
