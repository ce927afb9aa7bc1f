"""Test models: the shipped humanoid with edits, and seeded variants of it.

robot = Body().scaled(mass=12).with_toes().load(tmp_path)
robot = variant(seed).load(tmp_path)
"""

from functools import cache
from xml.etree import ElementTree
from xml.etree.ElementTree import SubElement

import numpy as np
import pinocchio as pin

from surefoot import Robot
from surefoot.model.config import Config
from surefoot.model.loader import read_description

SIDES = ("l", "r")
SOLE_CENTRE = np.array([0.07, 0.0, -0.08])
"""In the foot link's frame, before scaling."""


def words(numbers):
    return " ".join(f"{number:.12g}" for number in np.atleast_1d(numbers))


def numbers(node, key, default="0 0 0"):
    return np.array(node.get(key, default).split(), dtype=float)


def transform(xyz=(0, 0, 0), rpy=(0, 0, 0)):
    return pin.SE3(pin.rpy.rpyToMatrix(np.array(rpy, dtype=float)), np.array(xyz, dtype=float))


@cache
def _shipped_text():
    return read_description("humanoid", Config())[0]


class Body:
    """A URDF under edit. Edits return the body. Scale last: the others work in the shipped body's sizes."""

    def __init__(self, text=None):
        self.root = ElementTree.fromstring(text or _shipped_text())

    def __str__(self):
        return ElementTree.tostring(self.root, encoding="unicode")

    def save(self, folder):
        path = folder / f"{self.root.get('name')}.urdf"
        path.write_text(str(self), encoding="utf-8")
        return path

    def load(self, folder, config=None):
        """`config` is YAML text, without its format version."""
        if config is None:
            return Robot.load(self.save(folder))
        (folder / "config.yaml").write_text(f"format_version: 1\n{config}\n")
        return Robot.load(self.save(folder), folder / "config.yaml")

    def link(self, name):
        return self.root.find(f"link[@name='{name}']")

    def joint(self, name):
        return self.root.find(f"joint[@name='{name}']")

    def joints_below(self, link):
        return [joint for joint in self.root.findall("joint") if joint.find("parent").get("link") == link]

    def add(self, name, parent, xyz=(0, 0, 0), rpy=(0, 0, 0), mass=0.0, centre=(0, 0, 0), axis=None, effort=5, span=1):
        """A link, on the joint NAME_joint: a hinge if there is an axis, else fixed."""
        joint = SubElement(self.root, "joint", name=f"{name}_joint", type="fixed" if axis is None else "revolute")
        SubElement(joint, "parent", link=parent)
        SubElement(joint, "child", link=name)
        SubElement(joint, "origin", xyz=words(xyz), rpy=words(rpy))
        if axis is not None:
            SubElement(joint, "axis", xyz=words(axis))
            SubElement(joint, "limit", lower=words(-span), upper=words(span), effort=words(effort), velocity="15")
        link = SubElement(self.root, "link", name=name)
        if mass:
            inertial, moment = SubElement(link, "inertial"), words(0.01 * mass ** (5 / 3) + 1e-6)
            SubElement(inertial, "origin", xyz=words(centre))
            SubElement(inertial, "mass", value=words(mass))
            SubElement(inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy="0", ixz="0", iyz="0")
        return self

    def add_shape(self, link, kind, xyz=(0, 0, 0), rpy=(0, 0, 0), tags=("collision", "visual"), **sizes):
        for tag in tags:
            node = SubElement(self.link(link), tag)
            SubElement(node, "origin", xyz=words(xyz), rpy=words(rpy))
            attributes = {key: size if isinstance(size, str) else words(size) for key, size in sizes.items()}
            SubElement(SubElement(node, "geometry"), kind, attributes)
        return self

    def with_bare_feet(self, tags=("collision", "visual")):
        for foot in (self.link(f"{side}_foot") for side in SIDES):
            for node in [node for node in foot if node.tag in tags]:
                foot.remove(node)
        return self

    def with_limits(self, *joints, **limits):
        for joint in joints:
            self.joint(joint).find("limit").attrib.update({key: words(value) for key, value in limits.items()})
        return self

    def with_fixed(self, *joints):
        for joint in joints:
            self.joint(joint).set("type", "fixed")
        return self

    def without(self, *joints):
        """Remove joints and all that they carry."""
        for joint in map(self.joint, joints):
            child = joint.find("child").get("link")
            self.without(*(below.get("name") for below in self.joints_below(child)))
            self.root.remove(joint)
            self.root.remove(self.link(child))
        return self

    def with_reversed(self, *joints):
        """The same joints, counted the other way."""
        for name in joints:
            axis, limit = self.joint(name).find("axis"), self.joint(name).find("limit")
            axis.set("xyz", words(-numbers(axis, "xyz")))
            self.with_limits(name, lower=-numbers(limit, "upper"), upper=-numbers(limit, "lower"))
        return self

    def with_zero_at(self, name, angle):
        """The same joint, with its zero where it read `angle`."""
        joint, limit = self.joint(name), self.joint(name).find("limit")
        _move(joint, after=pin.SE3(pin.exp3(angle * numbers(joint.find("axis"), "xyz")), np.zeros(3)))
        return self.with_limits(name, lower=numbers(limit, "lower") - angle, upper=numbers(limit, "upper") - angle)

    def with_turned_frame(self, link, rpy):
        """The same link, with its frame's axes turned."""
        turn = transform(rpy=rpy)
        for node in [*self.link(link), *self.joints_below(link)]:
            _move(node, before=turn.inverse())
        for joint in self.root.findall(f"joint/child[@link='{link}']/.."):
            _move(joint, after=turn)
            for axis in joint.findall("axis"):
                axis.set("xyz", words(turn.rotation.T @ numbers(axis, "xyz")))
        return self

    def with_numbers_for_names(self):
        """Links and joints are called 0, 1, 2 and so on. `self.renamed` maps the old names."""
        self.renamed = {}
        for tag in ("link", "joint"):
            for number, node in enumerate(reversed(self.root.findall(tag))):
                self.renamed[node.get("name")] = str(number)
                node.set("name", str(number))
        for node in self.root.findall("joint/*[@link]"):
            node.set("link", self.renamed[node.get("link")])
        return self

    def with_waist_above_hips(self):
        """The legs hang from a pelvis that turns below the root link."""
        self.add("pelvis", "base_link", xyz=(0, 0, -0.02), mass=2.0, axis=(0, 0, 1), effort=120)
        for side in SIDES:
            self.joint(f"{side}_hip_yaw").find("parent").set("link", "pelvis")
        return self

    def with_hands(self, fingers=5):
        for side in SIDES:
            self.add(f"{side}_hand", f"{side}_wrist", mass=0.3, centre=(0, 0, -0.04), axis=(0, 1, 0), effort=10)
            for finger in range(fingers):
                parent, place = f"{side}_hand", (0.02 * (finger - 2), 0, -0.08)
                for bone in (f"{side}_finger_{finger}_{part}" for part in range(3)):
                    self.add(bone, parent, place, mass=0.015, centre=(0, 0, -0.012), axis=(1, 0, 0), effort=1)
                    parent, place = bone, (0, 0, -0.025)
        return self

    def with_toes(self):
        """The front 6 cm of each sole is on a hinge."""
        self.with_bare_feet()
        for side in SIDES:
            self.add_shape(f"{side}_foot", "box", (0.04, 0, -0.06), size=(0.2, 0.1, 0.04))
            self.add(f"{side}_toe", f"{side}_foot", (0.14, 0, -0.06), mass=0.3, axis=(0, 1, 0), effort=60)
            self.add_shape(f"{side}_toe", "box", (0.03, 0, -0.005), size=(0.06, 0.1, 0.03))
        return self

    def with_line_feet(self):
        self.with_bare_feet()
        for side in SIDES:
            place = SOLE_CENTRE + [0, 0, 0.02]
            self.add_shape(f"{side}_foot", "cylinder", place, (0, np.pi / 2, 0), radius=0.02, length=0.26)
        return self

    def with_five_joint_legs(self):
        return self.with_fixed("l_ankle_roll", "r_ankle_roll")

    def with_seven_joint_legs(self):
        """A twist in each shank."""
        for side in SIDES:
            self.add(f"{side}_twist", f"{side}_shank", mass=0.3, centre=(0, 0, -0.36), axis=(0, 0, 1), effort=80)
            self.joint(f"{side}_ankle_pitch").find("parent").set("link", f"{side}_twist")
        return self

    def with_double_knees(self):
        """Each knee is two hinges, 6 cm apart."""
        for side in SIDES:
            knee = self.joint(f"{side}_knee")
            place = numbers(knee.find("origin"), "xyz") + [0, 0, 0.06]
            self.add(f"{side}_cap", knee.find("parent").get("link"), place, mass=0.5, axis=(0, 1, 0), effort=300)
            self.with_limits(f"{side}_cap_joint", lower=-0.05, upper=1.3).with_limits(f"{side}_knee", upper=1.3)
            knee.find("parent").set("link", f"{side}_cap")
            knee.find("origin").set("xyz", "0 0 -0.06")
        return self

    def with_t_pose(self):
        return self.with_zero_at("l_shoulder_roll", np.pi / 2).with_zero_at("r_shoulder_roll", -np.pi / 2)

    def scaled(self, mass, length=None):
        """A like body of this mass. Lengths are multiplied by `length`, by default so as to keep its density."""
        ratio = mass / sum(float(node.get("value")) for node in self.root.iter("mass"))
        length = length or ratio ** (1 / 3)
        factors = {
            "origin": {"xyz": length},
            "box": {"size": length},
            "sphere": {"radius": length},
            "cylinder": {"radius": length, "length": length},
            "mass": {"value": ratio},
            "inertia": dict.fromkeys(("ixx", "iyy", "izz", "ixy", "ixz", "iyz"), ratio * length**2),
            "limit": {"effort": ratio * length, "velocity": length**-0.5},
        }
        for node in self.root.iter():
            for key, factor in factors.get(node.tag, {}).items():
                node.set(key, words(factor * numbers(node, key)))
        return self


