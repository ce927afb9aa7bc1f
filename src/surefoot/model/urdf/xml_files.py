"""Parses XML within limits, keeping each element's line for error messages."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from surefoot.errors import ModelError
from surefoot.text_files import collector_paused

MAX_DEPTH = 100
MAX_ELEMENTS = 200_000


class Located(Element):
    """An element that knows its file and line."""

    where: str


def without_declaration(text: str) -> str:
    """Decoded text must not declare an encoding, and people indent the declaration. Lines keep their numbers."""
    return re.sub(r"\A\s*<\?xml\s.*?\?>", lambda match: "\n" * match[0].count("\n"), text, flags=re.DOTALL)


def parse_xml(text: str, source: str | Path) -> Located:
    """The root element. Namespaces are not resolved, because URDFs often use prefixes that they never declare."""
    parser, builder = expat.ParserCreate(), TreeBuilder(element_factory=Located)
    depth = count = 0

    def where() -> str:
        return f"{source}, line {parser.CurrentLineNumber}"

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise ModelError(f"{where()}: nested deeper than the limit of {MAX_DEPTH} elements")
        if count > MAX_ELEMENTS:
            raise ModelError(f"{where()}: more than the limit of {MAX_ELEMENTS} elements")
        builder.start(tag, attributes).where = where()  # type: ignore[attr-defined]

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_entity(name: str, *_: object) -> None:
        raise ModelError(f"{where()}: entity definitions such as {name!r} are not supported; use a xacro property")

    def refuse_default(tag: str, attribute: str, _kind: str, default: str | None, _required: int) -> None:
        if default is not None:  # it would be copied into every such element
            raise ModelError(f"{where()}: <!ATTLIST> defaults, as for {attribute!r} of <{tag}>, are not supported")

    parser.AttlistDeclHandler = refuse_default
    parser.StartElementHandler, parser.EndElementHandler, parser.EntityDeclHandler = start, end, refuse_entity
    parser.CharacterDataHandler = builder.data
    try:
        with collector_paused():
            parser.Parse(without_declaration(text), True)
    except expat.ExpatError as problem:
        raise ModelError(f"{source}, line {problem.lineno}: not valid XML: {expat.ErrorString(problem.code)}") from None
    return builder.close()  # type: ignore[return-value]
