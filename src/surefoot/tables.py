"""Reads CSV files as spreadsheets save them: any separator, decimal mark and encoding, with a title or empty rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from math import isfinite, nan
from pathlib import Path

import numpy as np

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.text_files import collector_paused, open_text, read_text

MAX_ROWS = 1_000_000
"""No fewer than a real file of 16 MiB has: stored scores and tracks of that size must open."""
MAX_LINES = 1_100_000
"""With the empty ones. A spreadsheet has 1,048,576."""
MAX_LINE_LENGTH = 2**17
MAX_SEPARATORS = 4_000_000

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_HEADER_SEARCH_CHARACTERS = 2 * MAX_LINE_LENGTH
_GAPS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_NAME_AND_UNIT = re.compile(r"([^(\[]*)[(\[](.*)[)\]]")
_LONGEST_WORD = 100  # no number or column name is longer
# By decimal mark. The other mark, a space or an apostrophe may group the thousands.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {mark: str.maketrans(mark, ".", f"{other} '") for mark, other in (".,", ",.")}


@dataclass(slots=True)
class Row:
    """One row of data. An optional column that the file lacks reads as empty."""

    place: str
    """The file and the row's number as a spreadsheet shows it."""
    cells: Mapping[str, str]
    decimal_mark: str
    """A point, a comma, or empty when the file does not show which of them it means."""

    def error(self, problem: str) -> InputError:
        """An error that names this row."""
        return InputError(f"{self.place}: {problem}")

    def text(self, column: str) -> str:
        """The cell, trimmed."""
        return self.cells.get(column, "")

    def number(self, column: str) -> float:
        """The cell as a finite number."""
        cell = self.cells.get(column, "")
        if "_" not in cell and (self.decimal_mark == "." or "." not in cell):  # nearly all cells, and much quicker
            try:
                if isfinite(plain := float(cell.replace(",", ".") if self.decimal_mark == "," else cell)):
                    return plain
            except ValueError:
                pass
        if not cell:
            raise self.error(f"{column} is empty")
        readings = _readings(cell)
        if not self.decimal_mark and len(set(readings.values())) > 1:
            raise self.error(f"{column} is {cell!r}, which may hold a decimal mark or a thousands mark; use one style")
        value = readings.get(self.decimal_mark, next(iter(readings.values()), None))
        if value is None or not isfinite(value):
            raise self.error(f"{column} must be a finite number, not {cell[:40]!r}")
        return value

    def number_or_gap(self, column: str) -> float | None:
        """The same, but None where the cell is empty or says NaN, NA or the like."""
        return None if self.cells.get(column, "").casefold() in _GAPS else self.number(column)


@collector_paused()
def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    units: Mapping[str, str] | None = None,
) -> list[Row]:
    """The rows below the header, of which there is at least one. Column names are lower case; others are ignored.

    A unit in the header, as in `x (m)`, or in a row below it must be the one in `units`.
    """
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    _check_size(path, text)
    separator, header_row = _find_header(path, text, required)
    from_header = (record for record in _records(path, text, separator) if record[0] >= header_row)
    (_, header), *records = islice(from_header, MAX_ROWS + 3)  # with the header, a row of units and one too many
    columns = _locate_columns(f"{path}, row {header_row}", header, [*required, *optional], units or {})
    if records and _states_units(f"{path}, row {records[0][0]}", records[0][1], columns, units or {}):
        del records[0]
    if not records:
        raise InputError(f"{path}: there are no rows below the header in row {header_row}")
    if len(records) > MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS} rows")
    tabulated = []
    for number, cells in records:
        if len(cells) > len(header):
            raise _too_many_cells(path, number, len(cells), len(header))
        tabulated.append((number, {name: cells[index] for name, index in columns.items() if index < len(cells)}))
    mark = _decimal_mark({cell for _, cells in tabulated for cell in cells.values()}, separator)
    return [Row(f"{path}, row {number}", cells, mark) for number, cells in tabulated]


