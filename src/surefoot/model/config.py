"""A robot's YAML config: reads it, checks it, and says on which line it is wrong."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import ConfigError, no_such
from surefoot.model.actuators import ACTUATOR_KEYS
from surefoot.model.calibration import TORQUE_SCALES, VECTOR_KEYS, Calibration
from surefoot.model.settings import Scale, Settings
from surefoot.model.urdf.description import Description
from surefoot.text_files import YamlMapping, load_yaml, unquoted

FORMAT_VERSION = 1

_KEYS: tuple[str, ...]
_KEYS = ("xacro_arguments", "package_paths", "imu_link", "forward", "up", "feet", "stance", "joints", "settings")
_KEYS += ("calibration",)
_LARGE = 1e6
_JOINT_RANGES = {
    "lower": (-100.0, 100.0),
    "upper": (-100.0, 100.0),
    "standing": (-100.0, 100.0),
    "effort": (1e-6, _LARGE),
    "speed": (1e-6, _LARGE),
    **ACTUATOR_KEYS,
    "torque_scale": (-TORQUE_SCALES[1], TORQUE_SCALES[1]),
}


@dataclass(frozen=True, eq=False)
class FootConfig:
    """One entry of `feet`."""

    link: str
    sole: Array | None
    """Corners x 3 in the link's frame, m."""


@dataclass(eq=False)
class Config:
    """What a user chose. None, or an empty collection, leaves the choice to the loader."""

    path: Path | None = None
    xacro_arguments: dict[str, str] = field(default_factory=dict)
    package_paths: list[Path] = field(default_factory=list)
    imu_link: str | None = None
    forward: Array | None = None
    up: Array | None = None
    feet: list[FootConfig] = field(default_factory=list)
    extension: float | None = None
    width: float | None = None
    joints: dict[str, dict[str, Any]] = field(default_factory=dict)
    settings: dict[str, object] = field(default_factory=dict)
    calibration: Calibration = field(default_factory=Calibration)
    lines: dict[tuple[str, str], int] = field(default_factory=dict)
    """Where each link, joint and setting is named, by kind and name."""

    def where(self, name: str, kind: str = "joint") -> str:
        """The file and line that name this joint, link or setting."""
        return f"{self.path}, line {self.lines[kind, name]}"

    def joint_values(self, key: str) -> dict[str, Any]:
        """One key of `joints`, by the names of the joints that have it."""
        return {name: values[key] for name, values in self.joints.items() if key in values}

    def apply_to(self, description: Description) -> None:
        """Check the names of links and joints, and put the given limits in place of the URDF's."""
        joints = {joint.name: joint for joint in description.movable}
        for kind, name in self.lines:
            valid = description.links if kind == "link" else joints
            if kind != "setting" and name not in valid:
                raise ConfigError(f"{self.where(name, kind)}: {no_such(kind, name, valid)}")
        for name, values in self.joints.items():
            joint = joints[name]
            for key in values.keys() & {"lower", "upper", "effort", "speed"}:
                setattr(joint, key, values[key])
            if values.keys() & {"lower", "upper"}:
                joint.locked_at = None
            limits = f"{joint.lower:g} to {joint.upper:g}"
            if joint.lower >= joint.upper:
                raise ConfigError(f"{self.where(name)}: joint {name!r} would have the empty range {limits}")
            if not joint.lower <= values.get("standing", joint.lower) <= joint.upper:
                raise ConfigError(f"{self.where(name)}: 'standing' of joint {name!r} is outside its range, {limits}")
            if joint.mimic and "standing" in values:
                raise ConfigError(f"{self.where(name)}: joint {name!r} follows {joint.mimic.leader!r}; set that one")

    def scaled_settings(self, scale: Scale) -> Settings:
        """The defaults for a body of this size, with the config's own over them."""
        for name, value in self.settings.items():
            try:
                Settings.scaled(scale, {name: value})
            except ConfigError as problem:
                raise ConfigError(f"{self.where(name, 'setting')}: {problem}") from None
        return Settings.scaled(scale, self.settings)


class _Problem(Exception):
    """A wrong value. The innermost `_at` that it passes gives it a line."""

    line: int | None = None


@contextmanager
def _at(mapping: YamlMapping, key: object) -> Iterator[Any]:
    try:
        yield mapping[key]
    except _Problem as problem:
        problem.line = problem.line or mapping.lines[key]
        raise


def read_config(path: str | Path) -> Config:
    """Read a YAML config. Names of links and joints are checked later, by `Config.apply_to`."""
    document, config = load_yaml(path, ConfigError), Config(Path(path))
    try:
        if not isinstance(document, YamlMapping) or "format_version" not in document:
            if isinstance(document, YamlMapping):
                _mapping(document, "the config", ("format_version", *_KEYS))
            raise _Problem(f"a config is a mapping that starts with 'format_version: {FORMAT_VERSION}'")
        with _at(document, "format_version") as version:
            if unquoted(version) != FORMAT_VERSION or isinstance(version, bool):
                raise _Problem(f"format_version {version!r:.80} is not supported; this release reads {FORMAT_VERSION}")
        for key in _mapping(document, "the config", ("format_version", *_KEYS)):
            with _at(document, key) as value:
                if value is not None:
                    _read_entry(config, key, value, document.lines[key], Path(path).parent)
        if config.forward is not None and config.up is not None and abs(config.forward @ config.up) > 0.1:
            with _at(document, "forward"):
                raise _Problem("'forward' must be square to 'up'")
    except _Problem as problem:
        raise ConfigError(f"{path}, line {problem.line or 1}: {problem}") from None
    return config


