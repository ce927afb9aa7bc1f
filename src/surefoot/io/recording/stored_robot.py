"""The robot inside a recording, which loads on a machine that has neither its files nor its meshes."""

import json
import logging
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import yaml

from surefoot.errors import InputError, SurefootError
from surefoot.io.recording.protocol import CONFIG, DESCRIPTION, INFO, RESOLVED_CONFIG
from surefoot.model.config import FORMAT_VERSION, Config, read_config
from surefoot.model.config_writer import config_text
from surefoot.model.robot import Robot
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.xml_files import parse_xml
from surefoot.text_files import load_yaml, read_text


def robot_texts(robot: Robot, source: str, config_path: str, info: Mapping[str, object]) -> dict[str, str]:
    """By topic: the URDF, the user's config, one that also states what the meshes gave, and the info."""
    config = read_config(config_path) if config_path else Config()
    found = {
        "meshes": _mesh_files(robot.urdf, Packages(Path(source), config.package_paths)),
        "measures": _measures(robot),
    }
    return {
        DESCRIPTION: robot.urdf,
        CONFIG: read_text(config_path) if config_path else f"format_version: {FORMAT_VERSION}\n",
        RESOLVED_CONFIG: config_text(robot, config),
        INFO: json.dumps({**info, **found}),
    }


def load_stored_robot(texts: Mapping[str, str], info: Mapping[str, object], config_path: str | None) -> Robot:
    """The robot of a log that has a description. `config_path` replaces the stored config."""
    root, meshes = parse_xml(texts[DESCRIPTION], DESCRIPTION), info.get("meshes")
    if any("xacro" in node.tag for node in root.iter()):
        raise InputError("the log's robot_description has xacro tags, which can run code; give --robot")
    for mesh in root.iter("mesh"):
        if isinstance(meshes, dict) and isinstance(file := meshes.get(mesh.get("filename")), str):
            mesh.set("filename", file)
    with TemporaryDirectory() as folder:
        urdf, config = Path(folder, "urdf", "robot.urdf"), Path(folder, "robot.yaml")
        urdf.parent.mkdir()
        urdf.write_text(ElementTree.tostring(root, encoding="unicode") if meshes else texts[DESCRIPTION], "utf-8")
        if config_path or CONFIG not in texts:
            return Robot.load(urdf, config_path)

        def load(topic: str) -> Robot:
            config.write_text(texts.get(topic, texts[CONFIG]), "utf-8")
            document = json.loads(json.dumps(load_yaml(config)))
            if not isinstance(document, dict):
                raise InputError(f"the log's {topic} is not a config; give --config")
            document.pop("package_paths", None)
            config.write_text(yaml.safe_dump(document), "utf-8")
            return Robot.load(urdf, config)

        # The user's own config gives the very same numbers, if the meshes are here too.
        loading = logging.getLogger("surefoot.model")
        level = loading.level
        loading.setLevel(logging.ERROR)
        try:
            if _measures(robot := load(CONFIG)) == info.get("measures"):
                return robot
        except SurefootError:
            pass
        finally:
            loading.setLevel(level)
        return load(RESOLVED_CONFIG)


def _mesh_files(urdf: str, packages: Packages) -> dict[str, str]:
    """Where each mesh was found, as the URDF's own folder is not stored."""
    references = {mesh.get("filename", "") for mesh in parse_xml(urdf, DESCRIPTION).iter("mesh")}
    found = {name: [file] if (file := packages.resolve(name)) else packages.search(name) for name in references}
    return {name: str(files[0]) for name, files in found.items() if len(files) == 1}


def _measures(robot: Robot) -> list[float]:
    return [*map(float, astuple(robot.scale)), float(np.abs(robot.standing_pose).sum())]
