"""Geometry on the floor. A point is a complex number x + iy, so a turn by yaw is a product with `direction(yaw)`."""

from cmath import phase, rect
from math import remainder, tau
from typing import NamedTuple

from surefoot.dynamics.algebra import clamp


class Footprint(NamedTuple):
    position: complex
    height: float
    yaw: float
    slope: complex = 0j
    """The gradient of the sole's plane."""

    @staticmethod
    def of(sole_to_odom: list[list[float]]) -> "Footprint":
        (xx, xy, xz, x), (yx, yy, yz, y), (_, _, zz, z), _ = sole_to_odom
        return Footprint(complex(x, y), z, phase(complex(xx + yy, yx - xy)), -complex(xz, yz) / max(zz, 0.1))


def direction(yaw: float) -> complex:
    return rect(1.0, yaw)


def wrapped(angle: float) -> float:
    return remainder(angle, tau)


def midway(yaw: float, other_yaw: float) -> float:
    return yaw + wrapped(other_yaw - yaw) / 2


def along(vector: complex, unit: complex) -> float:
    return vector.real * unit.real + vector.imag * unit.imag


def shortened(vector: complex, length: float) -> complex:
    """The vector, no longer than `length`."""
    return vector if abs(vector) <= length else vector * (length / abs(vector))


def in_box(point: complex, half_size: complex) -> complex:
    return complex(
        clamp(point.real, -half_size.real, half_size.real), clamp(point.imag, -half_size.imag, half_size.imag)
    )


def nearest_support(point: complex, left: Footprint, right: Footprint, centre: complex, half_size: complex) -> complex:
    """The nearest point of the support polygon, taken as a box of each sole swept from the one foot to the other."""
    forward = direction(midway(left.yaw, right.yaw))
    local, span = (point - left.position) / forward - centre, (right.position - left.position) / forward
    first, last = 0.0, 1.0  # the part of the sweep in which the box covers the point
    for offset, travel, half in ((local.real, span.real, half_size.real), (local.imag, span.imag, half_size.imag)):
        middle, leeway = offset / (travel or 1e-12), half / abs(travel or 1e-12)
        first, last = max(first, middle - leeway), min(last, middle + leeway)
    if first <= last:
        return point
    corner = half_size if span.real * span.imag < 0 else half_size.conjugate()
    candidates = [in_box(local, half_size), span + in_box(local - span, half_size)]
    for start in (corner, -corner):
        candidates.append(start + span * clamp(along(local - start, span) / (abs(span) ** 2 + 1e-12), 0.0, 1.0))
    return left.position + (centre + min(candidates, key=lambda candidate: abs(candidate - local))) * forward
