"""From URDF text to a Description. Every error carries its line."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError, no_such
from surefoot.model.urdf.description import Description, Joint, Link, Mimic, Shape
from surefoot.model.urdf.packages import Packages

MAX_LINKS = 5000
MAX_MOVABLE_JOINTS = 500
MAX_SHAPES = 12_000
MAX_MESH_FILES = 3000
MAX_MAGNITUDE = 1e6
MAX_INERTIA = 1e15
"""Enough for one in g mm², which is converted later."""

_JOINT_KINDS = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")
_INERTIA_KEYS = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")

Node = Any  # an xml_files.Located, which ElementTree's searches do not say they return


def read_urdf(robot: Node, packages: Packages) -> Description:
    """The links and joints under a `<robot>` element, as they are written."""
    if robot.tag != "robot":
        raise ModelError(f"{robot.where}: a URDF starts with <robot>, not <{robot.tag}>")
    link_nodes, joint_nodes = _by_name(robot, "link"), _by_name(robot, "joint")
    if not 0 < len(link_nodes) <= MAX_LINKS:
        raise ModelError(f"{robot.where}: the robot has {len(link_nodes)} links; it needs from 1 to {MAX_LINKS}")
    if len(joint_nodes) > MAX_LINKS:
        raise ModelError(f"{robot.where}: more than the limit of {MAX_LINKS} joints")
    if len(robot.findall("link/collision")) + len(robot.findall("link/visual")) > MAX_SHAPES:
        raise ModelError(f"{robot.where}: more than the limit of {MAX_SHAPES} collision and visual shapes")
    shapes = _ShapeReader(robot, packages)
    links = {name: _link(node, shapes) for name, node in link_nodes.items()}
    root, joints = _as_tree(links, [_joint(node, links) for node in joint_nodes.values()], joint_nodes)
    blocks = [node for node in robot.findall("gazebo[@reference]") if node.findall("sensor[@type='imu']")]
    name = robot.get("name") or "robot"
    description = Description(name, root, links, joints, [node.get("reference") for node in blocks])
    if len(description.movable) > MAX_MOVABLE_JOINTS:
        raise ModelError(f"{robot.where}: more than the limit of {MAX_MOVABLE_JOINTS} movable joints")
    if shapes.missing:
        example = shapes.missing[min(shapes.missing)]
        description.warn_once(f"{len(shapes.missing)} mesh files were not found and are left out, such as {example}")
    if shapes.moved:
        reference = min(shapes.moved)
        description.warn_once(
            f"{len(shapes.moved)} mesh files are not where the URDF says, and were found by name, "
            f"such as {reference} at {shapes.moved[reference]}"
        )
    turned = [name for name, node in joint_nodes.items() if _looks_like_degrees(node.find("origin"))]
    description.warn("'rpy' seems to be in degrees, but is read as radians, as everywhere", turned, urgent=True)
    return description


def _looks_like_degrees(origin: Node) -> bool:
    return any(abs(angle) >= 15 and angle % 5 == 0 for angle in _numbers(origin, "rpy", 0, 0, 0).tolist())


def _by_name(robot: Node, tag: str) -> dict[str, Node]:
    nodes = {}
    for node in robot.findall(tag):
        name = _required(node, "name")
        if name in nodes:
            raise ModelError(f"{node.where}: there are two {tag}s named {name!r}")
        nodes[name] = node
    return nodes


def _required(node: Node, key: str) -> str:
    if not node.get(key):
        raise ModelError(f"{node.where}: <{node.tag}> needs {key!r}")
    return node.get(key)


def _numbers(node: Node, key: str, *default: float, limit: float = MAX_MAGNITUDE) -> Array:
    """An attribute that holds as many numbers as `default` does."""
    if node is None or not node.get(key, "").strip():
        return np.array(default, dtype=float)
    try:
        values = np.array([float(word) for word in node.get(key).split()])
    except ValueError:
        values = np.array([])
    if len(values) != len(default) or not (np.abs(values) <= limit).all():
        wanted = "a number" if len(default) == 1 else f"{len(default)} numbers"
        bound = f" within ±{limit:g}" if len(values) == len(default) and np.isfinite(values).all() else ""
        raise ModelError(f"{node.where}: <{node.tag}> needs {wanted}{bound} for {key!r}, not {node.get(key)[:80]!r}")
    return values


def _number(node: Node, key: str, default: float = 0.0) -> float:
    return float(_numbers(node, key, default)[0])


def _origin(node: Node) -> pin.SE3:
    origin = None if node is None else node.find("origin")
    return pin.SE3(pin.rpy.rpyToMatrix(_numbers(origin, "rpy", 0, 0, 0)), _numbers(origin, "xyz", 0, 0, 0))


class _ShapeReader:
    def __init__(self, robot: Node, packages: Packages) -> None:
        self._packages = packages
        self._colours = {node.get("name"): node.find("color") for node in robot.findall(".//material[color]")}
        self._files: dict[str, Path | None] = {}
        self.missing: dict[str, str] = {}
        self.moved: dict[str, Path] = {}

    def read(self, link: Node, tag: str) -> list[Shape]:
        found = [(node, form) for node in link.findall(tag) for form in node.findall("geometry/*")[:1]]
        shapes = [self._shape(node, form) for node, form in found]
        return [shape for shape in shapes if shape and (shape.size != 0).all()]

    def missing_of(self, link: Node) -> list[str]:
        references = dict.fromkeys(node.get("filename", "") for node in link.iter("mesh"))
        return [self.missing[reference] for reference in references if reference in self.missing]

    def _find(self, reference: str) -> Path | None:
        if reference not in self._files:
            if len(self._files) >= MAX_MESH_FILES:
                raise ModelError(f"the URDF names more than the limit of {MAX_MESH_FILES} mesh files")
            self._files[reference] = self._packages.resolve(reference) or self._search(reference)
        return self._files[reference]

    def _search(self, reference: str) -> Path | None:
        matches = self._packages.search(reference)
        if len(matches) == 1:
            self.moved[reference] = matches[0]
            return matches[0]
        several = f"; it could be any of {', '.join(map(str, matches[:4]))}" if matches else ""
        self.missing[reference] = f"{reference:.300} ({self._packages.searched(reference)}{several})"
        return None

    def _shape(self, node: Node, form: Node) -> Shape | None:
        shape = Shape(form.tag, _origin(node), np.full(3, 2 * abs(_number(form, "radius"))))
        if form.tag == "box":
            shape.size = np.abs(_numbers(form, "size", 0, 0, 0))
        elif form.tag in ("cylinder", "capsule"):
            shape.kind, shape.size[2] = "cylinder", abs(_number(form, "length"))
        elif form.tag == "mesh":
            shape.size, shape.mesh = _numbers(form, "scale", 1, 1, 1), self._find(form.get("filename", ""))
            if shape.mesh is None:
                return None
        elif form.tag != "sphere":
            raise ModelError(f"{form.where}: {no_such('shape', form.tag, ('box', 'cylinder', 'sphere', 'mesh'))}")
        if (material := node.find("material")) is not None:
            colour = next(iter(material.findall("color")), self._colours.get(material.get("name")))
            if colour is not None and len(colour.get("rgba", "").split()) == 4:
                shape.colour = _numbers(colour, "rgba", 1, 1, 1, 1).clip(0, 1)
        return shape


def _link(node: Node, shapes: _ShapeReader) -> Link:
    frame, moments = _origin(node.find("inertial")), node.find("inertial/inertia")
    inertia = np.array([_numbers(moments, key, 0, limit=MAX_INERTIA) for key in _INERTIA_KEYS]).reshape(3, 3)
    return Link(
        name=node.get("name"),
        mass=_number(node.find("inertial/mass"), "value"),
        centre=frame.translation.copy(),
        inertia=frame.rotation @ inertia @ frame.rotation.T,
        collisions=shapes.read(node, "collision"),
        visuals=shapes.read(node, "visual"),
        missing_meshes=shapes.missing_of(node),
    )


def _joint(node: Node, links: dict[str, Link]) -> Joint:
    name, kind = node.get("name"), _required(node, "type")
    if kind not in _JOINT_KINDS:
        raise ModelError(f"{node.where}: {no_such('joint type', kind, _JOINT_KINDS)}")
    parent, child = (_joined_link(node, tag, links) for tag in ("parent", "child"))
    joint = Joint(name, kind, parent, child, _origin(node), np.array([1.0, 0.0, 0.0]))
    if kind in ("fixed", "floating", "planar"):
        return joint
    axis = _numbers(node.find("axis"), "xyz", 1, 0, 0)
    if np.linalg.norm(axis) < 1e-9:
        raise ModelError(f"{node.where}: the axis of joint {name!r} is zero")
    joint.axis = axis / np.linalg.norm(axis)
    joint.lower, joint.upper, joint.effort, joint.speed = (
        float(_numbers(node.find("limit"), key, 0, limit=np.inf)[0]) for key in ("lower", "upper", "effort", "velocity")
    )
    joint.damping, joint.friction = (max(0.0, _number(node.find("dynamics"), key)) for key in ("damping", "friction"))
    if (safety := node.find("safety_controller")) is not None:
        joint.soft_lower = float(_numbers(safety, "soft_lower_limit", -np.inf, limit=np.inf)[0])
        joint.soft_upper = float(_numbers(safety, "soft_upper_limit", np.inf, limit=np.inf)[0])
    if (mimic := node.find("mimic")) is not None:
        joint.mimic = Mimic(_required(mimic, "joint"), _number(mimic, "multiplier", 1), _number(mimic, "offset"))
    return joint


def _joined_link(joint: Node, tag: str, links: dict[str, Link]) -> str:
    node = joint.find(tag)
    if node is None:
        raise ModelError(f"{joint.where}: joint {joint.get('name')!r} needs a <{tag}>")
    name = _required(node, "link")
    if name == "world" and tag == "parent":  # Gazebo lets this link go undeclared
        links.setdefault(name, Link(name, 0.0, np.zeros(3), np.zeros((3, 3)), [], []))
    if name not in links:
        raise ModelError(f"{node.where}: {no_such('link', name, links)}")
    return name


def _as_tree(links: dict[str, Link], joints: list[Joint], nodes: dict[str, Node]) -> tuple[str, list[Joint]]:
    """The root link, and the joints depth first."""
    below, children = defaultdict(list), set()
    for joint in sorted(joints, key=lambda joint: joint.name):
        if joint.child in children:
            where = nodes[joint.name].where
            raise ModelError(f"{where}: link {joint.child!r} has two parents; a URDF cannot hold a closed loop")
        children.add(joint.child)
        below[joint.parent].append(joint)
    roots = [name for name in links if name not in children]
    # A bare link that nothing refers to, usually a leftover `world`, is harmless.
    joined = [name for name in roots if below[name] or links[name].mass > 0] or roots[:1]
    if len(joined) > 1:
        raise ModelError(f"the robot is in pieces: no joint leads to any of {', '.join(joined[:10])}")
    ordered, pending = [], below[joined[0]][::-1] if joined else []
    while pending:
        ordered.append(pending.pop())
        pending += below[ordered[-1].child][::-1]
    reached = set(ordered)
    for joint in (joint for joint in joints if joint not in reached):
        raise ModelError(f"{nodes[joint.name].where}: joint {joint.name!r} is part of a loop, or hangs from one")
    for name in set(roots) - set(joined):
        del links[name]
    return joined[0], ordered
