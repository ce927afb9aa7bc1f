"""A Robot as an SDFormat model, with the URDF's names, zero angles, meshes and sensors.

As in Gazebo's own conversion, a link on a fixed joint merges into its parent and leaves a frame of its name. One that
carries a sensor stays a link. The model's frame is odom: on the floor, between the feet.
"""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pinocchio as pin

from surefoot.dynamics.placements import Placements
from surefoot.model.robot import Robot
from surefoot.model.urdf.description import Joint, Shape
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.reader import read_urdf
from surefoot.model.urdf.xml_files import parse_xml
from surefoot.sim.conditions import Conditions
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.gazebo.names import Names, topic_name
from surefoot.sim.gazebo.sdf import add, add_colour, add_friction, add_inertial, add_origin_marker, add_pose, add_shape
from surefoot.sim.gazebo.self_collision import Carried, collision_masks, limb_capsules
from surefoot.sim.gazebo.urdf_blocks import UrdfBlocks
from surefoot.sim.resting import link_frame, sole_mounts
from surefoot.sim.solids import collision_solids

ROOT = 1
GREY = (0.72, 0.75, 0.8, 1.0)
LEAST_MASS, LEAST_MOMENT = 1e-7, 1e-9
"""For each kg of robot. Links between two joint axes often have no mass, which Gazebo refuses."""


