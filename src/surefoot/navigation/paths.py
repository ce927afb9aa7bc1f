"""The shortest way to a goal round what the map shows, by A* over its blocks. Unseen ground counts as free."""

from math import floor, hypot, inf

import numpy as np
from numpy.typing import NDArray

from surefoot.arrays import Array, Indices
from surefoot.compiled import kernel
from surefoot.estimation.height_map import BLOCK, HEIGHT_UNIT, HeightMap

MOST_CORNERS = 32
_CROWDING = 30.0  # what a metre costs right beside an obstacle, in metres; it falls to nothing at the body's radius
_GREED = 1.3  # the search leans toward the goal, and so finds a path at most this much longer far sooner


@kernel
def find_path(
    ground: HeightMap, start: complex, goal: complex, highest_step: float, half_width: float, radius: float, path: Array
) -> int:
    """Write the path's corners after the start, as rows of x and y, and count them. 0 if there is no way.

    A goal off the map is approached through the nearest point of its edge.
    """
    size, blocks = BLOCK * ground.cell, len(ground.steps)
    corner = complex(ground.x, ground.y)
    room = _room(ground.steps, highest_step / HEIGHT_UNIT, size)
    first, last = _block((start - corner) / size, blocks), _block((goal - corner) / size, blocks)
    # A robot that is too near an obstacle may still leave, and a goal may be as near as the robot could stand.
    least = max(min(half_width, room[first]), size / 2)
    count = 0
    if room[last] >= least:
        wanted = min(radius, room[first], room[last])
        trail = (
            np.array([last])
            if _is_clear(room, blocks, first, last, wanted)
            else _search(room, blocks, first, last, least, radius)
        )
        here, place = first, len(trail) - 1
        while place >= 0 and count < len(path):
            tightest, farthest = min(radius, room[here], room[trail[place]]), place
            while farthest > 0:
                tightest = min(tightest, room[trail[farthest - 1]])
                if not _is_clear(room, blocks, here, trail[farthest - 1], tightest):
                    break
                farthest -= 1
            here, place = trail[farthest], farthest - 1
            point = goal if here == last else corner + complex(here // blocks + 0.5, here % blocks + 0.5) * size
            path[count, 0], path[count, 1] = point.real, point.imag
            count += 1
    return count


@kernel
def _block(point: complex, blocks: int) -> int:
    return floor(min(max(point.real, 0), blocks - 1)) * blocks + floor(min(max(point.imag, 0), blocks - 1))


@kernel
def _room(steps: NDArray[np.int16], highest: float, size: float) -> Array:
    """For each block, the distance to the nearest that cannot be crossed, by a sweep each way."""
    blocks = len(steps)
    room = np.empty(blocks * blocks)
    for i in range(blocks):
        for j in range(blocks):
            room[i * blocks + j] = 0.0 if steps[i, j] > highest else inf
    for way in (1, -1):
        for a in range(1, blocks):
            for b in range(1, blocks - 1):
                here = a * blocks + b if way > 0 else blocks * blocks - 1 - a * blocks - b
                above = here - way * blocks
                straight, across = min(room[here - way], room[above]), min(room[above - 1], room[above + 1])
                room[here] = min(room[here], straight + size, across + size * 2**0.5)
    return room


@kernel
def _is_clear(room: Array, blocks: int, first: int, last: int, least: float) -> bool:
    start, run = (
        complex(first // blocks + 0.5, first % blocks + 0.5),
        complex(last // blocks - first // blocks, last % blocks - first % blocks),
    )
    samples = int(1.5 * abs(run)) + 1
    for sample in range(1, samples + 1):
        if room[_block(start + run * (sample / samples), blocks)] < max(least, 1e-9):
            return False
    return True


@kernel
def _search(room: Array, blocks: int, first: int, last: int, least: float, radius: float) -> Indices:
    """The blocks from the last back to the one after the first. None if no way leads there."""
    costs, came_from, done = np.full(len(room), inf), np.full(len(room), -1), np.zeros(len(room), np.bool_)
    keys, queue, waiting = np.empty(8 * len(room)), np.empty(8 * len(room), np.int64), 1
    costs[first], keys[0], queue[0] = 0.0, 0.0, first
    while waiting and not done[last]:
        here, waiting = queue[0], waiting - 1
        _sift_down(keys, queue, waiting)
        if done[here]:
            continue
        done[here], row, column = True, here // blocks, here % blocks
        for i in range(max(row - 1, 0), min(row + 2, blocks)):
            for j in range(max(column - 1, 0), min(column + 2, blocks)):
                there = i * blocks + j
                if done[there] or room[there] < least:
                    continue
                length = 1.0 if i == row or j == column else 2**0.5
                cost = costs[here] + length * (1 + _CROWDING * max(1 - room[there] / radius, 0.0) ** 2)
                if cost < costs[there]:
                    costs[there], came_from[there] = cost, here
                    key, slot = cost + _GREED * hypot(i - last // blocks, j - last % blocks), waiting
                    while slot > 0 and keys[(slot - 1) // 2] > key:
                        keys[slot], queue[slot], slot = keys[(slot - 1) // 2], queue[(slot - 1) // 2], (slot - 1) // 2
                    keys[slot], queue[slot], waiting = key, there, waiting + 1
    count, here = 0, last
    while done[last] and here != first:
        queue[count], count, here = here, count + 1, came_from[here]
    return queue[:count]


@kernel
def _sift_down(keys: Array, queue: Indices, size: int) -> None:
    """Put the entry just past a binary heap's end in the place of its first."""
    slot, key, entry = 0, keys[size], queue[size]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[slot], queue[slot], slot = keys[child], queue[child], child
    keys[slot], queue[slot] = key, entry
