"""The sheet as the page holds it: every cell is text, as it was typed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from msgspec import Meta, Struct

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located
from io_tables.sheets.appearance import is_remarks_heading
from io_tables.sheets.numbers import parse_number
from io_tables.table.labels import Floats
from modis.engine import (
    HEADER,
    Alternatives,
    Change,
    Economy,
    check_names,
    find_rows,
    make_alternatives,
    read_alternatives,
    read_rows,
    row_change,
)
from modis.reports.alternatives_cells import Cells, Number
from modis.reports.alternatives_sheet import require_same
from modis.reports.choices import write_with_lists

MOST_ROWS, MOST_ALTERNATIVES, MOST_YEARS = 2000, 100, 300
FIRST_ROW = 2
"""Rows are numbered as in the downloaded sheet, under its header."""


class Row(Struct, frozen=True, forbid_unknown_fields=True):
    variable: str
    item: str
    year: str
    unit: str
    note: str
    cells: list[str]


class Sheet(Struct, frozen=True, forbid_unknown_fields=True):
    names: Annotated[list[str], Meta(min_length=1, max_length=MOST_ALTERNATIVES)]
    rows: Annotated[list[Row], Meta(max_length=MOST_ROWS)]


@dataclass(frozen=True)
class Message:
    kind: Literal["error", "warning"]
    text: str
    row: int | None = None
    column: int | None = None


def opened(path: PathName, alternatives: Alternatives) -> Sheet:
    """The cells of the file from which `alternatives` were read, with its empty cells, ranges of years and notes."""
    if len(alternatives.rows) > MOST_ROWS or len(alternatives) > MOST_ALTERNATIVES:
        raise InputError(f"{path}: the page has room for {MOST_ROWS:,} rows and {MOST_ALTERNATIVES} alternatives")
    rows, notes = [], _notes(path)

    def keep(keys: Sequence[Any], values: Floats, percent: np.ndarray, place: str) -> Change:
        change = row_change(keys, values, percent, place)
        cells = [
            "" if np.isnan(value) else repr(value).removesuffix(".0") + "%" * sign
            for value, sign in zip(values.tolist(), percent.tolist(), strict=True)
        ]
        rows.append(Row(change.variable, change.item, str(change.period), change.unit, notes.get(place, ""), cells))
        return change

    count = len(read_rows(path, keep).changes)
    page = Sheet(list(alternatives.names), rows[len(rows) - count :])  # the reader may try keys before it makes rows
    with located(f"{path}: the page cannot hold this sheet as it is"):
        require_same(alternatives, matched(page, alternatives.model))
    return page


def _notes(path: PathName) -> dict[str, str]:
    """By the place of their row."""
    sheet = find_rows(path)
    columns = [column for column, heading in enumerate(sheet.header) if is_remarks_heading(heading)]
    texts = {sheet.place(row): [sheet.text(row, column) for column in columns] for row in range(len(sheet))}
    return {place: "; ".join(filter(None, own)) for place, own in texts.items()}


def matched(sheet: Sheet, model: Economy, columns: Sequence[int] | None = None) -> Alternatives:
    """The alternatives at these positions, which begin with the first; by default all."""
    check_names(tuple(sheet.names))
    if taken := [name for name in sheet.names if name.casefold() in HEADER or is_remarks_heading(name)]:
        raise InputError(f"'{taken[0]}' would be taken for a heading of the sheet, so it cannot name an alternative")
    years = [int(year) for row in sheet.rows for year in re.findall(r"\d{1,9}", row.year)]
    if years and max(years) - (model.base_year or min(years)) > MOST_YEARS:
        row = next(at for at, row in enumerate(sheet.rows, FIRST_ROW) if str(max(years)) in row.year)
        raise InputError(f"row {row}: the page looks at most {MOST_YEARS} years ahead")
    columns = range(len(sheet.names)) if columns is None else columns
    lines = [
        [row.variable, row.item, row.year, row.unit, *(_spelled(cells[column]) for column in columns)]
        for row, cells in zip(sheet.rows, _numbers(sheet), strict=True)
    ]
    headings = [*HEADER, *(sheet.names[column] for column in columns)]
    return make_alternatives(pd.DataFrame(lines, range(FIRST_ROW, FIRST_ROW + len(lines)), headings, object), model)


def _spelled(cell: Number | str) -> str:
    return cell if isinstance(cell, str) else repr(cell.value) + "%" * cell.percent


def _numbers(sheet: Sheet) -> list[list[Number | str]]:
    if any(len(row.cells) != len(sheet.names) for row in sheet.rows):
        raise InputError("each row must have a cell for each alternative")
    return [
        [
            _number(text, f"row {at}, column {name}") if text.strip() else ""
            for name, text in zip(sheet.names, row.cells, strict=True)
        ]
        for at, row in enumerate(sheet.rows, FIRST_ROW)
    ]


def _number(text: str, place: str) -> Number:
    """A point is a decimal point. A comma is whatever it must be, and is refused where it could be either."""
    with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
    if "," in text and with_point and with_comma:
        raise InputError(f"{place}: '{text}' could be {with_point[0]:g} or {with_comma[0]:g}; type it without a comma")
    if not (number := with_point or with_comma):
        raise InputError(f"{place}: '{text}' is not a number")
    return Number(*number)


def placed(kind: Literal["error", "warning"], text: str, sheet: Sheet) -> Message:
    """A message of the engine's, with the row and the alternative that it begins by naming."""
    if not (found := re.match(r"row (\d+)", text)):
        return Message(kind, text)
    rest = text[found.end() :]
    named = [at for at, name in enumerate(sheet.names) if rest.startswith(f", column {name}: ")]
    return Message(kind, text, int(found[1]) - FIRST_ROW, max(named, key=lambda at: len(sheet.names[at]), default=None))


def write(sheet: Sheet, model: Economy, path: Path) -> None:
    """A workbook, which is read back to see that `modis run` will find in it just what the page has solved."""
    alternatives = matched(sheet, model)
    rows = [
        [
            row.variable,
            row.item,
            Number(int(row.year)) if row.year.isdecimal() else row.year,
            row.unit,
            *cells,
            row.note,
        ]
        for row, cells in zip(sheet.rows, _numbers(sheet), strict=True)
    ]
    write_with_lists(Cells([[*HEADER, *sheet.names, "note"], *rows]), model, path)
    require_same(alternatives, read_alternatives(path, model))
