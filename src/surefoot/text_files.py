"""Reads users' text files as they are really saved, within limits, and writes ours whole or not at all."""

import codecs
import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO
from uuid import uuid4

import yaml

from surefoot.errors import InputError, SurefootError

MAX_BYTES = 16 * 2**20
MAX_YAML_BYTES = 2**20
MAX_YAML_DEPTH = 32
MAX_YAML_VALUES = 200_000
LONG_YAML = 2**15
"""Characters from which libyaml scans the text. It is many times quicker than PyYAML, whose errors are clearer."""

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_BYTES = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
_LONGEST_NUMBER = 200  # converting a long one takes quadratic time, and the result overflows a float
_YAML_HINTS = {"character '\\t'": "indent with spaces, not tabs", "character '`'": "remove the code fence"}


def read_text(path: str | Path, error: type[SurefootError] = InputError, max_bytes: int = MAX_BYTES) -> str:
    """A file's text with "\\n" line ends, from UTF-8, -16, -32, a declared XML encoding or Windows-1252."""
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as problem:
        raise error(f"cannot read {path}: {getattr(problem, 'strerror', problem)}") from None
    if len(data) > max_bytes:
        raise error(f"{path} is larger than the limit of {max_bytes / 2**20:g} MiB")
    # DOS tools end a file with Ctrl-Z.
    text = _decode(data).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise error(f"{path} is not a text file")
    # Each conversion of a file's line ends may have added one more carriage return.
    return re.sub(r"(?<!\r)\r+\n", "\n", text).replace("\r", "\n") if "\r" in text else text


def open_text(path: str | Path) -> TextIO:
    """For a file of any length: a stream of its lines, in the encoding that its start shows."""
    try:
        with open(path, "rb") as file:
            start = file.read(2**16)
        is_utf8 = "\ufffd" not in start.decode("utf-8", "replace")[:-1]
        encoding = _marked_encoding(start) or ("utf-8" if is_utf8 else "cp1252")
        return open(path, encoding="utf-8-sig" if encoding == "utf-8" else encoding, errors="replace")
    except (OSError, ValueError) as problem:
        raise InputError(f"cannot read {path}: {getattr(problem, 'strerror', problem)}") from None


def _marked_encoding(data: bytes) -> str | None:
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    return marked or _ZERO_BYTES.get(tuple(byte == 0 for byte in data[:4]))  # type: ignore[arg-type]


