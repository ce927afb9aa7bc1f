"""Results for the user: tables, and files that are written whole and never over another."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain, count
from pathlib import Path

from surefoot.text_files import write_text


def file_stem(*words: str) -> str:
    """A safe name in the current folder, such as surefoot-demo-humanoid, from any text."""
    return "-".join(re.sub(r"[^\w-]+", "_", word)[:60] for word in ("surefoot", *words))


def write_new_file(wanted: Path, text: str) -> Path:
    """Write to this path, or else to the first free one of NAME-2, NAME-3 and so on, and say which."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    path = next(path for path in chain([wanted], numbered) if not os.path.lexists(path))
    write_text(path, text)
    return path


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned, so that it reads as well in a terminal as in the docs."""
    lines = [[" ".join(str(cell).split()).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
