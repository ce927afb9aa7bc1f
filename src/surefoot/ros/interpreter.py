"""Finds the Python that has Surefoot's libraries. `ros2 run` and `ros2 launch` start the system's, which lacks them."""

import os
import sys
from pathlib import Path

from surefoot.errors import MissingDependencyError

WORKSPACE_VENV = ".venv-surefoot"
"""What `make workspace` puts beside a workspace's src and install folders."""


def own_python() -> str:
    """`SUREFOOT_PYTHON`; else this one if it is a virtual environment's; else that of the workspace we are in."""
    if chosen := os.environ.get("SUREFOOT_PYTHON"):
        if not (os.path.isfile(chosen) and os.access(chosen, os.X_OK)):
            raise MissingDependencyError(f"SUREFOOT_PYTHON is {chosen!r}, which is not a program")
        return chosen
    if sys.prefix == sys.base_prefix:
        here = Path(__file__).absolute()
        for venv in (folder / WORKSPACE_VENV for folder in here.parents):
            # In a folder that all may write to, another user could have left one.
            if (venv / "bin/python").exists() and venv.stat().st_uid in (here.stat().st_uid, os.getuid()):
                return str(venv / "bin/python")
    return sys.executable


def enter_own_python() -> None:
    """Start this command again in `own_python`, if that is another."""
    try:
        python = own_python()
    except MissingDependencyError as error:
        sys.exit(f"surefoot: {error}")
    if python != sys.executable:
        os.environ.pop("SUREFOOT_PYTHON", None)  # a wrapper script's Python has another name, and would go round again
        os.execv(python, [python, *sys.orig_argv[1:]])
