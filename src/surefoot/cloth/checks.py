"""Argument checks. Each returns the value in the type that we compute with."""

from numbers import Integral, Real

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError

FARTHEST = 1e6
"""From the origin, m. Beyond it a float is too coarse for the strain of a small spring."""


def number_within(name: str, value: object, lowest: float, highest: float, unit: str = "") -> float:
    """The value as a float, or an `InputError` that names the range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not lowest <= value <= highest:  # type: ignore[operator]
        kind = "a positive, finite" if lowest > 0 else "a finite"
        limits = f"from {lowest:g} to {highest:g} {unit}".strip()
        raise InputError(f"{name} must be {kind} number, {limits}; got {value!r}")
    return float(value)


def whole_number(name: str, value: object) -> int:
    """The value as an int, or an `InputError`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number; got {value!r}")
    return int(value)


def finite_array(name: str, value: object, shape: tuple[int, ...]) -> Array:
    """A copy of `value`, whose entries are finite and no larger than `FARTHEST`."""
    wanted = f"{name} must be {' x '.join(map(str, shape))} finite numbers within ±{FARTHEST:g}"
    try:
        array = np.asarray(value).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{wanted}; got {value!r:.80}") from None
    if array.shape != shape:
        raise InputError(f"{wanted}; got shape {array.shape}")
    wrong = ~(np.abs(array) <= FARTHEST)
    if wrong.any():
        raise InputError(f"{wanted}; got {array[wrong][0]}")
    return array
