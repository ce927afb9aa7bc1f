"""Looks along the way ahead for what the legs cannot cross."""

from math import inf, isnan

import numpy as np

from surefoot.compiled import kernel
from surefoot.estimation.height_map import HeightMap, height_at
from surefoot.navigation.mobility import Mobility

_LINES = 7  # side by side across the body's width
_STAIR_SHARE = 0.25  # of the highest step
_LEAST_SEEN = 4  # cells of ground, before the end of what is seen means that the ground ends


@kernel
def look_ahead(
    ground: HeightMap, start: complex, way: complex, length: float, body: Mobility
) -> tuple[float, float, float, float]:
    """Scan a strip from `start` along the unit vector `way`. A finding counts once two lines make it.

    Gives the distances to the first step that is too high, to the end of the seen ground, and to the first stair,
    each infinite if there is none; and then the rise of that first step, m.
    """
    samples, window = int(length / ground.cell) + 1, max(int(body.least_tread / ground.cell), 3)
    heights, found, rise, nearest = np.empty(samples), np.full((3, 2), inf), 0.0, inf
    for line in range(_LINES):
        origin = start + 1j * way * body.half_width * (2 * line / (_LINES - 1) - 1)
        for sample in range(samples):
            heights[sample] = height_at(ground, origin + way * (sample * ground.cell))
        barrier, stair, last_seen, seen, own_rise = inf, inf, -1, 0, 0.0
        for sample in range(samples):
            if isnan(heights[sample]):
                continue
            for earlier in range(max(min(sample - window, last_seen), 0), last_seen + 1):
                change, edge = heights[sample] - heights[earlier], last_seen * ground.cell
                if change > 0 and sample - earlier > window:  # only a drop casts a shadow, however long
                    continue
                if abs(change) > _STAIR_SHARE * body.highest_step and sample - earlier <= 3:
                    stair = min(stair, edge)
                if abs(change) > max(body.highest_step, abs(own_rise)):
                    barrier, own_rise = min(barrier, edge), change
            if sample * ground.cell > barrier + body.least_tread:
                break
            last_seen, seen = sample, seen + 1
        ends = barrier == inf and seen >= _LEAST_SEEN and last_seen < samples - window
        for kind, distance in enumerate((barrier, last_seen * ground.cell if ends else inf, stair)):
            found[kind, 1] = min(found[kind, 1], max(found[kind, 0], distance))
            found[kind, 0] = min(found[kind, 0], distance)
        if barrier < nearest:
            nearest, rise = barrier, own_rise
    return found[0, 1], found[1, 1], found[2, 1], rise
