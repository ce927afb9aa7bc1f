"""Every tunable value, declared once with its meaning, its range and its size-scaled default."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from math import inf, isfinite, sqrt
from typing import Any

from surefoot.errors import ConfigError, no_such

GRAVITY = 9.81


@dataclass(frozen=True)
class Scale:
    """The few measures of a body, in its stance, from which all defaults follow."""

    mass: float
    com_height: float
    leg_length: float
    sole_length: float
    sole_width: float
    stance_width: float

    @property
    def omega(self) -> float:
        """The rate at which the body topples, 1/s."""
        return sqrt(GRAVITY / self.com_height)

    @property
    def weight(self) -> float:
        return self.mass * GRAVITY

    @property
    def ankle_limit(self) -> float:
        """The impulse that a pendulum absorbs on these soles, mean of forward and back, N s."""
        return self.mass * self.omega * self.sole_length / 2


def number(doc: str, default: Callable[[Scale], float], low: float = 0.0, high: float = inf) -> Any:
    return field(metadata={"doc": doc, "default": default, "range": (low, high)})


def choice(doc: str, *options: str) -> Any:
    """The first option is the default."""
    return field(metadata={"doc": doc, "default": lambda scale: options[0], "options": options})


@dataclass(frozen=True)
class Settings:
    """The `settings` section of a robot config."""

    # Balance
    solver: str = choice("Solver of the whole-body QP.", "daqp", "osqp")
    friction: float = number("Friction coefficient that the controller relies on.", lambda s: 0.6, 0.05, 2.0)

    # Stepping
    step_strategy: str = choice("How steps out of a push are chosen.", "capture", "pendulum")

    # Safety
    sensor_timeout: float = number("How long a faulty sensor is bridged before damping, s.", lambda s: 0.1, 0.02, 1.0)
    stance_speed: float = number("Mean joint speed on the way to the stance, rad/s.", lambda s: 0.5, 0.01, 5.0)

    # Reaching

    # Centipede

    @staticmethod
    def scaled(scale: Scale, overrides: Mapping[str, object]) -> "Settings":
        """The defaults for a body of this size, with checked overrides."""
        declared = {entry.name: entry.metadata for entry in fields(Settings)}
        values = {name: declaration["default"](scale) for name, declaration in declared.items()}
        for name, value in overrides.items():
            if name not in declared:
                raise ConfigError(no_such("setting", name, declared))
            values[name] = _checked(name, value, declared[name])
        return Settings(**values)


def _checked(name: str, value: object, declaration: Mapping[str, Any]) -> object:
    if "options" in declaration:
        if value not in declaration["options"]:
            raise ConfigError(no_such(name, value, declaration["options"]))
        return value
    low, high = declaration["range"]
    if isinstance(value, bool) or not isinstance(value, int | float) or not (isfinite(value) and low <= value <= high):
        raise ConfigError(f"setting {name!r} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)
