"""Finds a Gazebo release whose server and Python bindings are both installed."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

from surefoot.errors import MissingDependencyError

RELEASES = {
    "9": ("gz.transport14", "gz.msgs11"),  # Ionic, with ROS 2 Kilted
    "8": ("gz.transport13", "gz.msgs10"),  # Harmonic, with ROS 2 Jazzy
}
"""By the major version of gz-sim, newest first."""

INSTALL_HINT = """\
To install Gazebo, add its apt repository (https://gazebosim.org/docs/harmonic/install_ubuntu) and run
  sudo apt install gz-harmonic python3-gz-transport13 python3-gz-msgs10    (for ROS 2 Jazzy), or
  sudo apt install gz-ionic python3-gz-transport14 python3-gz-msgs11       (for ROS 2 Kilted).
A virtual environment sees those modules only if it was made with --system-site-packages.
MuJoCo needs no further install: use --sim mujoco."""


@dataclass(frozen=True)
class Gazebo:
    """An installed release."""

    command: tuple[str, ...]
    """Runs its `gz sim`."""
    transport: ModuleType
    messages: str

    def message(self, module: str, name: str) -> Any:
        """A message class, such as `message("entity_wrench", "EntityWrench")`."""
        return getattr(import_module(f"{self.messages}.{module}_pb2"), name)


def find_gazebo() -> Gazebo:
    """The newest usable release, or an error that says what is missing and how to install it."""
    # Gazebo's transport reads this once in each process, and otherwise offers the robot to the whole network.
    os.environ["GZ_IP"] = "127.0.0.1"
    program = shutil.which("gz")
    if program is None:
        raise MissingDependencyError(f"Gazebo was not found: there is no gz command.\n{INSTALL_HINT}")
    listing = subprocess.run([program, "sim", "--versions"], capture_output=True, text=True, check=False).stdout
    versions = {line.split(".")[0]: line.strip() for line in reversed(listing.splitlines())}
    problem = f"{program} has neither Gazebo Harmonic (gz sim 8) nor Ionic (gz sim 9)"
    for major, (transport, messages) in RELEASES.items():
        if major in versions:
            try:
                import_module(f"{messages}.model_pb2")
                return Gazebo((program, "sim", "--force-version", versions[major]), import_module(transport), messages)
            except (ImportError, TypeError) as error:  # protobuf raises TypeError for code from too old a compiler
                problem = f"the Python bindings of gz sim {major} ({transport}, {messages}) do not load: {error}"
    raise MissingDependencyError(f"Gazebo cannot be used: {problem}.\n{INSTALL_HINT}")
