"""The steps from a cloud to a height map. They leave Python's lock free, so other threads run meanwhile."""

from math import floor, isnan, nan

import numpy as np

from surefoot.arrays import Array
from surefoot.compiled import background_kernel
from surefoot.estimation.height_map import BLOCK, HEIGHT_UNIT, UNSEEN, Heights

_VOXEL = 3  # cells
_BUCKETS = 1 << 18  # of the table that counts the points in each voxel
_LEAST_COMPANY = 3  # points in the eight voxels nearest to a point, itself included
_MOST_IN_CELL = 9  # points of one frame
_MOST_TRUST = 4.0  # frames: so many that disagree overturn a cell
_LEAST_OVERLAP = 200  # cells, for a frame to tell the drift of odom's height
_WIDEST_HOLE, _LONGEST_SHADOW = 7, 48  # cells


@background_kernel
def drop_body(points: Array, transforms_odom_to_box: Array, half_sizes: Array, reach: Array) -> int:
    """Move the points that are in no box to the front, and count them. `reach` bounds all boxes: lower above upper."""
    kept = 0
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        inside = False
        if reach[0, 0] < x < reach[1, 0] and reach[0, 1] < y < reach[1, 1]:
            for box in range(len(half_sizes)):
                m, inside = transforms_odom_to_box[box], True
                for axis in range(3):
                    if abs(m[axis, 0] * x + m[axis, 1] * y + m[axis, 2] * z + m[axis, 3]) > half_sizes[box, axis]:
                        inside = False
                        break
                if inside:
                    break
        if not inside:
            points[kept, 0], points[kept, 1], points[kept, 2] = x, y, z
            kept += 1
    return kept


@background_kernel
def _bucket(i: int, j: int, k: int) -> int:
    return (i + 131 * j + 16411 * k) & (_BUCKETS - 1)


@background_kernel
def measure(points: Array, x: float, y: float, cell: float, seen: Array) -> None:
    """Write the median height of each cell's points, or NaN. A point with no others near it is an outlier."""
    cells, voxel = len(seen), _VOXEL * cell
    company = np.zeros(_BUCKETS, np.uint8)
    for p in points:
        bucket = _bucket(floor((p[0] - x) / voxel), floor((p[1] - y) / voxel), floor(p[2] / voxel))
        company[bucket] = min(company[bucket] + 1, _LEAST_COMPANY)
    newest, before = np.full(cells * cells, -1, np.int32), np.empty(len(points), np.int32)
    for index, p in enumerate(points):
        i, j, k = floor((p[0] - x) / voxel - 0.5), floor((p[1] - y) / voxel - 0.5), floor(p[2] / voxel - 0.5)
        near = 0
        for corner in range(8):
            near += company[_bucket(i + (corner & 1), j + (corner >> 1 & 1), k + (corner >> 2))]
        i, j = floor((p[0] - x) / cell), floor((p[1] - y) / cell)
        if near >= _LEAST_COMPANY and 0 <= i < cells and 0 <= j < cells:
            before[index], newest[i * cells + j] = newest[i * cells + j], index
    ranked = np.empty(_MOST_IN_CELL)
    for place in range(cells * cells):
        index, count = newest[place], 0
        while index >= 0 and count < _MOST_IN_CELL:
            slot = count
            while slot > 0 and ranked[slot - 1] > points[index, 2]:
                ranked[slot] = ranked[slot - 1]
                slot -= 1
            ranked[slot], index, count = points[index, 2], before[index], count + 1
        seen[place // cells, place % cells] = ranked[count // 2] if count else nan


@background_kernel
def fuse(seen: Array, heights: Array, trust: Array, tolerance: float) -> None:
    """Average what agrees with a cell, and let what does not wear its trust away.

    First the whole map follows the frame's mean offset, which is the drift of odom's height.
    """
    offset, overlap = 0.0, 0
    for i in range(len(seen)):
        for j in range(len(seen)):
            if abs(seen[i, j] - heights[i, j]) < tolerance:
                offset, overlap = offset + seen[i, j] - heights[i, j], overlap + 1
    offset = offset / overlap if overlap >= _LEAST_OVERLAP else 0.0
    for i in range(len(seen)):
        for j in range(len(seen)):
            heights[i, j] += offset
            if isnan(seen[i, j]):
                continue
            if abs(seen[i, j] - heights[i, j]) < tolerance:
                trust[i, j] = min(trust[i, j] + 1, _MOST_TRUST)
                heights[i, j] += (seen[i, j] - heights[i, j]) / trust[i, j]
            elif trust[i, j] > 1:
                trust[i, j] -= 1
            else:
                heights[i, j], trust[i, j] = seen[i, j], 1.0


@background_kernel
def despeckle(heights: Array, datum: float, result: Heights) -> None:
    """A height stands only as far as two neighbours bear it out. Edges and thin walls stay as they are."""
    cells = len(heights)
    for i in range(cells):
        for j in range(cells):
            result[i, j] = UNSEEN
            for radius in range(1, 1 if isnan(heights[i, j]) else 4):
                top, second, bottom, last_but_one, count = -np.inf, -np.inf, np.inf, np.inf, 0
                for a in range(max(i - radius, 0), min(i + radius + 1, cells)):
                    for b in range(max(j - radius, 0), min(j + radius + 1, cells)):
                        other = heights[a, b]
                        if not (isnan(other) or (a == i and b == j)):
                            top, second = max(top, other), max(second, min(top, other))
                            bottom, last_but_one = min(bottom, other), min(last_but_one, max(bottom, other))
                            count += 1
                if count >= 3:
                    units = (min(max(heights[i, j], last_but_one), second) - datum) / HEIGHT_UNIT
                    result[i, j] = floor(min(max(units, UNSEEN + 1), -UNSEEN - 2) + 0.5)
                    break


@background_kernel
def fill(heights: Heights, tolerance: float) -> None:
    """Close each gap across its narrower way. One between two levels is the shadow of the upper, and gets the lower.

    A wide gap between equal heights stays unseen: it may be a hole.
    """
    cells, given = len(heights), heights.copy()
    widths = np.full((cells, cells), _LONGEST_SHADOW + 1, np.uint8)
    for way in range(2):
        for line in range(cells):
            last, last_height = -1, 0
            for place in range(cells):
                height = int(given[line, place] if way else given[place, line])
                if height == UNSEEN:
                    continue
                width, level = place - last - 1, abs(height - last_height) * HEIGHT_UNIT < tolerance
                if last >= 0 and 0 < width <= (_WIDEST_HOLE if level else _LONGEST_SHADOW):
                    for gap in range(last + 1, place):
                        i, j = (line, gap) if way else (gap, line)
                        if width < widths[i, j]:
                            widths[i, j] = width
                            heights[i, j] = (height + last_height) // 2 if level else min(height, last_height)
                last, last_height = place, height


@background_kernel
def find_steps(heights: Heights, steps: Heights) -> None:
    """Fill `HeightMap.steps`."""
    cells = len(heights)
    for i in range(len(steps)):
        for j in range(len(steps)):
            lowest, highest = -UNSEEN, UNSEEN
            for a in range(max(BLOCK * i - 1, 0), min(BLOCK * (i + 1) + 2, cells)):
                for b in range(max(BLOCK * j - 1, 0), min(BLOCK * (j + 1) + 2, cells)):
                    if heights[a, b] != UNSEEN:
                        lowest, highest = min(lowest, heights[a, b]), max(highest, heights[a, b])
            steps[i, j] = min(max(highest - lowest, 0), -UNSEEN - 1)
