"""The world that Gazebo is given: our own ground, or a copy of the user's file, with the systems that it needs."""

import logging
import os
import re
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from surefoot.errors import InputError, ModelError
from surefoot.model.settings import GRAVITY
from surefoot.model.urdf.description import Shape
from surefoot.model.urdf.xml_files import parse_xml
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.scene import Scene
from surefoot.sim.gazebo.sdf import add, add_colour, add_friction, add_shape, add_system, document
from surefoot.text_files import read_text

logger = logging.getLogger(__name__)

MAX_BYTES = 2**27
RENDERED = ("camera", "depth_camera", "rgbd_camera", "rgbd", "gpu_lidar", "thermal", "thermal_camera", "segmentation",
            "boundingbox_camera", "wideanglecamera")  # fmt: skip
SENSOR_SYSTEMS = {
    "imu": "Imu",
    "force_torque": "ForceTorque",
    "contact": "Contact",
    "altimeter": "Altimeter",
    "magnetometer": "Magnetometer",
    "navsat": "NavSat",
    "air_pressure": "AirPressure",
    "air_speed": "AirSpeed",
    "logical_camera": "LogicalCamera",
} | dict.fromkeys(RENDERED, "Sensors")
_FILE_TAGS = re.compile("uri|filename|diffuse|normal|.*_map")


@dataclass(frozen=True)
class World:
    """A <world> without the robot. It plays as fast as the plant lets it."""

    element: Element
    conditions: Conditions
    """With the physics step that it takes."""
    file: Path | None = None
    version: str = "1.10"

    @property
    def name(self) -> str:
        """As in the topics /world/NAME/..."""
        return self.element.attrib["name"]

    def text(self, *parts: Element, only_physics: bool = False) -> str:
        """The file for a server, with these models and plugins added."""
        world = deepcopy(self.element)
        if only_physics:
            for parent in world.iter():
                parent[:] = [part for part in parent if part.tag != "plugin" or _system(part) == "Physics"]
        taken = {part.get("name") or part.findtext("name", "").strip() for part in world}
        for part in parts:
            while part.tag == "model" and part.attrib["name"] in taken:
                part.attrib["name"] += "_surefoot"
            world.append(part)
        needed = [SENSOR_SYSTEMS.get(sensor.get("type", "")) for part in parts for sensor in part.iter("sensor")]
        present = {_system(plugin) for plugin in world.iter("plugin")}
        for system in dict.fromkeys(
            ["Physics", *([] if only_physics else ["UserCommands", "SceneBroadcaster"]), *needed]
        ):
            if system and system not in present:
                add_system(world, system)
        return document(world, self.version)


def load_world(scene: Scene, conditions: Conditions) -> World:
    """It raises for a file that is missing or is no world, and for a physics step that is too long."""
    if conditions.bump_height > 0:
        raise InputError("the floor in Gazebo is flat; use MuJoCo for bumps, or give Gazebo a world")
    read = read_world(scene, conditions.control_period)
    if read is None:
        world = World(_own_world(conditions), conditions)
    elif conditions.ground.boxes:
        raise InputError("a world file brings its own ground, so the conditions must have none")
    else:
        element, version, step = read
        _use_dart(element, scene.world)
        world = World(element, _with_step(conditions, step, scene.world), scene.world_file, version)
    physics = world.element.find("physics")
    if physics is None:
        physics = add(world.element, "physics", name="default", type="dart")
    physics[:] = [part for part in physics if part.tag not in ("max_step_size", "real_time_factor")]
    add(physics, "max_step_size", world.conditions.physics_step)
    add(physics, "real_time_factor", 0)
    return world