def _move(node, before=None, after=None):
    origin = node.find("origin")
    placement = (before or transform()) * transform(numbers(origin, "xyz"), numbers(origin, "rpy"))
    placement = placement * (after or transform())
    origin.attrib.update(xyz=words(placement.translation), rpy=words(pin.rpy.matrixToRpy(placement.rotation)))


def variant(seed):
    """A humanoid of 3 to 140 kg. Its name lists its traits; any five seeds in a row have all five kinds of leg."""
    random, body = np.random.default_rng(seed), Body()
    legs = {
        "plain": lambda: body,
        "toes": body.with_toes,
        "five": body.with_five_joint_legs,
        "seven": body.with_seven_joint_legs,
        "five_line": lambda: body.with_five_joint_legs().with_line_feet(),
    }
    arms = {
        "arms": lambda: body,
        "hands": body.with_hands,
        "tpose": body.with_t_pose,
        "armless": lambda: body.without("l_shoulder_pitch", "r_shoulder_pitch"),
    }
    extras = {
        "headless": lambda: body.without("neck_yaw"),
        "stiff": lambda: body.with_fixed("waist_yaw", "waist_roll", "waist_pitch"),
        "pelvis": body.with_waist_above_hips,
        "reversed": lambda: body.with_reversed("l_knee", "r_hip_pitch", "r_ankle_pitch"),
        "turned": lambda: body.with_turned_frame("base_link", (0, 0, random.uniform(-3, 3))),
        "numbered": body.with_numbers_for_names,
    }
    traits = [list(legs)[seed % len(legs)], str(random.choice(list(arms)))]
    traits += [trait for trait in extras if random.random() < 0.25]
    for trait in traits:
        (legs | arms | extras)[trait]()
    mass = (3.0, 140.0)[seed] if seed < 2 else float(np.exp(random.uniform(np.log(3), np.log(140))))
    body.root.set("name", "_".join([f"variant{seed}", f"{mass:.0f}kg", *traits]))
    return body.scaled(mass, (mass / 69) ** (1 / 3) * random.uniform(0.88, 1.12))