class NumberStream:
    """The same for a table of numbers of any length, a row at a time. Its first rows must show the decimal mark."""

    def __init__(self, path: str | Path, required: Sequence[str], units: Mapping[str, str]) -> None:
        """`units` has every column that is wanted, by its `column_name`."""
        self._path, self._units, self._required = path, units, required
        self.notes: list[str] = []
        text = "".join(islice(self._lines(), 2 * _HEADER_SEARCH_ROWS))
        self._separator, self._first_row = _find_header(path, text, required)
        sample = [record for record in _records(path, text, self._separator) if record[0] >= self._first_row]
        named = [_name_and_unit(cell) for cell in sample.pop(0)[1]]
        self.names = [name for name, _ in named]
        """Of all the columns."""
        place = f"{path}, row {self._first_row}"
        self._columns = {name: index for index, name in enumerate(self.names) if name in units}
        for index, (name, unit) in enumerate(named):
            if self._columns.get(name, index) != index:
                raise InputError(f"{place}: two columns are called {name!r}")
            _check_unit(place, name, unit, units)
        if sample and _states_units(f"{path}, row {sample[0][0]}", sample[0][1], self._columns, units):
            self._first_row = sample.pop(0)[0]
        if not sample:
            raise InputError(f"{path}: there are no rows below the header in row {self._first_row}")
        cells = {row[index] for _, row in sample for index in self._columns.values() if index < len(row)}
        self._mark = _decimal_mark(cells, self._separator)

    def rows(self) -> Iterator[Array]:
        """Each row, in the order of `units`, with NaN for gaps and for the columns that the file lacks."""
        order = {name: place for place, name in enumerate(self._units)}
        places, indices = np.array([order[name] for name in self._columns]), list(self._columns.values())
        records = (row for row in _records(self._path, self._lines(), self._separator) if row[0] > self._first_row)
        following, width = next(records, None), 0
        while following:
            (number, cells), following = following, next(records, None)
            if not following and len(cells) < width:
                self.notes.append(f"its last row, {number}, is cut short, and is left out")
                return
            row, width = np.full(len(order), nan), min(width or len(cells), len(cells), max(indices) + 1)
            row[places] = self._numbers(number, cells, indices)
            if not all(isfinite(row[order[name]]) for name in self._required):
                raise InputError(f"{self._path}, row {number}: {' and '.join(self._required)} must be a number")
            yield row

    def _lines(self) -> Iterator[str]:
        with open_text(self._path) as file:
            for number, whole in enumerate(iter(lambda: file.readline(MAX_LINE_LENGTH + 1), ""), start=1):
                line = whole.lstrip("\ufeff").rstrip("\x1a\0")  # DOS tools end a file with Ctrl-Z
                if "\0" in line:
                    raise InputError(f"{self._path} is not a text file, from line {number} on")
                if len(line) > MAX_LINE_LENGTH:
                    raise InputError(f"{self._path}, line {number}: longer than {MAX_LINE_LENGTH} characters")
                yield line.replace("\N{NO-BREAK SPACE}", " ")

    def _numbers(self, number: int, cells: list[str], indices: list[int]) -> list[float]:
        if len(cells) > len(self.names):
            raise _too_many_cells(self._path, number, len(cells), len(self.names))
        cells += [""] * (len(self.names) - len(cells))
        wanted = [cells[index] for index in indices]
        try:  # what Python reads is nearly everything, and far quicker
            if self._mark == ".":
                return [float(cell or "nan") for cell in wanted]
            if self._mark == "," and "." not in "".join(wanted):
                return [float(cell.replace(",", ".") or "nan") for cell in wanted]
        except ValueError:
            pass
        row = Row(f"{self._path}, row {number}", dict(zip(self._columns, wanted, strict=True)), self._mark)
        return [nan if (value := row.number_or_gap(name)) is None else value for name in self._columns]


def column_name(name: str) -> str:
    """A column's name as it is compared."""
    return name.rstrip().casefold().replace(" ", "_")


def _too_many_cells(path: str | Path, number: int, cells: int, names: int) -> InputError:
    return InputError(
        f"{path}, row {number}: {cells} cells under {names} column names; "
        "with decimal commas, separate the cells by semicolons"
    )


def _check_size(path: str | Path, text: str) -> None:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES} lines")
    if max(map(text.count, _SEPARATORS)) > MAX_SEPARATORS:
        raise InputError(f"{path}: more than the limit of {MAX_SEPARATORS} cells")
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > MAX_LINE_LENGTH:
            raise InputError(f"{path}, line {number}: longer than the limit of {MAX_LINE_LENGTH} characters")


