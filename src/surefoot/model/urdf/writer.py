"""From a repaired Description to plain URDF text that any simulator reads."""

from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pinocchio as pin

from surefoot.model.urdf.description import Description, Joint, Link, Shape


def write_urdf(description: Description) -> str:
    """The text, with absolute paths to meshes and one named material for each colour."""
    robot = Element("robot", name=description.name)
    materials: dict[str, str] = {}
    _write_link(robot, description.links[description.root], materials)
    for joint in description.joints:
        # SDF keeps links and joints in one namespace. Nothing refers to a fixed joint, so it can give way.
        clashes = joint.kind == "fixed" and joint.name in description.links
        _write_joint(robot, joint, f"{joint.name}_fixed_joint" if clashes else joint.name)
        _write_link(robot, description.links[joint.child], materials)
    ElementTree.indent(robot)
    return ElementTree.tostring(robot, encoding="unicode") + "\n"


def _words(numbers: Any) -> str:
    return " ".join(f"{number + 0.0:.12g}" for number in np.atleast_1d(numbers).tolist())


def _add(parent: Element, tag: str, **numbers: Any) -> Element:
    return SubElement(parent, tag, {key: _words(value) for key, value in numbers.items()})


def _add_origin(parent: Element, origin: pin.SE3) -> None:
    _add(parent, "origin", xyz=origin.translation, rpy=pin.rpy.matrixToRpy(origin.rotation))


def _write_link(robot: Element, link: Link, materials: dict[str, str]) -> None:
    node = SubElement(robot, "link", name=link.name)
    if link.mass > 0:
        inertial = SubElement(node, "inertial")
        _add(inertial, "origin", xyz=link.centre, rpy=np.zeros(3))
        _add(inertial, "mass", value=link.mass)
        moments = {f"i{'xyz'[i]}{'xyz'[j]}": link.inertia[i, j] for i in range(3) for j in range(i, 3)}
        _add(inertial, "inertia", **moments)
    for shape in link.visuals:
        visual = _write_shape(node, "visual", shape)
        if shape.colour is not None:
            name = materials.setdefault(_words(shape.colour), f"colour_{len(materials)}")
            _add(SubElement(visual, "material", name=name), "color", rgba=shape.colour)
    for shape in link.collisions:
        _write_shape(node, "collision", shape)


def _write_shape(link: Element, tag: str, shape: Shape) -> Element:
    node = SubElement(link, tag)
    _add_origin(node, shape.origin)
    sizes: Mapping[str, Any] = {
        "box": {"size": shape.size},
        "sphere": {"radius": shape.size[0] / 2},
        "cylinder": {"radius": shape.size[0] / 2, "length": shape.size[2]},
        "mesh": {"scale": shape.size},
    }
    form = _add(SubElement(node, "geometry"), shape.kind, **sizes[shape.kind])
    if shape.mesh:
        form.set("filename", str(shape.mesh))
    return node


def _write_joint(robot: Element, joint: Joint, name: str) -> None:
    node = SubElement(robot, "joint", name=name, type=joint.kind)
    SubElement(node, "parent", link=joint.parent)
    SubElement(node, "child", link=joint.child)
    _add_origin(node, joint.origin)
    if joint.kind == "fixed":
        return
    _add(node, "axis", xyz=joint.axis)
    _add(node, "limit", lower=joint.lower, upper=joint.upper, effort=joint.effort, velocity=joint.speed)
    if joint.damping or joint.friction:
        _add(node, "dynamics", damping=joint.damping, friction=joint.friction)
    if joint.mimic:
        mimic = _add(node, "mimic", multiplier=joint.mimic.multiplier, offset=joint.mimic.offset)
        mimic.set("joint", joint.mimic.leader)
