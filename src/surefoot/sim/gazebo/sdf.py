"""Writes SDFormat, the XML that Gazebo reads."""

import re
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from surefoot.model.urdf.description import Shape


def add(parent: Element, path: str, value: object = None, **attributes: str) -> Element:
    """A new element at a path such as "limit/lower". The elements on the way are reused, or else made."""
    *way, tag = path.split("/")
    for step in way:
        found = parent.find(step)
        parent = SubElement(parent, step) if found is None else found
    element = SubElement(parent, tag, attributes)
    if value is not None:
        element.text = value if isinstance(value, str) else " ".join(map(repr, np.asarray(value).ravel().tolist()))
    return element


def add_pose(parent: Element, placement: pin.SE3) -> None:
    add(parent, "pose", pin.SE3ToXYZQUAT(placement), rotation_format="quat_xyzw")


def add_shape(parent: Element, shape: Shape) -> None:
    """The pose and geometry of a collision or a visual."""
    add_pose(parent, shape.origin)
    fields: dict[str, dict[str, object]] = {
        "box": {"size": shape.size},
        "sphere": {"radius": shape.size[0] / 2},
        "cylinder": {"radius": shape.size[0] / 2, "length": shape.size[2]},
        "mesh": {"uri": str(shape.mesh), "scale": shape.size},
    }
    for name, value in fields[shape.kind].items():
        add(parent, f"geometry/{shape.kind}/{name}", value)


def add_friction(collision: Element, friction: float) -> None:
    for direction in ("mu", "mu2"):
        add(collision, f"surface/friction/ode/{direction}", friction)


def add_colour(visual: Element, rgba: object) -> None:
    for light in ("ambient", "diffuse"):
        add(visual, f"material/{light}", rgba)


def add_system(parent: Element, name: str) -> Element:
    """One of Gazebo's stock systems, by its class name."""
    stem = "forcetorque" if name == "ForceTorque" else re.sub("(?<=.)([A-Z])", r"-\1", name).lower()
    return add(parent, "plugin", filename=f"gz-sim-{stem}-system", name=f"gz::sim::systems::{name}")
