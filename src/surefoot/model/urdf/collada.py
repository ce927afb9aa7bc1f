"""What Coal's mesh loader leaves out of a COLLADA file: its unit, its up axis, and any limit on its instances."""

import re
from graphlib import CycleError, TopologicalSorter
from math import inf
from pathlib import Path
from xml.etree import ElementTree

MAX_INSTANCES = 20_000
"""Nodes of the scene, counting each time that one is instanced."""

_HEAD_BYTES = 2**16


def metres_per_unit(path: Path) -> float:
    """The length of the file's unit, which rviz2 and Gazebo both apply. It is 1 for other formats."""
    match = re.search(r"""<unit\s[^<>]{0,200}?meter\s*=\s*["']([^"']{1,40})["']""", _asset(path))
    try:
        metres = float(match[1].replace(",", ".")) if match else 1.0
    except ValueError:
        return 1.0
    return metres if 0.0 < metres < inf else 1.0


def declares_y_up(path: Path) -> bool:
    """Whether the file says that its y axis is up, which rviz2 and Gazebo both ignore."""
    return re.search(r"<up_axis>\s*Y_UP", _asset(path)) is not None


def explodes(path: Path) -> bool:
    """Whether its nodes instance each other in a loop, which crashes the loader, or more often than the limit."""
    if path.suffix.lower() != ".dae" or b"instance_node" not in (data := path.read_bytes()):
        return False
    try:
        nodes = ElementTree.fromstring(data).findall(".//{*}node")
    except (ElementTree.ParseError, ValueError, LookupError):
        return True
    named = {f"#{node.get(key)}": node for key in ("name", "id") for node in nodes}
    below = {
        node: node.findall("{*}node")
        + [named[url] for use in node.findall("{*}instance_node") if (url := use.get("url", "")) in named]
        for node in nodes
    }
    counts: dict[ElementTree.Element, int] = {}
    try:
        for node in TopologicalSorter(below).static_order():
            counts[node] = 1 + sum(counts[child] for child in below[node])
            if counts[node] > MAX_INSTANCES:
                return True
    except CycleError:
        return True
    return False


def _asset(path: Path) -> str:
    """The file's first <asset>. Those of single nodes come later, and viewers ignore them."""
    if path.suffix.lower() != ".dae":
        return ""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"").decode("latin-1")  # which reads the ASCII of UTF-16 too
    return head.partition("<library_")[0].partition("</asset>")[0]
