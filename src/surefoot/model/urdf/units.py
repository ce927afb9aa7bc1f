"""Finds values that a CAD exporter left in its own units, by their size against the robot's, and converts them."""

from collections import defaultdict
from collections.abc import Iterable
from math import log10, pi, radians

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.urdf.description import Description, Joint, Link, Shape
from surefoot.model.urdf.repairs import ball_inertia
from surefoot.model.urdf.shapes import as_primitive, is_quick_to_read, is_readable

LARGEST_ROBOT = 40.0
"""From corner to corner, m. Anything larger is taken for one that is not drawn in metres."""
DENSEST_ROBOT = 2000.0
"""Mass over the cube of that size, kg/m³. Humanoids have 10 to 60, and a thousand times that in grams."""
DENSEST_MESH = 3e5
"""A link's mass over the cube of its mesh's diagonal, kg/m³. A cube of tungsten has 4000."""
LARGEST_MESH = 2.0
"""A mesh's diagonal over the robot's size."""
INERTIA_OVER_BALL = 2.5
"""What a usual link has, over a ball of water of its mass. Most lie within four times this."""

_INERTIA_UNITS = {1e3: "g m²", 1e4: "kg cm²", 1e6: "kg mm²", 1e7: "g cm²", 1e9: "g mm²"}
_LENGTH_UNITS = {1e-3: "millimetres", 1e-2: "centimetres", 0.0254: "inches", 0.1: "decimetres"}


def repair_units(description: Description) -> None:
    """Convert masses, inertias, ranges and meshes of a legged robot to SI units, with a warning for each."""
    _repair_degrees(description)
    size = robot_size(description)
    if size > LARGEST_ROBOT:
        unit = "millimetres" if size > 250 else "centimetres or inches"
        raise ModelError(
            f"the robot is {size:.0f} m from end to end: a URDF is in metres, and this seems to be in {unit}"
        )
    if size > 0.01:
        _repair_masses(description, size)
        _repair_inertias(description, size)
        _repair_mesh_scales(description, size)


def robot_size(description: Description) -> float:
    """The diagonal of the box around the links that have mass, with every joint at zero, m."""
    placements = {description.root: pin.SE3.Identity()}
    for joint in description.joints:
        placements[joint.child] = placements[joint.parent] * joint.origin
    points = [placements[name].translation for name, link in description.links.items() if link.mass > 0]
    return float(np.linalg.norm(np.ptp(points, axis=0))) if points else 0.0


def likely_mesh_scale(extent: float, expected: float) -> tuple[float, str]:
    """The factor that brings a mesh of this extent nearest to the expected one, and the mistake that it undoes."""
    causes = {factor: f"drawn in {unit}" for factor, unit in _LENGTH_UNITS.items()}
    causes |= {1 / factor: f"in metres already, and scaled as if in {unit}" for factor, unit in _LENGTH_UNITS.items()}
    causes |= {1e-6: "scaled the wrong way from millimetres"}
    factor = _nearest(expected / extent, causes, favour=3.0)
    return factor, causes[factor]


def _nearest(ratio: float, factors: Iterable[float], favour: float) -> float:
    """Powers of a thousand are by far the commonest mistake, so one within `favour` times the ratio wins."""
    misses = {factor: abs(log10(ratio / factor)) for factor in factors}
    common = [factor for factor, miss in misses.items() if round(log10(factor), 6) % 3 == 0 and miss < log10(favour)]
    return min(common or misses, key=misses.__getitem__)


def _repair_degrees(description: Description) -> None:
    hinges = [joint for joint in description.joints if joint.kind == "revolute" and joint.lower != joint.upper]
    beyond = [joint for joint in hinges if 2 * pi + 0.1 < _farthest(joint) <= 360]
    # Where the whole file is in degrees, so are its narrow ranges. One range for all joints only means "no limit".
    is_whole_file = 2 * len(beyond) > len(hinges) and len(set(map(_farthest, beyond))) > 1
    if is_whole_file:
        in_degrees = [joint for joint in hinges if 2 * pi + 0.1 < _farthest(joint) <= 360 or _is_whole(joint)]
    else:
        in_degrees = [joint for joint in beyond if not _means_unlimited(joint)]
    for joint in in_degrees:
        for limit in ("lower", "upper", "soft_lower", "soft_upper"):
            setattr(joint, limit, radians(getattr(joint, limit)))
    names = [joint.name for joint in in_degrees]
    description.warn("the range seems to be in degrees, so it is converted to radians", names, urgent=True)
    cut = [joint.name for joint in hinges if _farthest(joint) > 2 * pi + 0.1]
    description.warn("the range is cut to one turn each way; if it is in degrees, give it in radians", cut)
    fast = [joint for joint in in_degrees if is_whole_file and joint.speed > 60]
    for joint in fast if 2 * len(fast) > len(in_degrees) else ():
        joint.speed = radians(joint.speed)
        description.warn_once("the speed limits seem to be in degrees a second, so they are converted", urgent=True)


def _farthest(joint: Joint) -> float:
    return max(abs(joint.lower), abs(joint.upper))


def _is_whole(joint: Joint) -> bool:
    return _farthest(joint) <= 360 and joint.lower % 1 == joint.upper % 1 == 0


def _means_unlimited(joint: Joint) -> bool:
    """As ±10, ±100 or the ±4π of a motor's own range do."""
    limit = _farthest(joint)
    is_whole_turns = limit % 1 != 0 and abs(limit / pi - round(limit / pi)) < 0.01
    return joint.lower == -joint.upper and (limit < 15 or limit in (50, 100) or is_whole_turns)


