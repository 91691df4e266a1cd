"""Numbers as people write them: decimal commas, thousands separators, a true minus, dashes for zero, per cent."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from io_tables.shared.errors import InputError
from io_tables.sheets.grid import Cell, Grid, Shown, as_text
from io_tables.table.labels import Floats

_DASHES, _GROUPERS = "−–—‒‐‑―－", "\u00a0\u2007\u2009\u202f'’"
_SPELLINGS = str.maketrans(
    "０１２３４５６７８９．％" + _DASHES + _GROUPERS, "0123456789.%" + "-" * len(_DASHES) + " " * len(_GROUPERS)
)
_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}


def _pattern(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), re.escape(_OTHER[decimal])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+)"
    indian = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"(?:(?:\d+|{grouped}|{indian})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_UNSIGNED = {decimal: _pattern(decimal) for decimal in _OTHER}


@dataclass(frozen=True)
class Numbers:
    """Cells as numbers. An empty cell is NaN; a cell that reads 4% has the value 4, and is marked in `percent`."""

    values: Floats
    percent: NDArray[np.bool_]
    dashes: list[Any] = field(default_factory=list)
    """Where in `values` a zero was written as a lone dash."""


@lru_cache(maxsize=4096)
def parse_number(text: str, decimal: str) -> tuple[float, bool] | None:
    """The value of `text`, and whether it ends in %; None if it is no number when `decimal` is the decimal mark."""
    text = as_text(text)
    if not text:
        return math.nan, False
    text = text.translate(_SPELLINGS).strip()
    if text in ("-", "--"):
        return 0.0, False
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if text.endswith("-"):
        text = "-" + text[:-1]
    digits = text[1:].lstrip() if text.startswith(("-", "+")) else text
    if not _UNSIGNED[decimal].fullmatch(digits):
        return None
    value = float(digits.replace(" ", "").replace(_OTHER[decimal], "").replace(",", "."))
    return (-value if text.startswith("-") else value, percent) if math.isfinite(value) else None


def is_dash(text: str) -> bool:
    """Whether the text is a lone dash, of any length."""
    return as_text(text).translate(_SPELLINGS) in ("-", "--")


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a number, under either convention."""
    if isinstance(cell, str):
        return bool(as_text(cell)) and any(parse_number(cell, decimal) for decimal in _OTHER)
    return not isinstance(cell, Shown) or cell.value is not None


