"""Finds on the height map where a sole fits, and how far it may move from there and still fit."""

from cmath import sqrt as complex_root
from math import floor, inf, isnan, nan
from typing import NamedTuple

from surefoot.compiled import kernel
from surefoot.estimation.height_map import BLOCK, HEIGHT_UNIT, HeightMap, height_at

_UNEVEN = 0.006  # m, RMS: ground that strays farther from a plane does not bear a sole
_PROUD = 0.025  # m above that plane, from which the ground beside a sole is in its way
_EDGE = 0.03  # m within a block of the map: less is noise, or what a blind walk takes in its stride
_BEARING_WIDTH = 0.7  # of a sole
_STEEPEST = 0.45
_SIDEWAYS_COST = 2.0  # of moving a foot across its way, over moving it along
_GUESS_COST = 0.5  # half lengths of the sole that it is worth moving to stand on ground that is seen


class Sole(NamedTuple):
    """What a foot needs of the ground, m."""

    half_length: float
    half_width: float
    overhang: float
    """By which the toe or the heel may stand over an edge, on a tread that is too short for the whole sole."""
    toe_room: float
    heel_room: float
    """Kept between them and a riser in any case."""
    leeway: float
    """How far from where it is wanted a foothold is looked for."""


class Tread(NamedTuple):
    """A box of places for a sole's centre, round `place`."""

    place: complex
    height: float
    """NaN if there is no such place."""
    slope: complex
    axis: complex
    """Square to the nearest edges."""
    lower: complex
    upper: complex
    """The box's corners from `place`, along and across the axis."""


@kernel
def has_edges(ground: HeightMap, centre: complex, radius: float) -> bool:
    """Whether anything in this square is worth minding."""
    size, blocks, count = BLOCK * ground.cell, len(ground.steps), 0
    x, y = centre.real - ground.x, centre.imag - ground.y
    for i in range(max(floor((x - radius) / size), 0), min(floor((x + radius) / size) + 1, blocks)):
        for j in range(max(floor((y - radius) / size), 0), min(floor((y + radius) / size) + 1, blocks)):
            count += ground.steps[i, j] * HEIGHT_UNIT > _EDGE
    return count > 4


@kernel
def fit(ground: HeightMap, centre: complex, heading: complex, sole: Sole) -> tuple[float, complex]:
    """The height and slope of the plane on which a sole would lie: NaN if it would not, and inf if that is unseen."""
    along, across = (sole.half_length - sole.overhang) / 2, _BEARING_WIDTH * sole.half_width
    count, total, squares, moment, first = 0, 0.0, 0.0, 0j, nan
    for i in range(-2, 3):
        for j in range(-1, 2):
            height = height_at(ground, centre + complex(i * along, j * across) * heading)
            if not isnan(height):
                first = first if count else height
                count, total, squares = count + 1, total + height - first, squares + (height - first) ** 2
                moment += complex(i, j) * (height - first)
    if count < 8:
        return inf, 0j
    moment *= count == 15  # with holes in it, only level ground is trusted
    unexplained = squares - total**2 / count - moment.real**2 / 30 - moment.imag**2 / 10
    slope, level = complex(moment.real / (30 * along), moment.imag / (10 * across)), first + total / count
    if unexplained > count * _UNEVEN**2 or abs(slope.real) > _STEEPEST or abs(slope.imag) > _STEEPEST:
        return nan, 0j
    for ahead in (sole.half_length, 0.0, -sole.half_length):
        for j in range(-1, 2):
            point = complex(ahead, j * (sole.half_width + sole.heel_room / 2))
            if height_at(ground, centre + point * heading) > level + slope.real * ahead + _PROUD:
                return nan, 0j
    return level, slope * heading


