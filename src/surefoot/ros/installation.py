"""Examines the install. Each library is tried in a process of its own, because a wrong one may crash on import."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Literal

from surefoot.ros.interpreter import WORKSPACE_VENV

MODULES = {"pin": "pinocchio, coal", "PyYAML": "yaml", "matplotlib": "matplotlib.pyplot", "scipy": "scipy.linalg"}
"""What to import, where that is not just the requirement's name."""
PROBE_TIMEOUT = 120.0

_NODE = """
from surefoot.ros.transport.confinement import confine_this_process
from surefoot.ros.transport.domains import private_domain
confine_this_process()
import rclpy, surefoot.ros.transport.topics, std_srvs.srv
with private_domain() as domain:
    rclpy.init(args=[], domain_id=domain)
    rclpy.create_node("_surefoot_doctor").destroy_node()
    print(rclpy.get_rmw_implementation_identifier(), rclpy.__file__)
"""
_GAZEBO = "from surefoot.sim.gazebo.install import find_gazebo; print(find_gazebo().command[-1])"
_REAL_TIME = """
from surefoot.real_time import real_time
with real_time(1) as refused:
    raise SystemExit("not permitted: " + " or ".join(refused) if refused else 0)
"""


@dataclass(frozen=True)
class Finding:
    """One line of the report. Only what is `absent` can be done without."""

    name: str
    state: Literal["ok", "absent", "missing", "conflict"]
    detail: str
    remedy: str = ""

    @property
    def fatal(self) -> bool:
        """Whether it stops the controller or the demo."""
        return self.state in ("missing", "conflict")


def examine() -> Iterator[Finding]:
    """Python, the libraries, ROS, and then what is optional."""
    yield Finding("Python", "ok", f"{sys.version.split()[0]} at {sys.executable}")
    try:
        requirements = [text for text in metadata.requires("surefoot") or () if "extra ==" not in text]
    except metadata.PackageNotFoundError:
        requirements = []
        yield Finding("surefoot", "missing", "it runs from its sources, and is not installed", _reinstall("."))
    yield from map(check_library, requirements)
    yield check_ros()
    yield from _optional_parts()


def check_library(requirement: str) -> Finding:
    """Whether a requirement such as `osqp>=1.1` imports, is new enough, and is the copy that pip installed."""
    name = re.split(r"[^\w.-]", requirement)[0]
    modules = MODULES.get(name, name.replace("-", "_"))
    top = re.split(r"[.,]", modules)[0]
    place = f"{top}.__file__ or [*{top}.__path__][0] + '/__init__.py'"  # a namespace package has no file
    worked, text = _probe(f"import {modules}; print(getattr({top}, '__version__', '-'), {place})")
    remedy = _reinstall(requirement)
    if not worked:
        return Finding(name, "missing" if f"No module named '{top}'" in text else "conflict", text, remedy)
    version, file = text.split(" ", 1)
    folder = Path(file).resolve().parents[1]
    try:
        installed = metadata.distribution(name)
    except metadata.PackageNotFoundError:
        pass
    else:
        home = Path(str(installed.locate_file(""))).resolve()
        if home not in Path(file).resolve().parents:
            return Finding(name, "conflict", f"the copy in {folder} hides {installed.version} in {home}", remedy)
        version = installed.version
    least = re.search(r">=\s*([\d.]+)", requirement)
    if least and version != "-" and _numbers(version) < _numbers(least[1]):
        return Finding(name, "conflict", f"{version} in {folder} is older than {least[1]}", remedy)
    return Finding(name, "ok", version)


