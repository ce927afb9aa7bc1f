"""Results for the user: tables, and files that are written whole and never over another."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count
from pathlib import Path

from surefoot.errors import InputError
from surefoot.text_files import read_text, write_text

_LARGEST_RESULTS = 2**31  # bytes


def file_stem(*words: str) -> str:
    """A safe name in the current folder, such as surefoot-demo-humanoid, from any text."""
    return "-".join(re.sub(r"[^\w-]+", "_", word)[:60] for word in ("surefoot", *words))


def write_new_file(wanted: Path, text: str) -> Path:
    """Write to this path, or else to the first free one of NAME-2, NAME-3 and so on, and say which."""
    numbered = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    path = next(path for path in chain([wanted], numbered) if not os.path.lexists(path))
    write_text(path, text)
    return path


def open_results(path: Path, resume: Callable[[str], None]) -> bool:
    """Hand `resume` the text of the result file, if it exists, and say whether it did."""
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if not path.exists():
        return False
    try:
        resume(read_text(path, max_bytes=_LARGEST_RESULTS))
    except InputError as error:
        raise InputError(f"cannot resume {path}: {error}. It is unchanged; choose another --output") from error
    return True


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned, so that it reads as well in a terminal as in the docs."""
    lines = [[" ".join(str(cell).split()).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
