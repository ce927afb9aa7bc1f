"""Finds ROS packages and the files that a URDF names, with or without a ROS install."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import unquote


class Packages:
    """Searches the given folders, then upward from the URDF, then the ament prefixes and ROS_PACKAGE_PATH."""

    def __init__(self, urdf: Path, folders: Sequence[Path] = ()) -> None:
        self._above = list(urdf.resolve().parents)
        self._folders = [
            *folders,
            *self._above,
            *(prefix / "share" for prefix in _path_list("AMENT_PREFIX_PATH")),
            *_path_list("ROS_PACKAGE_PATH"),
        ]
        self._named = [(_package_name(folder), folder) for folder in self._folders]

    def find(self, package: str) -> Iterator[Path]:
        """Every folder that may be this package, best first."""
        for name, folder in self._named:
            if name == package:
                yield folder
            if os.path.isdir(folder / package):
                yield folder / package

    def resolve(self, reference: str) -> Path | None:
        """The file that a mesh's `filename` means, if it is on this machine."""
        reference = reference.strip().replace("\\", "/")
        if match := re.match(r"(?:package|model)://+([^/]+)/+(.*)", reference):
            # A copied or renamed package is no longer found by name, but its meshes are still beside its URDFs.
            folders, relative = [*self.find(match[1]), *self._above[:3]], match[2]
        else:
            folders, relative = self._above[:3], reference.removeprefix("file://")
        files = (folder / name for folder in folders for name in (relative, unquote(relative)))
        readable = (file for file in files if os.path.isfile(file) and os.access(file, os.R_OK))
        return next((Path(os.path.abspath(file)) for file in readable), None)


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(folder: Path) -> str:
    try:
        match = re.search(r"<name>\s*(.*?)\s*</name>", (folder / "package.xml").read_text("utf-8", "replace"))
    except OSError:
        return folder.name
    return match[1] if match else folder.name