class NumberReader:
    """Reads blocks of one grid as numbers. The first cell that can be read in only one way settles the decimal mark."""

    def __init__(
        self,
        grid: Grid,
        place: Callable[[int, int], str],
        *,
        decimal: str | None = None,
        missing: Collection[str] = (),
    ) -> None:
        self._grid, self._place, self._missing = grid, place, missing
        self._decimal = decimal
        self._witness = ""

    def rows(self, rows: Sequence[int], columns: Sequence[int]) -> Iterator[Numbers]:
        """The numbers of one row after another."""
        span = _span(columns)
        pick = self._picker(columns, span)
        for position, row in enumerate(rows):
            joined = (self._grid.stretch(row, *span) if span else None) or _joined(pick(row))
            if self._decimal is None and _has_mark(joined or _texts(pick(row))):
                self._settle(rows[position:], columns, pick)
            plain = _plain_row(joined, len(columns), self._decimal or ".") if joined else None
            yield plain or self._spelled_row(pick(row), row, columns)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Numbers:
        """The numbers of all `rows` × `columns`."""
        shape = (len(rows), len(columns))
        block = Numbers(np.empty(shape), np.zeros(shape, dtype=bool))
        for position, numbers in enumerate(self.rows(rows, columns)):
            block.values[position], block.percent[position] = numbers.values, numbers.percent
            block.dashes.extend((position, column) for column in numbers.dashes)
        return block

    def _picker(self, columns: Sequence[int], span: tuple[int, int] | None) -> Callable[[int], Sequence[Cell]]:
        first, end = min(columns, default=0), max(columns, default=-1) + 1

        def pick(row: int) -> Sequence[Cell]:
            cells: Sequence[Cell]
            if len(columns) == 1:
                cells = [self._grid.cell(row, first)]
            else:
                cells = self._grid.row(row)
                cells = cells if len(cells) >= end else [*cells, *[""] * (end - len(cells))]
                cells = cells[first:end] if span else [cells[column] for column in columns]
            if self._missing:
                return [cell if isinstance(cell, float) or not self._is_missing(cell) else "" for cell in cells]
            return cells

        return pick

    def _is_missing(self, cell: Cell) -> bool:
        return as_text(cell).casefold() in self._missing

    def _settle(self, rows: Sequence[int], columns: Sequence[int], pick: Callable[[int], Sequence[Cell]]) -> None:
        doubtful: tuple[int, int, str] | None = None
        usual = self._grid.usual_decimal
        for row in rows:
            for column, cell in zip(columns, pick(row), strict=True):
                if not isinstance(cell, str) or not ("." in cell or "," in cell):
                    continue
                readable = [decimal for decimal in _OTHER if parse_number(cell, decimal)]
                if len(readable) == 1:
                    self._decimal, self._witness = readable[0], f"'{as_text(cell)}' ({self._place(row, column)})"
                    return
                if readable and not doubtful and not (usual and usual in cell):
                    doubtful = (row, column, as_text(cell))
        if doubtful:
            raise _ambiguous(self._place(*doubtful[:2]), doubtful[2])
        self._decimal = usual or "."

    def _spelled_row(self, cells: Sequence[Cell], row: int, columns: Sequence[int]) -> Numbers:
        numbers = Numbers(np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool))
        decimal = self._decimal or "."
        for position, cell in enumerate(cells):
            if isinstance(cell, float) and math.isfinite(cell):
                numbers.values[position] = cell
            elif cell == "":
                continue
            elif isinstance(cell, str) and (parsed := parse_number(cell, decimal)):
                numbers.values[position], numbers.percent[position] = parsed
                if not parsed[0] and is_dash(cell):
                    numbers.dashes.append(position)
            elif isinstance(cell, Shown) and cell.value is not None:
                numbers.values[position], numbers.percent[position] = cell.value, cell.percent
            else:
                raise InputError(f"{self._place(row, columns[position])}: {self._fault(cell, decimal)}")
        return numbers

    def _fault(self, cell: Cell, decimal: str) -> str:
        if isinstance(cell, Shown):
            return f"a number is expected, but the cell holds {cell.fault}"
        text = as_text(cell)[:60]
        if isinstance(cell, str) and parse_number(cell, _OTHER[decimal]):
            other = f"{self._witness} has" if self._witness else "the sheet is read with"
            return (
                f"'{text}' is written for {_MARK_NAMES[_OTHER[decimal]]}, but {other} {_MARK_NAMES[decimal]}; "
                "write all numbers in the same way"
            )
        return f"'{text}' is not a number"


def _ambiguous(place: str, text: str) -> InputError:
    mark = "." if "." in text else ","
    longer = re.sub(r"\d(?=\D*$)", r"\g<0>0", text)
    return InputError(
        f"{place}: '{text}' is ambiguous: '{mark}' may be a decimal mark or a thousands separator, and no other number "
        f"settles it. If it is a decimal mark, write {longer}; if not, save the numbers without separators"
    )


def _joined(cells: Sequence[Cell]) -> str | None:
    """A row of nothing but text, with a line end after each cell."""
    try:
        return "\n".join(cells) + "\n"  # type: ignore[arg-type]
    except TypeError:
        return None


def _span(columns: Sequence[int]) -> tuple[int, int] | None:
    """The first column and the one after the last, if they follow one another."""
    if len(columns) and np.array_equal(columns, np.arange(columns[0], columns[0] + len(columns))):
        return columns[0], columns[-1] + 1
    return None


def _texts(cells: Sequence[Cell]) -> str:
    return "".join(cell for cell in cells if isinstance(cell, str))


def _has_mark(text: str) -> bool:
    return "." in text or "," in text


def _plain_row(joined: str, count: int, decimal: str) -> Numbers | None:
    """The quick way, for a row of bare numbers, percentages and empty cells. None for any other row."""
    data = joined.encode()
    if data.translate(None, b"0123456789+-eE%\n" + decimal.encode()):
        return None
    letters = np.frombuffer(data, dtype=np.uint8)
    last = letters[np.flatnonzero(letters == ord("\n")) - 1]
    if len(last) != count:
        return None
    filled = last != ord("\n")
    values = np.full(count, np.nan)
    texts = data.replace(b"%\n", b"\n").replace(b",", b".").split()
    if len(texts) != np.count_nonzero(filled):
        return None
    try:
        values[filled] = np.fromiter(map(float, texts), dtype=float, count=len(texts))
    except ValueError:
        return None
    return None if np.isinf(values).any() else Numbers(values, last == ord("%"))
