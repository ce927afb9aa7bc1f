"""The shipped rviz2 layout, and the command that opens it."""

import atexit
import shutil
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import yaml

from surefoot.errors import MissingDependencyError
from surefoot.model.robot import Robot
from surefoot.resources import shipped
from surefoot.ros.launch.graph import Options, frame_prefix, remappings


def rviz_layout(namespace: str, kind: str = "biped") -> dict[str, Any]:
    """The layout, with its frames moved into a namespace."""
    name = "centipede.rviz" if kind == "centipede" else "surefoot.rviz"
    layout: dict[str, Any] = yaml.safe_load(shipped("config", name).read_text("utf-8"))
    prefix, manager = frame_prefix(namespace), layout["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = prefix + manager["Global Options"]["Fixed Frame"]
    manager["Views"]["Current"]["Target Frame"] = prefix + manager["Views"]["Current"]["Target Frame"]
    for display in manager["Displays"]:
        if "TF Prefix" in display:
            display["TF Prefix"] = prefix.rstrip("/")
    return layout


def rviz_command(options: Options, folder: str | None = None) -> list[str]:
    """It opens a copy of the layout, so saving in rviz2 harms no shipped file.

    The copy is in `folder`, or else lasts as long as this process.
    """
    program = shutil.which("rviz2")
    if program is None:
        raise MissingDependencyError("rviz2 was not found; install ros-$ROS_DISTRO-rviz2 and source ROS's setup.bash")
    with NamedTemporaryFile(
        "w", prefix="surefoot-", suffix=".rviz", encoding="utf-8", dir=folder, delete=False
    ) as file:
        yaml.safe_dump(rviz_layout(options.namespace, Robot.load(options.robot, options.config or None).kind), file)
    if folder is None:
        atexit.register(Path(file.name).unlink, missing_ok=True)
    simulated_time = str(options.use_sim_time or options.simulated).lower()
    ros_arguments = [*remappings(options.namespace), "-p", f"use_sim_time:={simulated_time}"]
    return [program, "-d", file.name, "--ros-args", *ros_arguments]
