"""What a URDF's <gazebo> blocks ask for: sensors, systems, and fixed joints that are to stay joints."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from surefoot.model.robot import Robot
from surefoot.model.urdf.xml_files import parse_xml

_KEEPS_JOINT = ("preserveFixedJoint", "disableFixedJointLumping")
_RIVALS = re.compile("control|ApplyJointForce|Drive|Steering|Thruster", re.IGNORECASE)
"""Systems that would fight ours for the joints."""
_WORLD_SYSTEMS = re.compile(
    "::(Sensors|Imu|ForceTorque|Contact|Altimeter|Magnetometer|NavSat|AirPressure|AirSpeed|LogicalCamera|Physics"
    "|SceneBroadcaster|UserCommands)$"
)
"""The world gets each of these once, when a sensor needs it."""
_CLASSIC_TYPES = {"ray": "gpu_lidar", "lidar": "gpu_lidar", "gpu_ray": "gpu_lidar", "depth": "depth_camera"}


@dataclass
class UrdfBlocks:
    """The elements are SDFormat already."""

    sensors: dict[str, list[Element]] = field(default_factory=lambda: defaultdict(list))
    """By the name of a link or a joint."""
    kept_joints: set[str] = field(default_factory=set)
    systems: list[Element] = field(default_factory=list)


def read_blocks(robot: Robot) -> UrdfBlocks:
    """Plugins of Gazebo Classic are left out, as are those that drive joints."""
    blocks = UrdfBlocks()
    for block in parse_xml(robot.urdf, robot.name).findall("gazebo"):
        reference = block.get("reference")
        if reference is None:
            blocks.systems += filter(_is_welcome, block.findall("plugin"))
            continue
        if any(block.findtext(tag, "").strip().lower() in ("true", "1") for tag in _KEEPS_JOINT):
            blocks.kept_joints.add(reference)
        for sensor in block.findall("sensor"):
            kind = sensor.get("type", "")
            sensor.set("type", _CLASSIC_TYPES.get(kind, kind))
            sensor[:] = [part for part in sensor if part.tag != "plugin" or _is_welcome(part)]
            blocks.sensors[reference].append(sensor)
    return blocks


def _is_welcome(plugin: Element) -> bool:
    name = plugin.get("name", "")
    return "::" in name and not _RIVALS.search(name) and not _WORLD_SYSTEMS.search(name)
