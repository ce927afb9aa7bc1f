"""The parts of a report. Each function takes plain text and returns HTML."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from io import StringIO

import matplotlib
from matplotlib.figure import Figure

from surefoot import __version__

COLOURS = ("#2563eb", "#ea580c", "#16a34a", "#9333ea", "#0891b2", "#ca8a04")


class Html(str):
    """A table's cell that is HTML already."""


def asset(name: str) -> str:
    """The text of a style sheet or script beside this module."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def page(title: str, *parts: str) -> str:
    """A whole document around parts that are already HTML."""
    body = "\n".join(parts)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<style>{asset("page.css")}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{body}
<footer>Surefoot {__version__}</footer>
</body>
</html>
"""


def heading(text: str) -> str:
    """A section's title."""
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    """Running text."""
    return f"<p>{escape(text)}</p>"


def verdict(text: str, good: bool) -> str:
    """A green or a red banner."""
    return f'<p class="verdict {"good" if good else "bad"}">{escape(text)}</p>'


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Cells are text, unless they are `Html`."""

    def html(cell: object) -> str:
        return cell if isinstance(cell, Html) else escape(str(cell))

    def row(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html(cell)}</{tag}>" for cell in cells) + "</tr>"

    return "\n".join(["<table>", row("th", header), *(row("td", cells) for cells in rows), "</table>"])


def picture(figure: Figure, description: str) -> str:
    """A Matplotlib figure as inline SVG."""
    text = StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    return f'<figure role="img" aria-label="{escape(description)}">{svg[svg.index("<svg") :]}</figure>'
