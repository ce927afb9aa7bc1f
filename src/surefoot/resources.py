"""Finds the shipped URDFs, configs and launch files."""

from pathlib import Path

from surefoot.errors import SurefootError


def shipped(*parts: str) -> Path:
    """The path of a shipped file, such as `shipped("urdf", "humanoid.urdf.xacro")`."""
    for parent in Path(__file__).resolve().parents:
        # An install by pip or colcon has share/surefoot above the package; a checkout has the files at its top.
        for folder in (parent / "share" / "surefoot", parent):
            if (folder / "package.xml").is_file() and (folder / "urdf").is_dir():
                return folder.joinpath(*parts)
    raise SurefootError("the shipped files (share/surefoot) are missing; install the package again")