def read_world(scene: Scene, control_period: float) -> tuple[Element, str, float] | None:
    """The <world> of the scene's file if it has one, its version of SDFormat, and its physics step."""
    if (file := scene.world_file) is None:
        return None
    world, version = _read(file)
    text = world.findtext("physics/max_step_size", "0.001").strip()
    try:
        step = float(text)
    except ValueError:
        step = 0.0
    if not step > 0:
        raise InputError(f"{file}: max_step_size must be a number of seconds above 0, not {text!r}")
    if step > control_period + 1e-9 and not scene.shorten_step:
        raise InputError(
            f"the physics step of {file} is too long: its max_step_size is {step:g} s, and the controller answers every"
            f" {control_period:g} s. Set it to 0.001, or run a copy with that: --shorten-step, or shorten_step:=true"
        )
    return world, version, step


def _system(plugin: Element) -> str:
    return plugin.get("name", "").rpartition("::")[2]


def _own_world(conditions: Conditions) -> Element:
    world = Element("world", name="surefoot")
    add(world, "gravity", (0.0, 0.0, -GRAVITY))
    sun = add(world, "light", name="sun", type="directional")
    add(sun, "direction", (-0.5, 0.3, -1.0))
    add(sun, "cast_shadows", "true")
    add(sun, "visualize", "false")
    ground = add(world, "model", name="ground")
    add(ground, "static", "true")
    link = add(ground, "link", name="ground")
    for index, box in enumerate((None, *conditions.ground.boxes)):
        collision, visual = (add(link, tag, name=f"{tag}_{index}") for tag in ("collision", "visual"))
        for part in (collision, visual):
            if box is None:
                add(part, "geometry/plane/normal", (0, 0, 1))
                add(part, "geometry/plane/size", (200, 200))
            else:
                add_shape(part, Shape("box", box.transform_box_to_world, 2 * np.array(box.half_size)))
        add_friction(collision, conditions.friction)
        add_colour(visual, (0.8, 0.8, 0.8, 1.0) if box is None else (0.6, 0.55, 0.5, 1.0))
    return world


def _read(file: Path) -> tuple[Element, str]:
    text = read_text(file, max_bytes=MAX_BYTES)
    # Gazebo allows -- in comments, and its own examples have that. XML does not.
    text = re.sub("<!--.*?-->", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.DOTALL)
    try:
        root = parse_xml(text, file)
    except ModelError as error:
        raise InputError(f"the world does not parse: {error}") from None
    world = root.find("world")
    if root.tag != "sdf" or world is None:
        found = f"<{root.tag}>" if root.tag != "sdf" or not len(root) else f"a <{root[0].tag}>"
        raise InputError(f"{file} is no world: it holds {found}, where <sdf><world> is needed")
    version = root.get("version", "").strip()
    if not re.fullmatch(r"\d+\.\d+", version) or not world.get("name"):
        raise InputError(f'{file} does not parse: it needs <sdf version="1.x"> and <world name="...">')
    for element in world.iter():
        if _FILE_TAGS.fullmatch(element.tag):
            _anchor(element, file.parent)
    return world, version


def _use_dart(world: Element, file: str) -> None:
    for plugin in world.findall("plugin"):
        engine = plugin.find("engine") if _system(plugin) == "Physics" else None
        if engine is not None and "dart" not in engine.findtext("filename", "dart"):
            logger.warning("%s asks for the engine %s; its copy runs on DART", file, engine.findtext("filename"))
            plugin.remove(engine)


def _anchor(element: Element, folder: Path) -> None:
    """The copy lies elsewhere, so a path from the world's folder becomes absolute."""
    path = (element.text or "").strip().removeprefix("file://")
    if path and "://" not in path and os.path.exists(folder / path):
        element.text = str(folder / path)


def _with_step(conditions: Conditions, step: float, file: str) -> Conditions:
    ours = conditions.physics_step
    if step < ours:
        with suppress(InputError):  # it must divide the period and the delay
            return replace(conditions, physics_step=step)
    if step != ours:
        logger.warning("%s has a physics step (max_step_size) of %g s; its copy takes %g s", file, step, ours)
    return conditions