@kernel
def find_tread(
    ground: HeightMap, wish: complex, heading: complex, way: complex, least_advance: float,
    fence: tuple[complex, complex], heights: tuple[float, float, float], sole: Sole,
) -> Tread:  # fmt: skip
    """The one nearest to a wish, and at least so far past it along the unit vector `way`.

    `fence` is a point, and the way from it in which the foot must stay. `heights` are the lowest and the highest
    that will do, and the one that unseen ground is taken to have.
    """
    cells, least, place, height, slope = int(sole.leeway / ground.cell), inf, wish, nan, 0j
    for row in range(cells // 2):
        across = 3 * ground.cell * ((row + 1) // 2) * (1 - 2 * (row % 2))
        for column in range(2 * cells):
            along = ground.cell * ((column + 1) // 2) * (2 * (column % 2) - 1)
            cost = abs(complex(along, _SIDEWAYS_COST * across))
            if cost >= least:
                break
            point = wish + complex(along, across) * way
            if along >= least_advance and ((point - fence[0]) * fence[1].conjugate()).real >= 0:
                level, tilt = fit(ground, point, heading, sole)
                if level == inf:
                    level, cost = heights[2], cost + _GUESS_COST * sole.half_length
                if heights[0] <= level <= heights[1] and cost < least:
                    least, place, height, slope = cost, point, level, tilt
    if isnan(height):
        return Tread(wish, nan, 0j, heading, 0j, 0j)
    axis = _edge_normal(ground, place, heading, 3 * sole.half_length)
    back, front = _room(ground, place, heading, -axis, height, sole), _room(ground, place, heading, axis, height, sole)
    back, front = _keep_off(ground, place, height, axis, axis / heading, back, front, sole)
    middle = place + axis * (min(front, sole.half_length) - min(back, sole.half_length)) / 2
    right = _room(ground, middle, heading, -1j * axis, height, sole)
    left = _room(ground, middle, heading, 1j * axis, height, sole)
    return Tread(place, height, slope, axis, -complex(back, right), complex(front, left))


@kernel
def _keep_off(
    ground: HeightMap, place: complex, height: float, axis: complex, skew: complex, back: float, front: float,
    sole: Sole,
) -> tuple[float, float]:  # fmt: skip
    """What is left of the room behind and ahead: first the gap to a riser is taken from it, and then the overhang."""
    extent = sole.half_length * skew.real + sole.half_width * abs(skew.imag)
    beyond = extent + 2 * ground.cell
    rises_behind = height_at(ground, place - axis * (back + beyond)) > height + _PROUD
    rises_ahead = height_at(ground, place + axis * (front + beyond)) > height + _PROUD
    # The search goes cell by cell, and the cell that holds an edge is of neither height.
    back += ground.cell / 2 - sole.heel_room * rises_behind
    front += ground.cell / 2 - sole.toe_room * rises_ahead
    overhang = sole.overhang + (1 - _BEARING_WIDTH) * sole.half_width * abs(skew.imag) + sole.heel_room
    drops = 2 - rises_behind - rises_ahead
    taken = min(overhang, (back + front) / max(drops, 1))
    back, front = back - taken * (not rises_behind), front - taken * (not rises_ahead)
    lack = min(back + front, 0.0) / 2
    return back - lack, front - lack


@kernel
def _room(ground: HeightMap, place: complex, heading: complex, way: complex, height: float, sole: Sole) -> float:
    """How far a sole can slide this way. A place or two where it does not fit are noise."""
    room, misfits = 0.0, 0
    for step in range(1, int(sole.leeway / ground.cell)):
        level, _ = fit(ground, place + way * (step * ground.cell), heading, sole)
        if level == inf or abs(level - height) < _PROUD:
            room, misfits, height = step * ground.cell, 0, height if level == inf else level
        else:
            misfits += 1
            if misfits > 2:
                return room
    return room if misfits else 10 * sole.leeway


@kernel
def _edge_normal(ground: HeightMap, centre: complex, heading: complex, radius: float) -> complex:
    """Of the four ways that are square to the edges round a point, the one nearest to the heading."""
    run, total = 3 * ground.cell, 0j
    for i in range(-6, 7):
        for j in range(-4, 5):
            point, gradient = complex(i, j) * radius / 6, 0j
            for way in (1 + 0j, 0.866 + 0.5j, 0.5 + 0.866j, 1j, -0.5 + 0.866j, -0.866 + 0.5j):
                ahead, behind = point + way * run, point - way * run
                gradient += way * (
                    height_at(ground, centre + ahead * heading) - height_at(ground, centre + behind * heading)
                )
            if abs(gradient) > 2 * _EDGE:
                total += (gradient / abs(gradient)) ** 4 * min(abs(gradient), 20 * _EDGE)
    return heading if total == 0 else heading * complex_root(complex_root(total / abs(total)))
