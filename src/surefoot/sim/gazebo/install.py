"""Finds a Gazebo that can run systems written in Python, and the environment that it needs.

Nothing of Gazebo is loaded into this process, so its Python and its C++ library need not be ours.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from surefoot.errors import MissingDependencyError

RELEASES = {
    "10": ("Jetty", "gz.sim, gz.math, sdformat"),
    "9": ("Ionic", "gz.sim9, gz.math8, sdformat15"),
    "8": ("Harmonic", "gz.sim8, gz.math7, sdformat14"),
}
"""By the major version of gz-sim, newest first: its name, and the modules that its server imports."""

PREFIX_VARIABLE = "SUREFOOT_GAZEBO"
"""May name the folder of an install, such as a conda environment. No other is then looked at."""

INSTALL_HINT = f"""\
In a clone of Surefoot, `make gazebo` installs it from conda-forge. Or install one of
  micromamba create -p DIR -c conda-forge gz-sim gz-math-python sdformat-python    (then export {PREFIX_VARIABLE}=DIR)
  sudo apt install gz-harmonic python3-gz-sim8    (after https://gazebosim.org/docs/harmonic/install_ubuntu)
MuJoCo needs no further install: use --sim mujoco."""

_OUR_PYTHON = ("PYTHONHOME", "VIRTUAL_ENV", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
_ANOTHER_INSTALL = ("PYTHONPATH", "LD_LIBRARY_PATH", "GZ_CONFIG_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH")
_LOOPBACK = {"GZ_IP": "127.0.0.1", "GZ_TRANSPORT_IMPLEMENTATION": "zeromq", "GZ_RELAY": ""}
_ACTIVATE = 'for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$script"; done >&2; exec "$@"'


@dataclass(frozen=True)
class Gazebo:
    """An installed release."""

    program: Path
    """Its `gz`."""
    version: str
    """Of gz-sim."""
    environment: Mapping[str, str]
    """For its processes. It keeps their transport on loopback."""

    @property
    def major(self) -> str:
        """A key of `RELEASES`."""
        return self.version.split(".")[0]

    @property
    def command(self) -> tuple[str, ...]:
        """Runs its `gz sim`."""
        return str(self.program), "sim", "--force-version", self.version


def find_gazebo() -> Gazebo:
    """The first install that works, in its newest release; or an error that says what is missing and how to get it."""
    return _find(tuple(os.environ.items()))


@cache
def _find(variables: tuple[tuple[str, str], ...]) -> Gazebo:
    problems, ours = [], dict(variables)
    for program in _programs(ours):
        environment = _environment(program, ours)
        listing = _run([str(program), "sim", "--versions"], environment).stdout
        versions = {line.split(".")[0]: line.strip() for line in reversed(listing.splitlines())}
        if versions.keys().isdisjoint(RELEASES):
            problems.append(f"{program} has neither Harmonic, Ionic nor Jetty (gz sim 8, 9 or 10)")
        for major, (name, modules) in RELEASES.items():
            if major in versions:
                trial = _run(["python3", "-c", f"import {modules}"], environment)
                if trial.returncode == 0:
                    return Gazebo(program, versions[major], environment)
                cause = "".join(trial.stderr.splitlines()[-1:])
                problems.append(f"the Python bindings of {name} at {program} ({modules}) do not load: {cause}")
    if problems:
        raise MissingDependencyError(f"Gazebo cannot be used: {'; '.join(problems)}.\n{INSTALL_HINT}")
    where = f" in {PREFIX_VARIABLE}={ours[PREFIX_VARIABLE]}" if ours.get(PREFIX_VARIABLE) else ""
    raise MissingDependencyError(f"Gazebo was not found: there is no gz command{where}.\n{INSTALL_HINT}")


def _programs(ours: Mapping[str, str]) -> Iterator[Path]:
    """Each `gz` on the PATH, and then the one that `make gazebo` puts into our virtual environment."""
    folders = [*ours.get("PATH", "").split(os.pathsep), os.path.join(sys.prefix, "gazebo", "bin")]
    if ours.get(PREFIX_VARIABLE):
        folders = [os.path.join(ours[PREFIX_VARIABLE], "bin")]
    found = (shutil.which("gz", path=folder) for folder in folders if folder)
    yield from dict.fromkeys(Path(program).resolve() for program in found if program)


def _environment(program: Path, ours: Mapping[str, str]) -> dict[str, str]:
    """The server's Python takes its modules from the first `python3` on the PATH, which must not be ours."""
    prefix = program.parent.parent
    conda = (prefix / "conda-meta").is_dir()
    dropped = _OUR_PYTHON + (_ANOTHER_INSTALL if conda else ())
    environment = {name: value for name, value in ours.items() if name not in dropped}
    environment["PATH"] = os.pathsep.join([str(program.parent), "/usr/bin", "/bin", ours.get("PATH", "")])
    if libraries := environment.get("LD_LIBRARY_PATH"):
        folders = libraries.split(os.pathsep)
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(path for path in folders if "site-packages" not in path)
    if conda:
        environment |= {"CONDA_PREFIX": str(prefix), "PYTHONNOUSERSITE": "1"}
        dump = ["python3", "-c", "import json, os; print(json.dumps(dict(os.environ)))"]
        if activated := _run(["bash", "-c", _ACTIVATE, "bash", *dump], environment).stdout:
            environment = json.loads(activated)
    return environment | _LOOPBACK | {"PYTHONDONTWRITEBYTECODE": "1"}


def _run(command: list[str], environment: Mapping[str, str]) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    except OSError as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


if __name__ == "__main__":
    try:
        print(f"Gazebo: gz sim {find_gazebo().version}, {find_gazebo().program}")
    except MissingDependencyError as missing:
        sys.exit(str(missing).splitlines()[0])