def _records(path: str | Path, text: str | Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, numbered from 1, trimmed, and without their empty last cells."""
    reader = csv.reader(
        io.StringIO(text) if isinstance(text, str) else text, delimiter=separator, skipinitialspace=True
    )
    try:
        for number, raw in enumerate(reader, start=1):
            cells = list(map(str.strip, raw))
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith(("# ", "```")):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from error


def _find_header(path: str | Path, text: str, required: Sequence[str]) -> tuple[str, int]:
    """The separator and the number of the first row that names every required column."""
    missing, nearest_row, text = list(required), 0, text[:_HEADER_SEARCH_CHARACTERS]
    for separator in _SEPARATORS:
        for number, cells in islice(_records(path, text, separator), _HEADER_SEARCH_ROWS):
            names = {_name_and_unit(cell)[0] for cell in cells}
            absent = [name for name in required if name not in names]
            if not absent:
                return separator, number
            if len(absent) < len(missing):
                missing, nearest_row = absent, number
    wanted = ", ".join(required)
    if not nearest_row:
        first = text.strip().partition("\n")[0]
        raise InputError(f"{path}: no row names the columns {wanted}; it begins with {first[:100]!r}")
    raise InputError(f"{path}, row {nearest_row}: no column {' or '.join(map(repr, missing))}; it needs {wanted}")


def _name_and_unit(cell: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(cell)
    name, unit = match.groups() if match else (cell, "")
    return column_name(name), unit.strip()


def _locate_columns(place: str, header: list[str], known: list[str], units: Mapping[str, str]) -> dict[str, int]:
    named = [_name_and_unit(cell) for cell in header]
    columns: dict[str, int] = {}
    for index, (name, unit) in enumerate(named):
        if name in columns:
            raise InputError(f"{place}: two columns are called {name!r}")
        if name in known:
            _check_unit(place, name, unit, units)
            columns[name] = index
    # A misspelt optional column would otherwise be dropped without a word.
    for name in (name for name in dict(named) if name not in known and len(name) <= _LONGEST_WORD):
        if near := get_close_matches(name, [other for other in known if other not in columns], n=1, cutoff=0.8):
            raise InputError(f"{place}: unknown column {name!r}; did you mean {near[0]!r}?")
    return columns


def _states_units(place: str, cells: list[str], columns: Mapping[str, int], units: Mapping[str, str]) -> bool:
    """Whether this row gives units in place of data. They are checked."""
    if not "".join(cells).strip("-()[]"):
        return True
    stated = {name: cells[index].strip("-()[]") for name, index in columns.items() if index < len(cells)}
    if any(_readings(cell) for cell in cells) or not any(stated.get(name) == unit for name, unit in units.items()):
        return False
    for name, unit in stated.items():
        _check_unit(place, name, unit, units)
    return True


def _check_unit(place: str, name: str, unit: str, units: Mapping[str, str]) -> None:
    if unit and _plain_unit(unit) != _plain_unit(units.get(name, unit)):
        raise InputError(f"{place}: {name} must be in {units[name]}, not {unit!r}")


def _plain_unit(unit: str) -> str:
    """N m, Nm and N·m are one unit, and so are m/s² and m/s^2."""
    return re.sub(r"[ ^*·.]", "", unicodedata.normalize("NFKC", unit).casefold())


def _readings(cell: str) -> dict[str, float]:
    """What the cell is worth under each decimal mark with which it is a number."""
    if len(cell) > _LONGEST_WORD:
        return {}
    plain = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").lower()
    return {
        mark: float(plain.translate(_TO_PYTHON[mark])) for mark, pattern in _NUMBER.items() if pattern.fullmatch(plain)
    }


def _decimal_mark(cells: set[str], separator: str) -> str:
    """The mark that the file's own numbers show. `1,250` alone shows nothing: it can be read both ways."""
    doubtful: set[str] = set()
    shown: set[str] = set()
    for cell in cells:
        marks = "." * cell.count(".") + "," * cell.count(",")
        if marks and marks not in shown:  # one more number with a single, known mark shows nothing new
            readings = _readings(cell)
            if len(readings) == 1:
                shown.update(readings)
            elif readings:
                doubtful.update(marks)
    if not shown and separator == ",":
        return "" if "," in doubtful else "."
    # Beside a decimal comma, 1.250 is as likely typed by hand as grouped by a spreadsheet.
    used = shown | doubtful
    return used.pop() if len(used) == 1 else ""
