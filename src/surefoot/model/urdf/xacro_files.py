"""Expands xacro with our decoding, our package search and limits on how far it may grow."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any
from xml.dom import minidom

import xacro
import xacro.substitution_args

from surefoot.errors import ModelError
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.xml_files import parse_xml, without_declaration
from surefoot.text_files import MAX_BYTES, read_text

MAX_STEPS = 100_000

_NAMESPACE = ' xmlns:xacro="http://www.ros.org/wiki/xacro"'
_in_use = Lock()  # xacro keeps its state in module globals


def expand_xacro(path: Path, packages: Packages, arguments: Mapping[str, str]) -> str:
    """The URDF text that a xacro file produces."""
    expansion = _Expansion(packages)
    with _in_use, expansion.hooked():
        try:
            xacro.init_stacks(str(path))
            document = expansion.parse(None, str(path))
            xacro.process_doc(document, mappings=dict(arguments))
            text = without_declaration(document.toprettyxml(indent="  "))
        except Exception as problem:  # expressions in the file can raise anything
            raise ModelError(expansion.explain(problem, path)) from None
    return re.sub(r"\n\s*\n", "\n", text)


class _Expansion:
    """Stands in for the xacro functions that read files, find packages and produce output; xacro has no hooks."""

    def __init__(self, packages: Packages) -> None:
        self._packages = packages
        self._steps = self._characters = 0
        self._texts: dict[str, str] = {}
        self._failed_text = ""
        self._xacro_eval_text, self._xacro_eval_all = xacro.eval_text, xacro.eval_all

    @contextmanager
    def hooked(self) -> Iterator[None]:
        hooks: list[tuple[Any, str, Any]] = [
            (xacro, "parse", self.parse),
            (xacro, "eval_text", self._eval_text),
            (xacro, "eval_all", self._eval_all),
            (xacro.substitution_args, "_eval_find", self._find),
        ]
        originals = [(module, name, getattr(module, name)) for module, name, _ in hooks]
        try:
            for hook in hooks:
                setattr(*hook)
            yield
        finally:
            for original in originals:
                setattr(*original)

    def parse(self, _stream: None, filename: str) -> minidom.Document:
        text = self._texts[filename] = without_declaration(read_text(filename, ModelError))
        self._spend(len(text))
        root = parse_xml(text, filename)
        if "xmlns:xacro" not in root.attrib:
            text = re.sub(rf"<{re.escape(root.tag)}\b", lambda match: match[0] + _NAMESPACE, text)
        return minidom.parseString(text)

    def explain(self, problem: BaseException, path: Path) -> str:
        cause = problem
        while inner := getattr(cause, "exc", None):
            cause = inner
        if isinstance(cause, ModelError):
            return str(cause) if str(path.parent) in str(cause) else f"{path}: {cause}"
        if isinstance(cause, RecursionError):
            return f"{path}: macros or includes are nested too deeply; does one refer to itself?"
        message = " ".join(str(problem).split()) or type(problem).__name__
        # xacro keeps no line numbers, so look for the expression or the tag that it stumbled on.
        clues = [self._failed_text, *re.findall(r"xacro:[\w.]+", message)]
        for clue in filter(None, clues):
            for name, text in self._texts.items():
                if clue in text:
                    line = text.count("\n", 0, text.index(clue)) + 1
                    return f"{name}, line {line}: {message}"
        return f"{path}: {message}"

    def _eval_text(self, text: str, symbols: Any) -> Any:
        try:
            value = self._xacro_eval_text(text, symbols) if "$" in text else text
        except Exception:
            self._failed_text = self._failed_text or text
            raise
        self._spend(len(value) if isinstance(value, str) else 0)
        return value

    def _eval_all(self, *arguments: Any) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise ModelError(f"xacro expands to more than the limit of {MAX_STEPS} elements")
        self._xacro_eval_all(*arguments)

    def _spend(self, characters: int) -> None:
        self._characters += characters
        if self._characters > MAX_BYTES:
            raise ModelError(f"xacro expands to more than the limit of {MAX_BYTES // 2**20} MiB")

    def _find(self, package: str) -> str:
        for folder in self._packages.find(package):
            return str(folder)
        raise LookupError(f"package {package!r} was not found; source its workspace or add to 'package_paths'")
