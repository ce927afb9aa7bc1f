"""Points the camera of Gazebo's window at the robot."""

import os
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from surefoot.errors import SurefootError
from surefoot.model.urdf.xml_files import parse_xml, without_declaration
from surefoot.sim.gazebo.install import Gazebo
from surefoot.sim.gazebo.sdf import add
from surefoot.sim.gazebo.spawning import Placement
from surefoot.text_files import read_text

_VIEW_PLUGINS = ("MinimalScene", "GzScene3D")
_EYE = np.array([-0.3, -2.3, 1.5])
"""In odom, in the robot's size: from its right, with room ahead of it."""
_AIM = np.array([0.7, 0.0, 0.7])


def aim_camera(world: Element, gazebo: Gazebo, placement: Placement) -> None:
    """The world keeps its own layout of the window. Without one it gets a copy of Gazebo's."""
    gui = world.find("gui")
    if gui is None:
        gui = add(world, "gui")
    if not any(plugin.get("filename") in _VIEW_PLUGINS for plugin in gui.findall("plugin")):
        own = {plugin.get("filename") for plugin in gui.findall("plugin")}
        gui[:0] = [plugin for plugin in _stock_layout(gazebo) if plugin.get("filename") not in own]
    robot, transform = placement.robot, placement.transform_odom_to_world
    size = max(robot.scale.com_height, float(np.ptp([foot.stance_position for foot in robot.feet], axis=0).max()) / 2)
    aim = size * _AIM * [1.0, 1.0, 0.0] + robot.scale.com_height * _AIM * [0.0, 0.0, 1.0]
    eye = transform.act(size * _EYE)
    x, y, z = transform.act(aim) - eye
    for plugin in gui.findall("plugin"):
        if plugin.get("filename") in _VIEW_PLUGINS:
            plugin[:] = [part for part in plugin if part.tag != "camera_pose"]
            add(plugin, "camera_pose", [*eye, 0.0, np.arctan2(-z, np.hypot(x, y)), np.arctan2(y, x)])


def _stock_layout(gazebo: Gazebo) -> list[Element]:
    """ROS's vendor packages keep each library apart, and name their folders in GZ_CONFIG_PATH."""
    named = filter(None, gazebo.environment.get("GZ_CONFIG_PATH", "").split(os.pathsep))
    for share in [*map(Path, named), gazebo.program.parent.parent / "share" / "gz"]:
        for release in (f"gz-sim{gazebo.major}", "gz-sim"):
            try:
                text = without_declaration(read_text(file := share / release / "gui" / "gui.config"))
                return parse_xml(f"<layout>{text}</layout>", file).findall("plugin")
            except SurefootError:
                continue
    return []
