"""The ground of a simulated world: a level floor at z = 0, and boxes on it. Every simulator builds it from this."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import cos, hypot, sin, tan

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array

Triple = tuple[float, float, float]
_THICKNESS = 0.2  # m under each surface, so that a fast foot cannot tunnel through


@dataclass(frozen=True)
class Box:
    """In the world frame, m."""

    centre: Triple
    half_size: Triple
    pitch: float = 0.0
    """About y, rad. A negative one rises along x."""
    yaw: float = 0.0
    """About z, after the pitch, rad."""

    @property
    def transform_box_to_world(self) -> pin.SE3:
        """Its pose."""
        return pin.SE3(pin.rpy.rpyToMatrix(0.0, self.pitch, self.yaw), np.array(self.centre))


@dataclass(frozen=True)
class Ground:
    """The functions below build courses that run along x, and `+` joins them."""

    boxes: tuple[Box, ...] = ()

    def __add__(self, other: "Ground") -> "Ground":
        return Ground(self.boxes + other.boxes)

    def turned(self, yaw: float, pivot_x: float = 0.0) -> "Ground":
        """The same, turned about the vertical through a point of the x axis."""
        turn, pivot = pin.utils.rotate("z", yaw), np.array([pivot_x, 0.0, 0.0])
        centres = [(pivot + turn @ (box.centre - pivot)).tolist() for box in self.boxes]
        return Ground(
            tuple(
                replace(box, centre=(x, y, z), yaw=box.yaw + yaw)
                for box, (x, y, z) in zip(self.boxes, centres, strict=True)
            )
        )

    def height(self, x: float, y: float) -> float:
        """Of the highest surface over a point, m."""
        if not self.boxes:
            return 0.0
        centre_x, centre_y, centre_z, half_x, half_y, half_z, cosine, sine, yaw = self._table
        local = (x - centre_x + 1j * (y - centre_y)) * np.exp(-1j * yaw)
        along = (local.real - half_z * sine) / cosine
        over = (np.abs(along) <= half_x) & (np.abs(local.imag) <= half_y)
        return float((centre_z + half_z * cosine - along * sine)[over].max(initial=0.0))

    @property
    def end(self) -> float:
        """The x at which the middle line of the last surface ends, m."""
        centre_x, _, _, half_x, _, half_z, cosine, sine, yaw = self._table
        return float((centre_x + (half_z * sine + half_x * cosine) * np.cos(yaw)).max(initial=0.0))

    @cached_property
    def _table(self) -> Array:
        rows = [(*box.centre, *box.half_size, cos(box.pitch), sin(box.pitch), box.yaw) for box in self.boxes]
        return np.array(rows).reshape(-1, 9).T


def block(start: float, length: float, height: float, width: float, y: float = 0.0) -> Ground:
    """A kerb, a platform, a stepping stone or a wall, from x = `start`."""
    half_height = (height + _THICKNESS) / 2
    return Ground((Box((start + length / 2, y, height - half_height), (length / 2, width / 2, half_height)),))


def ramp(start: float, run: float, first_height: float, last_height: float, width: float) -> Ground:
    """An even slope from x = `start` to `start + run`."""
    pitch, half = np.arctan2(first_height - last_height, run).item(), _THICKNESS / 2
    centre = start + run / 2 - half * sin(pitch), 0.0, (first_height + last_height) / 2 - half * cos(pitch)
    return Ground((Box(centre, (hypot(run, last_height - first_height) / 2, width / 2, half), pitch),))


def hill(start: float, run: float, angle: float, top_length: float, width: float) -> Ground:
    """A ramp up at this angle (rad), a level top, and the same ramp down."""
    height = run * tan(angle)
    top = block(start + run, top_length, height, width)
    return ramp(start, run, 0.0, height, width) + top + ramp(start + run + top_length, run, height, 0.0, width)


def stairs(start: float, steps: int, rise: float, tread: float, top_length: float, width: float) -> Ground:
    """A flight up, a landing, and the same flight down."""
    lengths = [top_length + 2 * tread * (steps - step) for step in range(1, steps + 1)]
    return sum((block(start + i * tread, length, (i + 1) * rise, width) for i, length in enumerate(lengths)), Ground())


def rubble(start: float, length: float, width: float, tile: float, highest: float, seed: int) -> Ground:
    """Square tiles whose heights are drawn evenly from 0 to `highest`, laid at a random offset."""
    random = np.random.default_rng([seed, 2])
    xs = start + tile * np.arange(max(round(length / tile), 1))
    ys = np.arange(-width / 2, width / 2, tile) + random.uniform(0.0, tile)
    tiles = (block(x, tile, random.uniform(0.0, highest), tile, y) for x in xs.tolist() for y in ys.tolist())
    return Ground(tuple(box for part in tiles for box in part.boxes))


def stepping_stones(start: float, count: int, length: float, gap: float, height: float, width: float) -> Ground:
    """Slabs across the way, with gaps between them that go down to the floor."""
    return sum((block(start + stone * (length + gap), length, height, width) for stone in range(count)), Ground())
