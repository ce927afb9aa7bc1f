"""Counts the work and the text of a xacro expansion, so that one that explodes is stopped early."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from surefoot.errors import ModelError
from surefoot.text_files import MAX_BYTES

MAX_WORK = 600_000
"""In XML nodes and attributes that are read, copied or evaluated. The shipped humanoid takes 2% of it."""
EXPRESSION_WORK = 3
"""An expression or a macro's call takes about as long as this many nodes."""
SIBLINGS_A_NODE = 200
"""xacro searches a node's siblings to replace it. Passing this many takes as long as one node."""
CHARACTERS_A_NODE = 20_000
"""xacro copies the rest of a text after each expression in it. Copying this much takes as long as one node."""


class Budget:
    """Raises `ModelError` once too much has been spent. It counts and does not time, so every machine agrees."""

    def __init__(self) -> None:
        self._work = 0.0
        self._characters = 0

    def spend(self, work: float = 0.0, characters: int = 0) -> None:
        """Count work, in nodes, and text."""
        self._work += work
        self._characters += characters
        if self._work > MAX_WORK:
            raise ModelError(f"xacro expands to more than the limit of {MAX_WORK} nodes, attributes and expressions")
        if self._characters > MAX_BYTES:
            raise ModelError(f"xacro expands to more than the limit of {MAX_BYTES // 2**20} MiB")

    def spend_on_copy(self, root: Any) -> None:
        """Count the nodes of a DOM tree, which is about to be read or copied."""
        self.spend(sum(1 + _attribute_count(node) for node in _tree(root)))

    def spend_on_element(self, element: Any) -> None:
        """Count an element that is evaluated, with the text that passes to the output unevaluated."""
        children, names = element.childNodes, element.attributes.keys() if element.hasAttributes() else ()
        verbatim = (child.data for child in children if child.nodeType not in (child.ELEMENT_NODE, child.TEXT_NODE))
        self.spend(1 + len(names) + len(children) / 2, sum(map(len, chain([element.tagName], names, verbatim))))

    def spend_on_value(self, value: Any) -> None:
        """Count what an expression gave, as if it were printed: lists that hold each other double at each level."""
        if isinstance(value, str):
            self.spend(characters=len(value))
        elif isinstance(value, int):
            self.spend((value.bit_length() / 1000) ** 2, value.bit_length() // 3)  # printing it is quadratic
        elif isinstance(value, dict | list | tuple | set | frozenset):
            self.spend(0.5 + len(value) / 5)
            for item in chain(value, value.values()) if isinstance(value, dict) else value:
                self.spend_on_value(item)


def _attribute_count(node: Any) -> int:
    return len(node.attributes) if node.nodeType == node.ELEMENT_NODE and node.hasAttributes() else 0


def _tree(root: Any) -> Iterator[Any]:
    waiting = [root]
    while waiting:
        node = waiting.pop()
        waiting += node.childNodes
        yield node
