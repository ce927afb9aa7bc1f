"""Every error that Surefoot raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches

_LONGEST_NAME = 120


class SurefootError(Exception):
    """The base of all our errors."""


class ModelError(SurefootError):
    """A URDF cannot be read, or does not describe a robot that we can control."""


class ConfigError(SurefootError):
    """A robot config cannot be read, or holds a wrong key or value."""


class InputError(SurefootError, ValueError):
    """An argument or a data file is not valid. Nothing was changed."""


class MissingDependencyError(SurefootError):
    """Optional software is needed and not installed. The message says how to get it."""


def no_such(kind: str, name: object, valid: Iterable[str]) -> str:
    """A message for an unknown name that offers the near matches, or else the valid names."""
    names = list(valid)
    if len(str(name)) > _LONGEST_NAME:  # the search for near matches is quadratic in the length
        name = f"{str(name)[:_LONGEST_NAME]}..."
    near = get_close_matches(str(name), names, n=3)
    if near:
        return f"no {kind} {name!r}; did you mean {' or '.join(map(repr, near))}?"
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"no {kind} {name!r}; choose from {', '.join(names[:20])}{more}"