def _read_entry(config: Config, key: str, value: Any, line: int, folder: Path) -> None:
    if key == "xacro_arguments":
        for name, argument in _mapping(value, key).items():
            text = str(argument).lower() if isinstance(argument, bool) else _name(argument, name, int | float | str)
            config.xacro_arguments[str(name)] = text
    elif key == "package_paths":
        config.package_paths = [folder / os.path.expanduser(_name(entry, key)) for entry in _list(value, key)]
    elif key == "imu_link":
        config.imu_link = _name(value, key)
        config.lines["link", config.imu_link] = line
    elif key in ("forward", "up"):
        direction = _vector(value, key)
        if np.linalg.norm(direction) < 1e-9:
            raise _Problem(f"{key!r} must not be zero")
        setattr(config, key, direction / np.linalg.norm(direction))
    elif key == "feet":
        config.feet = [_foot(config, entry) for entry in _list(value, key)]
        if len(config.feet) % 2 or len(config.feet) in (0, 4):
            raise _Problem(f"'feet' must list two feet, or three or more pairs, not {len(config.feet)} feet")
    elif key == "stance":
        ranges = {"extension": (0.5, 0.995), "width": (1e-3, 10.0)}
        for name in _mapping(value, key, ranges):
            with _at(value, name) as number:
                setattr(config, name, _number(number, name, *ranges[name]))
    elif key == "joints":
        for name in _mapping(value, key):
            with _at(value, name) as entry:
                config.joints[str(name)] = _joint(entry, str(name))
                config.lines["joint", str(name)] = value.lines[name]
    elif key == "calibration":
        _read_calibration(config.calibration, value)
    elif key == "settings":
        config.settings = {str(name): unquoted(setting) for name, setting in _mapping(value, key).items()}
        config.lines.update({("setting", str(name)): line for name, line in value.lines.items()})


def _read_calibration(calibration: Calibration, entry: Any) -> None:
    for key in _mapping(entry, "calibration", (*VECTOR_KEYS, "mass")):
        with _at(entry, key) as value:
            if key == "mass":
                calibration.mass = _number(value, key, 1e-3, _LARGE)
            elif np.abs(vector := _vector(value, key)).max() > VECTOR_KEYS[key]:
                raise _Problem(f"each entry of {key} must be within ±{VECTOR_KEYS[key]:g}, in SI units")
            else:
                setattr(calibration, key, vector)


def _foot(config: Config, entry: Any) -> FootConfig:
    if "link" not in _mapping(entry, "each of 'feet'", ("link", "sole")):
        raise _Problem("each of 'feet' needs a 'link'")
    with _at(entry, "link") as value:
        link = _name(value, "link")
        config.lines["link", link] = entry.lines["link"]
    if entry.get("sole") is None:
        return FootConfig(link, None)
    with _at(entry, "sole") as value:
        corners = [_vector(corner, "each corner of 'sole'") for corner in _list(value, "sole")]
        if not 2 <= len(corners) <= 100:
            raise _Problem(f"'sole' needs from 2 to 100 corners, not {len(corners)}")
    return FootConfig(link, np.array(corners))


def _joint(entry: Any, name: str) -> dict[str, Any]:
    values = {}
    for key in _mapping(entry, f"joint {name!r}", (*_JOINT_RANGES, "active")):
        with _at(entry, key) as value:
            if key == "active" and not isinstance(value, bool):
                raise _Problem(f"'active' must be true or false, not {value!r:.80}")
            values[key] = value if key == "active" else _number(value, key, *_JOINT_RANGES[key])
            if key == "torque_scale" and abs(value) < TORQUE_SCALES[0]:
                raise _Problem("'torque_scale' must not be 0")
    return values


def _mapping(value: Any, what: str, keys: Collection[str] = ()) -> YamlMapping:
    if not isinstance(value, YamlMapping):
        raise _Problem(f"{what} must hold keys and values, not {value!r:.80}")
    for key in value:
        if keys and key not in keys:
            with _at(value, key):
                raise _Problem(no_such("key", key, keys))
    return value


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise _Problem(f"{what} must be a list, not {value!r:.80}")
    return value


def _name(value: Any, what: str, kinds: Any = int | str) -> str:
    if isinstance(value, bool) or not isinstance(value, kinds):
        raise _Problem(f"{what} must be a single word or number, not {value!r:.80}")
    return str(value)


def _number(value: Any, what: str, low: float, high: float) -> float:
    value = unquoted(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise _Problem(f"{what} must be a number from {low:g} to {high:g}, not {value!r:.80}")
    return float(value)


def _vector(value: Any, what: str) -> Array:
    if not isinstance(value, list) or len(value) != 3:
        raise _Problem(f"{what} must be [x, y, z], not {value!r:.80}")
    return np.array([_number(number, what, -100, 100) for number in value])
