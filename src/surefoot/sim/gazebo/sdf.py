"""Writes SDFormat, the XML that Gazebo reads."""

import json
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import pinocchio as pin

from surefoot.model.urdf.description import Shape
from surefoot.sim.gazebo.inside.robot_system import ORIGIN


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
    """In the frame of the element's parent."""
    add(parent, "pose", [*placement.translation, *pin.rpy.matrixToRpy(placement.rotation)])  # as every version has it


def add_shape(parent: Element, shape: Shape) -> None:
    """The pose and geometry of a collision or a visual."""
    add_pose(parent, shape.origin)
    fields: dict[str, dict[str, object]] = {
        "box": {"size": shape.size},
        "sphere": {"radius": shape.size[0] / 2},
        "cylinder": {"radius": shape.size[0] / 2, "length": shape.size[2]},
        "capsule": {"radius": shape.size[0] / 2, "length": shape.size[2]},
        "mesh": {"uri": str(shape.mesh), "scale": shape.size},
    }
    for name, value in fields[shape.kind].items():
        add(parent, f"geometry/{shape.kind}/{name}", value)


def add_friction(collision: Element, friction: float) -> None:
    """A contact takes the lesser coefficient of its two surfaces."""
    for direction in ("mu", "mu2"):
        add(collision, f"surface/friction/ode/{direction}", friction)


def add_colour(visual: Element, rgba: object) -> None:
    """A plain material."""
    for light in ("ambient", "diffuse"):
        add(visual, f"material/{light}", rgba)


def add_system(parent: Element, name: str) -> Element:
    """One of Gazebo's stock systems, by its class name."""
    stem = "forcetorque" if name == "ForceTorque" else re.sub("(?<=.)([A-Z])", r"-\1", name).lower()
    return add(parent, "plugin", filename=f"gz-sim-{stem}-system", name=f"gz::sim::systems::{name}")


def add_python_system(parent: Element, module: str, settings: dict[str, object]) -> None:
    """One of the modules of `inside`."""
    plugin = add_system(parent, "PythonSystemLoader")
    add(plugin, "module_name", f"surefoot.sim.gazebo.inside.{module}")
    add(plugin, "settings", json.dumps(settings, separators=(",", ":")).replace(" ", r"\u0020"))  # XML folds spaces


def add_inertial(link: Element, inertia: pin.Inertia) -> None:
    """Its mass, centre and moments."""
    add(link, "inertial/pose", [*inertia.lever, 0.0, 0.0, 0.0])
    add(link, "inertial/mass", inertia.mass)
    for row, column in zip(*np.triu_indices(3), strict=True):
        add(link, f"inertial/inertia/i{'xyz'[row]}{'xyz'[column]}", inertia.inertia[row, column])


def add_origin_marker(link: Element) -> None:
    """A speck, by which our systems follow the link."""
    add(add(link, "visual", name=ORIGIN), "geometry/box/size", (1e-4, 1e-4, 1e-4))


def document(content: Element, version: str = "1.10") -> str:
    """The text of a file that holds a world or a model."""
    root = Element("sdf", version=version)
    root.append(content)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