class RobotModel:
    """One robot under one draw of the flaws. A body is a joint of `Robot.full_model`, with all that it carries."""

    def __init__(self, robot: Robot, conditions: Conditions, blocks: UrdfBlocks | None = None) -> None:
        self.robot, self.conditions, self.flaws = robot, conditions, draw_flaws(robot, conditions)
        self.blocks = blocks or UrdfBlocks()
        self._urdf = read_urdf(parse_xml(robot.clean_urdf, robot.name), Packages(Path("robot.urdf")))
        self.names = Names(self._urdf)
        self._frames = {link: robot.full_model.frames[link_frame(robot, link)] for link in self._urdf.links}
        self._owners = {self._urdf.root: self._urdf.root}
        """For each link of the URDF, the one that it merges into."""
        for joint in self._urdf.joints:
            asked_for = {joint.name, joint.child} & {*self.blocks.sensors, *self.blocks.kept_joints}
            self._owners[joint.child] = (
                joint.child if joint.kind != "fixed" or asked_for else self._owners[joint.parent]
            )
        moving = [self._urdf.root, *(joint.child for joint in self._urdf.movable)]
        self.body_links = {int(self._frames[link].parentJoint): link for link in moving}
        self._inertias = self._link_inertias()

    def dynamics(self) -> pin.Model:
        """The same masses, friction and damping as Gazebo is given."""
        tree = self.flaws.true_model(self.robot)
        tree.armature = np.zeros(tree.nv)
        for body in self.body_links:
            tree.inertias[body] = pin.Inertia.Zero()
        for link, inertia in self._inertias.items():
            frame = self._frames[link]
            tree.inertias[frame.parentJoint] = tree.inertias[frame.parentJoint] + frame.placement.act(inertia)
        return tree

    @cached_property
    def stance_transforms(self) -> list[pin.SE3]:
        """From each body's frame to odom."""
        return self._transforms(self.robot.full_stance())

    @cached_property
    def shapes(self) -> list[Carried]:
        """Those that collide."""
        solids = [(s.joint, Shape(s.kind, s.placement, 2 * s.half_size)) for s in collision_solids(self.robot)]
        return solids + (limb_capsules(self.robot, self.stance_transforms) if self.conditions.self_collision else [])

    def element(self, transform_root_to_odom: pin.SE3) -> Element:
        """The <model>, drawn with every joint at zero. Its system puts them into the stance."""
        names, joints = self.names, len(self.robot.joint_names)
        bodies = self._transforms(np.r_[pin.SE3ToXYZQUAT(transform_root_to_odom), np.zeros(joints)])
        model = Element("model", name=topic_name(self.robot.name), canonical_link=names.links[self._urdf.root])
        add(model, "self_collide", str(self.conditions.self_collision).lower())
        links: dict[str, Element] = {}
        for name, owner in self._owners.items():
            if name == owner:
                links[name] = add(model, "link", name=names.links[name])
                add_pose(links[name], bodies[self._frames[name].parentJoint] * self._frames[name].placement)
                add_inertial(links[name], self._inertias[name])
                links[name].extend(self.blocks.sensors.get(name, ()))
            else:
                frame = add(model, "frame", name=names.links[name], attached_to=names.links[owner])
                add_pose(frame, self._in_owner(name))
            for index, shape in enumerate(self._urdf.links[name].visuals):
                placed = replace(shape, origin=self._in_owner(name) * shape.origin)
                _add_visual(links[owner], _numbered(f"{names.links[name]}_visual", index), placed)
        self._add_collisions(links, drawn=model.find("link/visual") is None)
        add_origin_marker(links[self._urdf.root])
        for joint in self._urdf.joints:
            if joint.child in links:
                self._add_joint(model, joint)
        model.extend(self.blocks.systems)
        return model

    def _transforms(self, configuration: np.ndarray) -> list[pin.SE3]:
        return Placements(self.robot.full_model, configuration).joints

    def _in_owner(self, link: str) -> pin.SE3:
        return self._frames[self._owners[link]].placement.actInv(self._frames[link].placement)

    def _link_inertias(self) -> dict[str, pin.Inertia]:
        flaws, parts = self.flaws, {owner: list[pin.Inertia]() for owner in self._owners.values()}
        for name, link in self._urdf.links.items():
            scale = flaws.mass_scales[self._frames[name].parentJoint]
            own = pin.Inertia(scale * link.mass, link.centre, scale * link.inertia)
            parts[self._owners[name]].append(self._in_owner(name).act(own))
        parts[self.body_links[flaws.payload_body]].append(flaws.payload)
        for joint in self._urdf.movable:
            # Gazebo has no rotor inertia. The nearest thing is more inertia of the link about the joint's axis.
            rotor = flaws.actuators.rotor_inertia[self.robot.joint_names.index(joint.name)]
            if joint.kind != "prismatic":
                parts[joint.child].append(pin.Inertia(0.0, np.zeros(3), rotor * np.outer(joint.axis, joint.axis)))
        return {owner: _accepted(inertias, self.robot.scale.mass) for owner, inertias in parts.items()}

    def _add_collisions(self, links: dict[str, Element], drawn: bool) -> None:
        """With `drawn`, they are the visuals too."""
        masks = (
            collision_masks(self.robot, self.shapes, self.stance_transforms) if self.conditions.self_collision else []
        )
        counts = dict.fromkeys(self._urdf.links, 0)
        for index, (body, shape) in enumerate(self.shapes):
            link = self._link_of(body, shape)
            owner = self._owners[link]
            placed = replace(shape, origin=self._frames[owner].placement.actInv(shape.origin))
            name = _numbered(f"{self.names.links[link]}_collision", counts[link])
            counts[link] += 1
            collision = add(links[owner], "collision", name=name)
            add_shape(collision, placed)
            add_friction(collision, self.conditions.friction)
            if masks:
                add(collision, "surface/contact/collide_bitmask", masks[index])
            if drawn:
                _add_visual(links[owner], f"{name}_visual", placed)

    def _link_of(self, body: int, shape: Shape) -> str:
        """The link that the URDF gives this shape, so that a force sensor above that link feels it."""
        for name, frame in self._frames.items():
            own = self._urdf.links[name].collisions if frame.parentJoint == body else ()
            if any((frame.placement * entry.origin).isApprox(shape.origin, 1e-9) for entry in own):
                return name
        soles = (
            foot.link
            for foot, (ankle, _) in zip(self.robot.feet, sole_mounts(self.robot), strict=True)
            if ankle == body
        )
        return next(soles, self.body_links[body])

    def _add_joint(self, model: Element, joint: Joint) -> None:
        kind = "revolute" if joint.kind == "continuous" else joint.kind
        element = add(model, "joint", name=self.names.joints[joint.name], type=kind)
        add(element, "parent", self.names.links[self._owners[joint.parent]])
        add(element, "child", self.names.links[joint.child])
        if joint.name not in self._urdf.links:
            element.extend(self.blocks.sensors.get(joint.name, ()))
        if kind == "fixed":
            return
        index, actuators = self.robot.joint_names.index(joint.name), self.flaws.actuators
        add(element, "axis/xyz", joint.axis)
        add(element, "axis/dynamics/damping", actuators.damping[index])
        add(element, "axis/dynamics/friction", actuators.friction[index])
        low, high = self.robot.lower_limits[index], self.robot.upper_limits[index]
        if np.isfinite(high - low) and low < high:
            add(element, "axis/limit/lower", low)
            add(element, "axis/limit/upper", high)


def _accepted(parts: list[pin.Inertia], robot_mass: float) -> pin.Inertia:
    """Their sum, changed as little as Gazebo demands."""
    total = pin.Inertia(LEAST_MASS * robot_mass, np.zeros(3), np.zeros((3, 3)))
    for part in parts:
        total = total + part
    moments, axes = np.linalg.eigh(total.inertia)
    moments = moments.clip(LEAST_MOMENT * robot_mass)
    moments[:2] += max(0.0, 1.0001 * moments[2] - moments[:2].sum()) / 2  # none may exceed the other two together
    return pin.Inertia(total.mass, total.lever, axes * moments @ axes.T)


def _add_visual(link: Element, name: str, shape: Shape) -> None:
    visual = add(link, "visual", name=name)
    add_shape(visual, shape)
    if shape.colour is not None or shape.mesh is None or shape.mesh.suffix.lower() == ".stl":  # others bring colours
        add_colour(visual, GREY if shape.colour is None else shape.colour)


def _numbered(name: str, index: int) -> str:
    return f"{name}_{index}" if index else name
