"""The URDF that other ROS programs get: it matches our frames, and its meshes can be found."""

import os
from pathlib import Path
from xml.etree import ElementTree

from surefoot.model.robot import Robot


def robot_description(robot: Robot) -> str:
    """The user's text if nothing in it needs changing. Else the repaired model, with the user's tags for plugins."""
    written, repaired = ElementTree.fromstring(robot.urdf), ElementTree.fromstring(robot.clean_urdf)
    same_links = len(written.findall("link")) == len(repaired.findall("link"))
    if same_links and not robot.warnings and written.find("link//mesh") is None:
        return robot.urdf
    portable = {_installed(name): name for name in (mesh.get("filename", "") for mesh in written.iter("mesh"))}
    for mesh in repaired.iter("mesh"):
        path = Path(mesh.attrib["filename"]).resolve()
        mesh.set("filename", portable.get(path, f"file://{path}"))
    repaired.extend(part for part in written if part.tag not in ("link", "joint", "material"))
    return ElementTree.tostring(repaired, encoding="unicode") + "\n"


def _installed(reference: str) -> Path | None:
    """Where ROS itself finds a `package://` file. Such a name also works for an rviz2 on another machine."""
    if not reference.startswith("package://"):
        return None
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    paths = (Path(prefix, "share", reference.removeprefix("package://")) for prefix in prefixes)
    return next((path.resolve() for path in paths if path.is_file()), None)