def _decode(data: bytes) -> str:
    if certain := _marked_encoding(data):
        return data.decode(certain, errors="replace")
    # Editors save as UTF-8 without mending the declaration, and other encodings are rarely valid UTF-8 by chance.
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf|puny|idna))([\w.-]+)""", data[:200])
    for encoding in ("utf-8", declared[1].decode() if declared else "cp1252"):
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # Some other code page. Its text is mostly in comments, where a wrong letter does no harm.
    return data.decode("cp1252", errors="replace")


class YamlMapping(dict[Any, Any]):
    """A YAML mapping that knows the line of each key."""

    lines: dict[Any, int]


class YamlLoader(yaml.SafeLoader):
    """Refuses deep nesting, aliases that multiply or loop, and repeated keys."""

    allows_repeated_keys = False

    def __init__(self, text: str) -> None:
        super().__init__(text)
        if len(text) > LONG_YAML and yaml.__with_libyaml__:
            events = yaml.CSafeLoader(text)
            for method in ("check_event", "peek_event", "get_event"):
                setattr(self, method, getattr(events, method))
        self._depth = 0
        self._values = 0
        self._extents: dict[int, tuple[int, int]] = {}  # values and levels of each finished node, aliases expanded

    def compose_node(self, parent: Any, index: Any) -> Any:
        """Build a node as PyYAML does, counting its values and levels with aliases expanded."""
        mark, is_alias, before = self.peek_event().start_mark, self.check_event(yaml.AliasEvent), self._values
        self._depth += 1
        if self._depth > MAX_YAML_DEPTH:
            raise _refusal(f"nested deeper than the limit of {MAX_YAML_DEPTH} levels", mark)
        node: Any = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and id(node) not in self._extents:
            raise _refusal("an alias refers to a value that contains it", mark)
        self._values += self._extents[id(node)][0] if is_alias else 1
        if not is_alias:
            levels = 1 + max((self._extents[id(child)][1] for child in _children(node)), default=0)
            self._extents[id(node)] = self._values - before, levels
            if not self.allows_repeated_keys:
                _refuse_repeated_keys(node)
        if self._extents[id(node)][1] > MAX_YAML_DEPTH:
            raise _refusal(f"nested deeper than the limit of {MAX_YAML_DEPTH} levels", mark)
        if self._values > MAX_YAML_VALUES:
            raise _refusal(f"more than the limit of {MAX_YAML_VALUES} values, counting aliases", mark)
        return node

    def construct_object(self, node: Any, deep: bool = False) -> Any:
        """Build a value as PyYAML does, with a line in every error."""
        if node.tag.endswith((":int", ":float")) and len(node.value) > _LONGEST_NUMBER:
            raise _refusal(f"a number has at most {_LONGEST_NUMBER} digits", node.start_mark)
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError, OverflowError) as problem:  # impossible scalars
            raise _refusal(f"not a valid value ({problem})", node.start_mark) from None

    def construct_located_mapping(self, node: yaml.MappingNode) -> YamlMapping:
        """Build a mapping that knows its lines."""
        mapping = YamlMapping(self.construct_mapping(node, deep=True))
        mapping.lines = {self.construct_object(key): key.start_mark.line + 1 for key, _ in node.value}
        return mapping


YamlLoader.add_constructor("tag:yaml.org,2002:map", YamlLoader.construct_located_mapping)
# YAML 1.1 takes 1e-3 for a string. Nobody means that.
YamlLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
)


def _children(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _refuse_repeated_keys(node: yaml.Node) -> None:
    seen = set()
    for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _refusal(f"the key {key.value!r} appears twice", key.start_mark)
            seen.add(key.value)


def _refusal(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


def load_yaml(path: str | Path, error: type[SurefootError] = InputError, loader: type[YamlLoader] = YamlLoader) -> Any:
    """The plain data in a YAML file, or None if it is empty. Every mapping is a `YamlMapping`."""
    # Text copied from a web page has no-break spaces, which YAML would take for letters.
    text = read_text(path, error, MAX_YAML_BYTES).replace("\xa0", " ")
    try:
        with collector_paused():
            return yaml.load(text, loader)
    except yaml.MarkedYAMLError as problem:
        line = problem.problem_mark.line + 1 if problem.problem_mark else 1
        start = f" ({problem.context}, from line {problem.context_mark.line + 1})" if problem.context_mark else ""
        hint = next((f"; {advice}" for clue, advice in _YAML_HINTS.items() if clue in str(problem.problem)), "")
        raise error(f"{path}, line {line}: {problem.problem}{start}{hint}") from None
    except yaml.reader.ReaderError as problem:
        line = text.count("\n", 0, problem.position) + 1
        raise error(f"{path}, line {line}: character {problem.character:#x} is not allowed") from None


def unquoted(value: Any) -> Any:
    """The number that a string holds, as when an editor or a converter has quoted it; any other value as it is."""
    if isinstance(value, str) and value.isascii() and len(value) <= _LONGEST_NUMBER:
        for kind in (int, float):
            with suppress(ValueError):
                return kind(value)
    return value


@contextmanager
def collector_paused() -> Iterator[None]:
    """For reading many small objects, which the garbage collector would walk again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def write_text(path: str | Path, text: str, overwrite: bool = False) -> None:
    """Write UTF-8 so that nobody ever sees part of it. An existing file is an error unless `overwrite` is set."""
    target = Path(os.path.realpath(path))
    if target.exists() and not (overwrite and target.is_file()):
        raise InputError(f"{path} already exists; choose another name or remove it")
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(target)
    except OSError as problem:
        raise InputError(f"cannot write {path}: {problem.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()