def check_ros() -> Finding:
    """Whether a node can be made, on this machine only."""
    distribution = os.environ.get("ROS_DISTRO")
    wheels = [entry for entry in metadata.distributions(name="ros-rclpy") if _in_this_environment(entry)]
    if distribution and wheels:
        detail = f"{distribution} is sourced, but this environment has ROS from wheels, and their libraries would mix"
        return Finding("ROS 2", "conflict", detail, _reinstall("."))
    worked, text = _probe(_NODE, RMW_IMPLEMENTATION=_middleware())
    if worked:
        middleware, file = text.split(" ", 1)
        return Finding("ROS 2", "ok", f"{distribution or 'wheels'} with {middleware}, in {Path(file).parents[1]}")
    if "No module named 'rclpy'" in text:
        return Finding("ROS 2", "missing", text, ". /opt/ros/DISTRIBUTION/setup.bash   or   pip install '.[ros]'")
    if distribution and "_rclpy_pybind11" not in text and "No module named" in text:
        return Finding("ROS 2", "missing", text, f"sudo apt install ros-{distribution}-ros-base")
    return Finding("ROS 2", "conflict", text, _reinstall(".[ros]"))


def _optional_parts() -> Iterator[Finding]:
    distribution = os.environ.get("ROS_DISTRO")

    def part(name: str, found: object, use: str, packages: str) -> Finding:
        names = " ".join(f"ros-{distribution}-{package}" for package in packages.split())
        remedy = f"sudo apt install {names}" if distribution else "install ROS 2, and source its setup.bash"
        return Finding(name, "ok", use) if found else Finding(name, "absent", use, remedy)

    yield part("tf2_msgs", _probe("import tf2_msgs.msg")[0], "for TF", "tf2-msgs")
    yield part("ros2 launch", shutil.which("ros2") and _has_package("ros2launch"), "for the launch files", "ros2launch")
    yield part("rviz2", shutil.which("rviz2"), "for --rviz", "rviz2")
    controllers = _has_package("controller_manager") and _has_package("forward_command_controller")
    yield part("ros2_control", controllers, "for --driver ros2_control", "ros2-control ros2-controllers")
    yield part("teleop_twist_joy", _has_package("teleop_twist_joy"), "for a joystick", "teleop-twist-joy")
    worked, text = _probe(_GAZEBO)
    yield (
        Finding("Gazebo", "ok", text)
        if worked
        else Finding("Gazebo", "absent", text, "make gazebo   (in Surefoot's clone)")
    )
    worked, text = _probe(_REAL_TIME)
    remedy = 'echo "$USER - rtprio 50" | sudo tee -a /etc/security/limits.conf; sudo chmod a+rw /dev/cpu_dma_latency'
    yield Finding("real time", "ok", "permitted") if worked else Finding("real time", "absent", text, remedy)


def _probe(code: str, **variables: str) -> tuple[bool, str]:
    """Whether the code ran, and its last line of output or else its error."""
    try:
        command, environment = [sys.executable, "-c", code], os.environ | variables
        result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PROBE_TIMEOUT)
    except subprocess.TimeoutExpired:
        return False, f"it did not load within {PROBE_TIMEOUT:g} s"
    if result.returncode < 0:
        return False, f"it crashed with signal {-result.returncode}, as a build for another NumPy does"
    lines = (result.stderr if result.returncode else result.stdout).strip().splitlines() or [""]
    errors = [line.partition(": ")[2] for line in lines if re.match(r"[\w.]+Error: ", line)]
    return not result.returncode, errors[-1] if result.returncode and errors else lines[-1]


def _reinstall(requirement: str) -> str:
    in_workspace = WORKSPACE_VENV in Path(sys.prefix).parts or "install" in Path(__file__).parts
    if in_workspace:
        return f"rm -rf WORKSPACE/{WORKSPACE_VENV}; make workspace   (in Surefoot's clone)"
    if os.environ.get("ROS_DISTRO"):
        return "make clean demo; . .venv/bin/activate   (in Surefoot's clone, with ROS sourced)"
    return f"{sys.executable} -m pip install --upgrade --force-reinstall '{requirement}'"


def _middleware() -> str:
    """Zenoh needs a router to be running, which says nothing about the install."""
    chosen = os.environ.get("RMW_IMPLEMENTATION", "")
    return "" if "zenoh" in chosen else chosen


def _has_package(name: str) -> bool:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any(Path(prefix, "share/ament_index/resource_index/packages", name).exists() for prefix in prefixes)


def _in_this_environment(distribution: metadata.Distribution) -> bool:
    return Path(sys.prefix) in Path(str(distribution.locate_file(""))).parents


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]
