"""Finds ROS packages and the files that a URDF names, with or without a ROS install."""

import os
import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from urllib.parse import unquote

MAX_SEARCHED_FILES = 20_000
"""In each folder that is searched for a mesh by its name alone."""

_IN_PACKAGE = re.compile(r"(?:(?:package|model):/+([^/]+)/|(?:file://)?\$\(find(?:-pkg-share)?\s+([^\s)]+)\s*\))/*(.*)")
_SCHEME = re.compile(r"\Afile://|\A(?:package|model):/*")
_FOLDERS_OF_URDFS = ("urdf", "urdfs", "xacro", "robots")
_LONGEST_PATH = 4096


class Packages:
    """Searches the given folders, then upward from the URDF, then the ament prefixes and ROS_PACKAGE_PATH."""

    def __init__(self, urdf: Path, folders: Sequence[Path] = ()) -> None:
        self._above, self._given = list(urdf.resolve().parents), list(folders)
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
            if os.path.isdir(os.path.join(folder, package)):
                yield folder / package

    def resolve(self, reference: str) -> Path | None:
        """The file that a mesh's `filename` means, if it is on this machine."""
        folders, relative = self._places(reference)
        files = (os.path.join(folder, name) for folder in folders for name in (relative, unquote(relative)))
        return next((Path(os.path.abspath(file)) for file in files if _is_readable(file)), None)

    def search(self, reference: str) -> list[Path]:
        """For a `filename` that does not resolve: the files near the URDF whose paths end most like it, in any case."""
        wanted = unquote(self._places(reference)[1]).casefold().split("/")[::-1]
        by_likeness = defaultdict(list)
        for file in self._files_by_name.get(wanted[0], ()):
            by_likeness[len(os.path.commonprefix([wanted, file.casefold().split("/")[::-1]]))].append(file)
        best = sorted(by_likeness[max(by_likeness)]) if by_likeness else []
        return [Path(file) for file in best if _is_readable(file)]

    def searched(self, reference: str) -> str:
        """Where `resolve` and `search` look, for a message."""
        folders, relative = self._places(reference)
        paths = list(dict.fromkeys(os.path.normpath(folder / relative) for folder in folders))
        return f"looked for {', '.join(paths[:4])}, and by name under {', '.join(map(str, self._search_folders))}"

    def _places(self, reference: str) -> tuple[list[Path], str]:
        """The folders that a reference may start from, and its path below them."""
        reference = reference.strip()[:_LONGEST_PATH].replace("\\", "/")
        if match := _IN_PACKAGE.match(reference):
            # A copied or renamed package is no longer found by name, but its meshes are still beside its URDFs.
            return [*self.find(match[1] or match[2]), *self._above[:3]], match[3]
        return self._above[:3], _SCHEME.sub("", reference)

    @cached_property
    def _search_folders(self) -> list[Path]:
        """The URDF's own package or folder. Any wider, and another robot's mesh might be taken."""
        home = next((folder for folder in self._above[:4] if os.path.isfile(folder / "package.xml")), None)
        if home is None and len(self._above) > 1 and self._above[0].name.casefold() in _FOLDERS_OF_URDFS:
            home = self._above[1]
        beside = [] if home else [folder / "meshes" for folder in self._above[1:2] if os.path.isdir(folder / "meshes")]
        return [home or self._above[0], *beside, *self._given]

    @cached_property
    def _files_by_name(self) -> dict[str, set[str]]:
        files = defaultdict(set)
        for folder in self._search_folders:
            for entry in islice(_entries_below(folder), MAX_SEARCHED_FILES):
                files[entry.name.casefold()].add(os.path.abspath(entry.path))
        return files


def _entries_below(top: Path) -> Iterator[os.DirEntry[str]]:
    """Breadth first, without hidden folders and without following links to folders."""
    waiting = deque([str(top)])
    while waiting:
        with suppress(OSError, ValueError), os.scandir(waiting.popleft()) as entries:
            for entry in entries:
                if entry.is_dir(follow_symlinks=False) and not entry.name.startswith("."):
                    waiting.append(entry.path)
                yield entry


def _is_readable(file: str) -> bool:
    return os.path.isfile(file) and os.access(file, os.R_OK)


def _path_list(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(folder: Path) -> str:
    try:
        with open(folder / "package.xml", encoding="utf-8", errors="replace") as file:
            match = re.search(r"<name>([^<]*)</name>", file.read(2**16))
    except (OSError, ValueError):
        return folder.name
    return match[1].strip() if match else folder.name
