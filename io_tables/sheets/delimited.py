"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from io_tables.shared import size_limits as limits
from io_tables.shared.errors import InputError
from io_tables.shared.formula_guard import unguard
from io_tables.sheets.grid import Grid, as_text, folded

_DELIMITERS = "\t;,|"
_JOINT = "\0"  # stands between the cells of a line whose quotes have been resolved; no text file holds it
_NEAR = 12
HEADER_WITHIN = 200
"""The header is looked for in this many rows."""


class TextGrid(Grid):
    """Each row is kept as one string and cut up when it is asked for, since a string per cell would fill the memory."""

    def __init__(self, text: str, header: Sequence[str] = ()) -> None:
        limits.require_within(text.count("\n"), limits.SHEET_ROWS, "lines")
        lines = text.split("\n")
        self._delimiter = _find_delimiter(lines[:HEADER_WITHIN], header)
        self.usual_decimal = "." if self._delimiter == "," else None
        self._records: list[str] = []
        self._lines: list[int] = []
        for number, record in _records(lines, self._delimiter):
            self._lines.append(number)
            self._records.append(record)
        self._last: tuple[int, list[str]] = (-1, [])
        widest = max(map(self.width, range(len(self))))
        limits.require_within(widest, limits.SHEET_COLUMNS, "columns")
        limits.require_within(widest * len(self), limits.SHEET_CELLS, "cells")

    def __len__(self) -> int:
        return len(self._records)

    def _joint(self, row: int) -> str:
        return _JOINT if _JOINT in self._records[row] else self._delimiter

    def row(self, row: int) -> list[str]:
        if self._last[0] != row:
            self._last = (row, self._records[row].split(self._joint(row)))
        return self._last[1]

    def cell(self, row: int, column: int) -> str:
        if column < _NEAR and self._last[0] != row:
            cells = self._records[row].split(self._joint(row), column + 1)
        else:
            cells = self.row(row)
        return cells[column] if column < len(cells) else ""

    def text(self, row: int, column: int) -> str:
        return unguard(as_text(self.cell(row, column)))

    def texts(self, row: int) -> list[str]:
        return [unguard(as_text(cell)) for cell in self.row(row)]

    def stretch(self, row: int, first: int, end: int) -> str | None:
        joint, beyond = self._joint(row), self.width(row) - end
        if beyond < 0:
            return None
        return self._records[row].split(joint, first)[-1].rsplit(joint, beyond)[0].replace(joint, "\n") + "\n"

    def is_empty(self, row: int) -> bool:
        return not as_text(self._records[row].lstrip(self._joint(row) + " \t\u00a0"))

    def width(self, row: int) -> int:
        return self._records[row].count(self._joint(row)) + 1

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        line = f"line {self._lines[row]}"
        return line if column is None else f"{line}, column {heading or column + 1}"


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, str]]:
    """Each row with the number of its first line. A cell in quotes may span lines."""
    position = 0
    while position < len(lines):
        if '"' not in lines[position]:
            yield position + 1, lines[position]
            position += 1
            continue
        cells, used = _quoted_row(lines, position, delimiter)
        yield position + 1, _JOINT.join(cells if len(cells) > 1 else [*cells, ""])
        position += used


def _quoted_row(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    def rest() -> Iterator[str]:
        yield from (lines[position] + "\n" for position in range(start, len(lines)))
        raise csv.Error

    reader = csv.reader(rest(), delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
        if reader.line_num > 1:  # two stray quotes must not swallow the rows between them
            next(csv.reader(rest(), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise InputError(f'line {start + 1}: a quotation mark (") is opened and not closed') from None
    return cells, reader.line_num


def _find_delimiter(lines: list[str], header: Sequence[str]) -> str:
    """The delimiter that sets most of the header's words apart, or else that gives most lines the same length."""
    wanted = {folded(word) for word in header}
    best, most = "", 0
    for line in lines if wanted else ():
        lowered = line.casefold()
        if not any(word in lowered for word in wanted):
            continue
        for delimiter in (mark for mark in _DELIMITERS if mark in line):
            cells = (cell for cell in lowered.split(delimiter) if len(cell) < 80)
            count = len(wanted.intersection(as_text(cell.replace('"', "")) for cell in cells))
            if count == len(wanted):
                return delimiter
            if count > most:
                best, most = delimiter, count
    if best:
        return best
    bare = [re.sub('"[^"]*"', "", line) for line in lines[:60]]

    def regularity(delimiter: str) -> int:
        return max(Counter(line.count(delimiter) for line in bare if delimiter in line).values(), default=0)

    return max(_DELIMITERS, key=regularity) if any(map(regularity, _DELIMITERS)) else ","
