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
import yaml

from surefoot.errors import ModelError
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.xacro_budget import CHARACTERS_A_NODE, EXPRESSION_WORK, SIBLINGS_A_NODE, Budget
from surefoot.model.urdf.xml_files import parse_xml, without_declaration
from surefoot.text_files import YamlLoader, collector_paused, load_yaml, read_text

MAX_STEPS = 100_000

_NAMESPACE = ' xmlns:xacro="http://www.ros.org/wiki/xacro"'
_in_use = Lock()  # xacro keeps its state in module globals


def expand_xacro(path: Path, packages: Packages, arguments: Mapping[str, str]) -> str:
    """The URDF text that a xacro file produces."""
    expansion = _Expansion(packages)
    with _in_use, expansion.hooked(), collector_paused():
        try:
            xacro.init_stacks(str(path))
            document = expansion.parse(None, str(path))
            xacro.process_doc(document, mappings=dict(arguments))
            text = without_declaration(document.toprettyxml(indent="  "))
        except Exception as problem:  # expressions in the file can raise anything
            raise ModelError(expansion.explain(problem, path)) from None
    return re.sub(r"\n\s*\n", "\n", text)


class _XacroYamlLoader(YamlLoader):
    """Our limits, and the YAML that xacro itself takes: its unit tags, and the last of two equal keys."""

    allows_repeated_keys = True
    yaml_implicit_resolvers = yaml.SafeLoader.yaml_implicit_resolvers


for _unit in getattr(xacro, "ConstructUnits", ()):
    _XacroYamlLoader.add_constructor(_unit.value.tag, _unit.constructor)


def _plain_copy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain_copy(item) for key, item in value.items()}
    return [_plain_copy(item) for item in value] if isinstance(value, list) else value


class _Expansion:
    """Stands in for the xacro functions that read files, find packages and produce output; xacro has no hooks."""

    def __init__(self, packages: Packages) -> None:
        self._packages = packages
        self._steps, self._budget = 0, Budget()
        self._documents: dict[str, Any] = {}
        self._texts: dict[str, str] = {}
        self._failed_text = ""
        self._xacro_eval_text, self._xacro_eval_all = xacro.eval_text, xacro.eval_all
        self._xacro_resolve_macro, self._xacro_replace_node = xacro.resolve_macro, xacro.replace_node

    @contextmanager
    def hooked(self) -> Iterator[None]:
        hooks: list[tuple[Any, str, Any]] = [
            (xacro, "parse", self.parse),
            (xacro, "eval_text", self._eval_text),
            (xacro, "eval_all", self._eval_all),
            (xacro, "resolve_macro", self._resolve_macro),
            (xacro, "replace_node", self._replace_node),
            (xacro, "_global_symbols", self._symbols()),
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
        self._budget.spend(text.count("<"), len(text))
        root = parse_xml(text, filename)
        if "xmlns:xacro" not in root.attrib:
            text = re.sub(rf"<{re.escape(root.tag)}\b", lambda match: match[0] + _NAMESPACE, text)
        document = minidom.parseString(text)
        self._budget.spend_on_copy(document)
        # xacro refuses to declare an argument without a default, even if it is given. Its use then names it.
        for argument in document.getElementsByTagName("xacro:arg"):
            if not argument.hasAttribute("default"):
                self._replace_node(argument, None)
        return document

    def explain(self, problem: BaseException, path: Path) -> str:
        cause = problem
        while inner := getattr(cause, "exc", None):
            cause = inner
        if isinstance(cause, ModelError):
            return str(cause) if str(path.parent) in str(cause) else f"{path}: {cause}"
        if isinstance(cause, RecursionError):
            return f"{path}: macros or includes are nested too deeply; does one refer to itself?"
        message = " ".join(str(problem).split()) or type(problem).__name__
        if type(cause) is LookupError:  # xacro would give its class, and its text twice
            message = str(cause)
        if isinstance(cause, xacro.substitution_args.ArgException):
            hint = f"xacro_arguments: {{{cause}: VALUE}}"
            message = f"the xacro argument {str(cause)!r} has no default; give it in a config, as in {hint}"
        # xacro keeps no line numbers, so look for the expression or the tag that it stumbled on.
        clues = [self._failed_text, *re.findall(r"xacro:[\w.]+", message)]
        for clue in filter(None, clues):
            for name, text in self._texts.items():
                if clue in text:
                    line = text.count("\n", 0, text.index(clue)) + 1
                    return f"{name}, line {line}: {message}"
        return f"{path}: {message}"

    def _eval_text(self, text: str, symbols: Any) -> Any:
        self._budget.spend(text.count("$") * (EXPRESSION_WORK + len(text) / CHARACTERS_A_NODE))
        try:
            value = self._xacro_eval_text(text, symbols) if "$" in text else text
        except Exception:
            self._failed_text = self._failed_text or text
            raise
        self._budget.spend_on_value(value)
        return value

    def _eval_all(self, node: Any, *arguments: Any) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise ModelError(f"xacro expands to more than the limit of {MAX_STEPS} elements")
        self._budget.spend_on_element(node)
        self._xacro_eval_all(node, *arguments)

    def _resolve_macro(self, *arguments: Any) -> Any:
        found = self._xacro_resolve_macro(*arguments)
        self._budget.spend(EXPRESSION_WORK)
        self._budget.spend_on_copy(found[-1].body)
        return found

    def _replace_node(self, node: Any, by: Any, content_only: bool = False) -> None:
        sources = [] if by is None else by if isinstance(by, list) else [by]
        moved = 1 + sum(len(source.childNodes) if content_only else 1 for source in sources)
        self._budget.spend(moved * (0.2 + (len(node.parentNode.childNodes) + moved / 2) / SIBLINGS_A_NODE))
        self._xacro_replace_node(node, by, content_only)

    def _symbols(self) -> dict[str, Any]:
        """What expressions may name, with our reader of YAML in place of xacro's."""
        symbols, namespace = dict(xacro._global_symbols), xacro.NameSpace()
        namespace.update(symbols["xacro"], load_yaml=self._load_yaml)
        return symbols | {"xacro": namespace, "load_yaml": self._load_yaml}

    def _load_yaml(self, filename: str) -> Any:
        path = xacro.abs_filename_spec(filename)
        if path not in self._documents:
            self._documents[path] = load_yaml(path, ModelError, _XacroYamlLoader)
            self._budget.spend(Path(path).stat().st_size / 3)
        self._budget.spend_on_value(self._documents[path])
        return xacro.YamlListWrapper.wrap(_plain_copy(self._documents[path]))  # expressions may change it

    def _find(self, package: str) -> str:
        for folder in self._packages.find(package):
            return str(folder)
        raise LookupError(f"package {package!r} was not found; source its workspace or add to 'package_paths'")
