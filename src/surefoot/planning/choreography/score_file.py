"""Reads a score from YAML or CSV. Both have the same fields."""

from pathlib import Path
from typing import Any

from surefoot.errors import InputError, no_such
from surefoot.planning.choreography.score import FRAMES, Cue, Score
from surefoot.resources import shipped
from surefoot.tables import Row, read_table
from surefoot.text_files import YamlMapping, load_yaml

FORMAT_VERSION = 1
_ACTIONS = ("reach", "release")
_AXES = ("x", "y", "z")


def shipped_scores() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("config", "scores").iterdir())}


def load_score(source: str | Path) -> Score:
    """Read a .yaml, .csv, .tsv or .txt file, or the shipped score of this name."""
    if not isinstance(source, str | Path):
        raise InputError(f"a score is given by its path or name, not {source!r:.80}")
    path = Path(source)
    if not path.suffix:
        scores = shipped_scores()
        if str(source) not in scores:
            raise InputError(no_such("shipped score", str(source), scores))
        path = scores[str(source)]
    if path.suffix.lower() in (".yaml", ".yml"):
        return Score(_yaml_cues(path))
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"{path}: a score is a .yaml or .csv file; save a spreadsheet as CSV")
    units = {"time": "s", **dict.fromkeys(_AXES, "m")}
    rows = read_table(path, ("time", "link", *_AXES), ("priority", "frame", "action", "format_version"), units)
    return Score(tuple(map(_csv_cue, rows)))


def _csv_cue(row: Row) -> Cue:
    if row.text("format_version"):
        _check_version(row.place, row.number("format_version"))
    released = _is_release(row.place, row.text("action").lower() or "reach", any(map(row.text, _AXES)))
    return Cue(
        row.place,
        row.number("time"),
        row.text("link"),
        None if released else [row.number(axis) for axis in _AXES],
        row.number("priority") if row.text("priority") else 1,
        row.text("frame").lower() or "odom",
    )


def _yaml_cues(path: Path) -> tuple[Cue, ...]:
    document = load_yaml(path)
    _check_keys(path, str(path), document, ("format_version", "targets"), ("frame",))
    _check_version(f"{path}, line {document.lines['format_version']}", document["format_version"])
    frame, targets = document.get("frame", "odom"), document["targets"]
    if frame not in FRAMES:
        raise InputError(f"{path}, line {document.lines['frame']}: {no_such('frame', frame, FRAMES)}")
    if not isinstance(targets, list) or not targets:
        raise InputError(f"{path}, line {document.lines['targets']}: targets must be a list that is not empty")
    return tuple(_yaml_cue(path, number, target, frame) for number, target in enumerate(targets, start=1))


def _yaml_cue(path: Path, number: int, target: Any, frame: str) -> Cue:
    lines = target.lines.values() if isinstance(target, YamlMapping) else ()
    place = f"{path}, target {number}" + (f" (line {min(lines)})" if lines else "")
    _check_keys(path, place, target, ("time", "link"), ("position", "priority", "frame", "action"))
    time, link, position = target["time"], target["link"], target.get("position")
    if isinstance(time, bool) or not isinstance(time, int | float):
        raise InputError(f"{place}: time must be a number, not {time!r:.40}")
    if not isinstance(link, str):
        raise InputError(f"{place}: link must be a name, not {link!r:.40}; put it in quotes")
    if not _is_release(place, target.get("action", "reach"), position is not None) and position is None:
        raise InputError(f"{place}: position is missing")
    return Cue(place, time, link.strip(), position, target.get("priority", 1), target.get("frame", frame))


def _check_keys(path: Path, place: str, mapping: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(mapping, YamlMapping):
        raise InputError(f"{place}: expected a mapping with {' and '.join(required)}")
    for key, line in mapping.lines.items():
        if key not in required + optional:
            raise InputError(f"{path}, line {line}: {no_such('key', key, required + optional)}")
    for key in required:
        if key not in mapping:
            raise InputError(f"{place}: {key} is missing")


def _check_version(place: str, version: object) -> None:
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"{place}: this release reads format_version {FORMAT_VERSION}, not {version!r:.40}")


def _is_release(place: str, action: object, has_position: bool) -> bool:
    if action not in _ACTIONS:
        raise InputError(f"{place}: {no_such('action', action, _ACTIONS)}")
    if action == "release" and has_position:
        raise InputError(f"{place}: a release takes no position")
    return action == "release"
