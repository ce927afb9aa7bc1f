"""Reads a score from YAML, CSV or the JSON of a message. All have the same fields."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from surefoot.errors import InputError, no_such
from surefoot.reaching.score import FRAMES, Cue, Score
from surefoot.resources import shipped
from surefoot.tables import Row, read_table
from surefoot.text_files import YamlMapping, collector_paused, load_yaml, unquoted

FORMAT_VERSION = 1
_MOST_MESSAGE_CUES, _LONGEST_MESSAGE = 1000, 200_000
"""A message's JSON is parsed between two ticks of the control loop, well within the watchdog's patience."""
_CUES_A_TICK = 20
_ACTIONS = ("reach", "release")
_AXES = ("x", "y", "z")


def shipped_scores() -> dict[str, Path]:
    """Their files, by name."""
    return {path.stem: path for path in sorted(shipped("config", "scores").iterdir())}


def score_help() -> str:
    """What may be given for a score, for `--help`."""
    return f"a .yaml or .csv file, or one of {', '.join(shipped_scores())}"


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
        return Score(tuple(_document_cues(str(path), load_yaml(path))))
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise InputError(f"{path}: a score is a .yaml or .csv file; save a spreadsheet as CSV")
    units = {"time": "s", **dict.fromkeys(_AXES, "m")}
    optional = ("priority", "frame", "action", "format_version")
    with collector_paused():
        return Score(tuple(map(_csv_cue, read_table(path, ("time", "link", *_AXES), optional, units))))


def score_to_message(score: Score) -> str:
    """The fields of the YAML file as JSON, which is a hundred times quicker to read."""
    _check_message_cues(len(score.cues))
    targets = []
    for cue in score.cues:
        place = (
            {"action": "release"} if cue.position is None else {"position": [round(float(x), 6) for x in cue.position]}
        )
        fields = {"time": float(cue.time), "link": cue.link, "priority": int(cue.priority), "frame": cue.frame}
        targets.append(fields | place)
    return json.dumps({"format_version": FORMAT_VERSION, "targets": targets}, separators=(",", ":"))


def read_message(text: str) -> Iterator[Score | None]:
    """Does a tick's share of the work for each None that it yields, and then yields the score."""
    if len(text) > _LONGEST_MESSAGE:
        raise InputError(f"a score sent as a message has at most {_LONGEST_MESSAGE} characters, not {len(text)}")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the message is not JSON ({error}); `surefoot play` sends a score file") from None
    if isinstance(document, dict) and isinstance(document.get("targets"), list):
        _check_message_cues(len(document["targets"]))
    cues: list[Cue] = []
    for cue in _document_cues("the message", document):
        if len(cues) % _CUES_A_TICK == 0:
            yield None
        cues.append(cue)
    yield Score(tuple(cues))


def _check_message_cues(count: int) -> None:
    if count > _MOST_MESSAGE_CUES:
        raise InputError(f"a score sent as a message has at most {_MOST_MESSAGE_CUES} targets, not {count}")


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


def _document_cues(source: str, document: Any) -> Iterator[Cue]:
    _check_keys(source, source, document, ("format_version", "targets"), ("frame",))
    _check_version(_at_key(source, document, "format_version"), unquoted(document["format_version"]))
    frame, targets = _keyword(document.get("frame", "odom")), document["targets"]
    if frame not in FRAMES:
        raise InputError(f"{_at_key(source, document, 'frame')}: {no_such('frame', frame, FRAMES)}")
    if not isinstance(targets, list) or not targets:
        raise InputError(f"{_at_key(source, document, 'targets')}: targets must be a list that is not empty")
    return (_document_cue(source, number, target, frame) for number, target in enumerate(targets, start=1))


def _document_cue(source: str, number: int, target: Any, frame: str) -> Cue:
    lines = target.lines.values() if isinstance(target, YamlMapping) else ()
    place = f"{source}, target {number}" + (f" (line {min(lines)})" if lines else "")
    _check_keys(
        source if lines else place, place, target, ("time", "link"), ("position", "priority", "frame", "action")
    )
    time, link, position = unquoted(target["time"]), target["link"], target.get("position")
    if isinstance(position, list) and len(position) == len(_AXES):
        position = [unquoted(coordinate) for coordinate in position]
    if not isinstance(link, str):
        raise InputError(f"{place}: link must be a name, not {link!r:.40}; put it in quotes")
    if not _is_release(place, _keyword(target.get("action", "reach")), position is not None) and position is None:
        raise InputError(f"{place}: position is missing")
    priority = unquoted(target.get("priority", 1))
    return Cue(place, time, link.strip(), position, priority, _keyword(target.get("frame", frame)))


def _keyword(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _check_keys(source: str, place: str, mapping: Any, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if not isinstance(mapping, dict):
        raise InputError(f"{place}: expected a mapping with {' and '.join(required)}")
    for key in mapping:
        if key not in required + optional:
            raise InputError(f"{_at_key(source, mapping, key)}: {no_such('key', key, required + optional)}")
    for key in required:
        if key not in mapping:
            raise InputError(f"{place}: {key} is missing")


def _at_key(source: str, mapping: dict, key: str) -> str:
    return f"{source}, line {mapping.lines[key]}" if isinstance(mapping, YamlMapping) else source


def _check_version(place: str, version: object) -> None:
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(f"{place}: this release reads format_version {FORMAT_VERSION}, not {version!r:.40}")


def _is_release(place: str, action: object, has_position: bool) -> bool:
    if action not in _ACTIONS:
        raise InputError(f"{place}: {no_such('action', action, _ACTIONS)}")
    if action == "release" and has_position:
        raise InputError(f"{place}: a release takes no position")
    return action == "release"