def _repair_masses(description: Description, size: float) -> None:
    links = [link for link in description.links.values() if link.mass > 0]
    total = sum(link.mass for link in links)
    heaviest = max(links, key=lambda link: link.mass)
    if total < DENSEST_ROBOT * size**3 and heaviest.mass < 0.95 * total:
        return
    if heaviest.mass > 0.9 * total:
        what = f"one link has {heaviest.mass:.4g} of the robot's {total:.4g} kg; check that its mass is not in grams"
        description.warn(what, [heaviest.name], urgent=True)
        return
    for link in links:
        link.mass /= 1000
    what = (
        f"a robot {size:.2f} m long cannot weigh {total:.0f} kg: the masses seem to be in grams, so they are converted"
    )
    description.warn_once(what, urgent=True)


def _repair_inertias(description: Description, size: float) -> None:
    """No part of a link is farther from its centre than the robot is long, which bounds its inertia."""
    links = [link for link in description.links.values() if link.mass > 0 and np.trace(link.inertia) > 0]
    total = sum(link.mass for link in links)
    excess = {link: np.trace(link.inertia) / (3 * INERTIA_OVER_BALL * ball_inertia(link.mass)) for link in links}
    # Light links often carry a made-up inertia that does no harm.
    impossible = {link for link in links if np.trace(link.inertia) / 2 > max(link.mass, 0.01 * total) * size**2}
    made_up = {link.inertia[0, 0] for link in impossible if _is_round(link.inertia)}
    placeholders = [link for link in links if link.inertia[0, 0] in made_up and _is_round(link.inertia)]
    for link in placeholders:
        link.inertia, excess[link] = INERTIA_OVER_BALL * ball_inertia(link.mass) * np.eye(3), 1.0
    what = "the inertia is a placeholder and far too large, so a usual one for the mass is used"
    description.warn(what, [link.name for link in placeholders], urgent=True)

    impossible -= set(placeholders)
    ranked = sorted(links, key=excess.__getitem__)
    middle = np.searchsorted(np.cumsum([link.mass for link in ranked]), total / 2)
    usual = excess[ranked[middle]] if impossible else 1.0
    by_factor = defaultdict(list)
    for link in links:
        if usual > 200 and excess[link] > usual**0.5:  # most of the robot: one exporter, one unit
            by_factor[_nearest(usual, _INERTIA_UNITS, favour=4.0)].append(link)
        elif link in impossible:
            by_factor[_nearest(excess[link], _INERTIA_UNITS, favour=6.0)].append(link)
    for factor, group in by_factor.items():
        for link in group:
            link.inertia = link.inertia / factor
        also = " (or g mm² beside masses in grams)" if factor == 1e6 else ""
        what = f"the inertia is about {factor:,.0f} times too large, as if in {_INERTIA_UNITS[factor]}{also}"
        description.warn(f"{what}, so it is converted to kg m²", [link.name for link in group], urgent=True)
    slight = [link.name for link in links if excess[link] < 1e-4 and link.mass > 0.005 * total]
    description.warn("the inertia is far too small for the mass, as if converted twice, so a ball's is used", slight)


def _is_round(inertia: Array) -> bool:
    """Whether it is 1 or a smaller power of ten about every axis."""
    moment = float(inertia[0, 0])
    return moment in (1.0, 0.1, 0.01) and bool(np.allclose(np.diag(inertia), moment))


def _repair_mesh_scales(description: Description, size: float) -> None:
    by_mistake = defaultdict(list)
    total = sum(max(link.mass, 0.0) for link in description.links.values())
    for link in description.links.values():
        for shapes in (link.collisions, link.visuals):
            # A large visual mesh is slow to read. Where it has to give a sole, the sole's size is checked instead.
            matter = shapes is link.collisions or not link.collisions
            meshes = [
                shape for shape in shapes if shape.mesh and (is_quick_to_read(shape) or shapes is link.collisions)
            ]
            extents = {shape: _diagonal(shape) for shape in meshes if is_readable(shape)}
            is_whole_link = matter and len(extents) == len(shapes) and link.mass > 0.002 * total
            is_speck = is_whole_link and link.mass > DENSEST_MESH * max(extents.values(), default=size) ** 3
            for shape, extent in extents.items():
                if extent > LARGEST_MESH * size or is_speck or (extent < 3e-4 * size and len(shapes) == 1):
                    factor, cause = likely_mesh_scale(extent, _expected_diagonal(link, size))
                    shape.size = shape.size * factor
                    by_mistake[factor, cause].append(f"{shape.mesh.name if shape.mesh else ''} of {link.name}")
    for (factor, cause), names in by_mistake.items():
        what = f"the mesh is far too {'large' if factor < 1 else 'small'} for its link: it seems to be {cause}"
        description.warn(f"{what}, so its scale is multiplied by {factor:.4g}", [*dict.fromkeys(names)], urgent=True)


def _diagonal(shape: Shape) -> float:
    return float(np.linalg.norm(as_primitive(shape, least_size=1e-12).size))


def _expected_diagonal(link: Link, size: float) -> float:
    """Between that of a usual link of this robot and that of the solid box with the link's inertia."""
    usual = 0.15 * size
    if link.mass <= 0 or np.trace(link.inertia) <= 0:
        return usual
    by_inertia = np.sqrt(6 * np.trace(link.inertia) / link.mass)
    return float(np.sqrt(usual * np.clip(by_inertia, usual / 5, 4 * usual)))
