"""Finds the tip of a leg that has no sole, as the ball that stands for it."""

from dataclasses import dataclass, replace

import numpy as np

from surefoot.arrays import Array
from surefoot.model.anatomy.limbs import Chain, ball_link
from surefoot.model.anatomy.skeleton import Skeleton, rejection, unit
from surefoot.model.anatomy.soles import foot_shapes
from surefoot.model.urdf.shapes import surface_points

_END = 0.06  # of the tibia's length: points this near its farthest one make up its end
_RADII = 0.02, 0.06  # of the tibia's length


@dataclass(frozen=True, eq=False)
class Tip:
    """A ball that moves with the leg's last joint."""

    link: str
    centre: Array
    """In the frame of the leg's last body, m."""
    radius: float
    source: str
    """What it was found from: "sphere", "shape", "link" or "guess"."""


def find_tip(skeleton: Skeleton, chain: Chain) -> Tip:
    """From a collision sphere; else from the far end of the shapes; else from the farthest link, or the mass."""
    last, knee = skeleton.placement(chain[-1]), skeleton.position(chain[-1])
    links = {link: skeleton.link_placement(link) for link in skeleton.links[chain[-1]]}
    if link := ball_link(skeleton, chain) or "":
        spheres = [shape for shape in skeleton.description.links[link].collisions if shape.kind == "sphere"]
        ball = max(spheres, key=lambda shape: np.linalg.norm(links[link].act(shape.origin.translation) - knee))
        return Tip(link, last.actInv(links[link].act(ball.origin.translation)), float(ball.size[0]) / 2, "sphere")

    link = max(links, key=lambda name: np.linalg.norm(links[name].translation - knee))
    femur = knee - skeleton.position(chain[-2])
    end, spread = _end_of_shapes(skeleton, chain)
    source, marked = "shape", links[link].translation
    # A bare link well beyond the shapes marks the foot: they only draw the servo at the knee.
    if np.linalg.norm(marked - knee) > 1.2 * np.linalg.norm(end - knee):
        end, spread, source = marked, 0.0, "link"
    if skeleton.lever(chain[-1], end) < 0.2 * np.linalg.norm(femur) and np.linalg.norm(end - knee) < 1e-3:
        to_mass = 2 * (skeleton.carried_centre(chain[-1]) - knee)
        end, source = knee + (to_mass if np.linalg.norm(to_mass) > 0.2 * np.linalg.norm(femur) else femur), "guess"
    length = float(np.linalg.norm(end - knee))
    radius = float(np.clip(spread, _RADII[0] * length, _RADII[1] * length))
    return Tip(link, last.actInv(end - radius * unit(end - knee)), radius, source)


def on_the_floor(skeleton: Skeleton, chain: Chain, tip: Tip, up: Array) -> Tip:
    """The ball, moved to touch the floor when the shapes do: a box that leans stands on an edge."""
    if tip.source != "shape":
        return tip
    last = skeleton.placement(chain[-1])
    centre = last.act(tip.centre)
    lowest = min((surface_points(shape, -up) @ up).min() for shape in foot_shapes(skeleton, chain[-1]))
    return replace(tip, centre=last.actInv(centre + (lowest + tip.radius - centre @ up) * up))


def _end_of_shapes(skeleton: Skeleton, chain: Chain) -> tuple[Array, float]:
    """The middle of the last body's far end, and that end's half width. Without shapes, the last joint."""
    knee, shapes = skeleton.position(chain[-1]), foot_shapes(skeleton, chain[-1])
    if not shapes:
        return knee, 0.0
    # Asked along their own axis, round shapes give their whole rims.
    points = np.vstack([surface_points(s, sign * s.origin.rotation[:, 2]) for s in shapes for sign in (1, -1)]) - knee
    distances = np.linalg.norm(points, axis=1)
    end = points[distances > (1 - _END) * distances.max()]
    along = unit(end.min(axis=0) + end.max(axis=0))
    spread = np.median([np.linalg.norm(rejection(point, along)) for point in end[:: len(end) // 50 + 1]])
    return knee + (points @ along).max() * along, float(spread)
