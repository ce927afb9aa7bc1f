"""Results for the user: tables, and files that are written whole and never over another."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory


def file_stem(*words: str) -> str:
    """A safe name in the current folder, such as surefoot-demo-humanoid, from any text."""
    return "-".join(re.sub(r"[^\w-]+", "_", word)[:60] for word in ("surefoot", *words))


def replace_file(path: Path, text: str) -> None:
    """A reader finds the old text or the new, whenever this process ends."""
    with TemporaryDirectory(prefix=".surefoot-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def write_new_file(wanted: Path, text: str) -> Path:
    """Write to this path, or else to the first free one of NAME-2, NAME-3 and so on, and say which."""
    path, numbers = wanted, count(2)
    while True:
        try:
            path.touch(exist_ok=False)
            break
        except FileExistsError:
            path = wanted.with_stem(f"{wanted.stem}-{next(numbers)}")
    try:
        replace_file(path, text)
    except BaseException:
        path.unlink()
        raise
    return path


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned, so that it reads as well in a terminal as in the docs."""
    lines = [[" ".join(str(cell).split()).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
