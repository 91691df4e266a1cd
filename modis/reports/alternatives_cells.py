"""The cells of a sheet of alternatives: laid out anew, or as the user's own sheet with more columns and rows."""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.shared import size_limits as limits
from io_tables.shared.atomic import PathName
from io_tables.shared.decoding import read_text
from io_tables.shared.doubts import collected_doubts
from io_tables.shared.file_names import file_of
from io_tables.sheets import Grid, Numbers, Sheet, read_grids
from io_tables.sheets.numbers import parse_number
from modis.engine import HEADER, RESIDUAL, Alternatives, Change, find_rows, is_alternatives_across


@dataclass(frozen=True)
class Number:
    """4% has the value 4. `text` is how the user's text file spells it."""

    value: float
    percent: bool = False
    text: str = ""


Row = list[str | Number]


@dataclass(frozen=True)
class Cells:
    """`left_behind` says what the user's file holds that these cells do not."""

    rows: list[Row]
    header_row: int = 0
    delimiter: str = ","
    decimal: str = "."
    left_behind: str = ""


def new_cells(alternatives: Alternatives) -> Cells:
    noted = any(change.is_residual for change in alternatives.rows)
    rows = (
        [*_keys(change), *_figures(change, len(alternatives)), *[RESIDUAL * change.is_residual] * noted]
        for change in alternatives.rows
    )
    return Cells([[*HEADER, *alternatives.names, *["note"] * noted], *rows])


def extended_cells(alternatives: Alternatives, path: PathName) -> Cells:
    """The sheet at `path`, which has the first rows and alternatives, with the others below and to the right."""
    with collected_doubts():  # they were given when it was first read
        sheet = find_rows(path)
    if not is_alternatives_across(sheet):
        return replace(new_cells(alternatives), left_behind="its layout, titles or notes")
    grid = sheet.grid
    top = len(sheet.above)
    columns = [column for column, heading in enumerate(grid.texts(top)) if heading]
    body = [row for row in range(top + 1, len(grid)) if not grid.is_empty(row)][: len(sheet)]
    given = [at for at, heading in enumerate(sheet.header) if heading in alternatives.names]
    numbers, width, end = sheet.numbers(given), columns[-1] + 1, max(body, default=top) + 1
    key_columns = [columns[at] for word in HEADER if (at := sheet.column(word)) is not None]

    rows = [_prose(grid, row) for row in range(len(grid))]
    rows[top] = [*grid.texts(top)[:width], *alternatives.names[len(given) :]]
    added = [_figures(change, len(alternatives))[len(given) :] for change in alternatives.rows]
    for at, (row, change) in enumerate(zip(body, alternatives.rows, strict=False)):
        rows[row] = [*[*grid.texts(row), *[""] * width][:width], *added[at]]
        rows[row][key_columns[HEADER.index("year")]] = _period(change)
        for column, value, percent in zip(given, numbers.values[at].tolist(), numbers.percent[at], strict=True):
            text = "" if grid.name else sheet.text(at, column)
            rows[row][columns[column]] = "" if np.isnan(value) else Number(value, bool(percent), text)
    for row, (change, figures) in enumerate([*zip(alternatives.rows, added, strict=True)][len(body) :], end):
        keys = dict(zip(key_columns, _keys(change), strict=True))
        rows.insert(row, [*(keys.get(column, "") for column in range(width)), *figures])
    while not rows[-1]:
        rows.pop()
    if grid.name:
        others = ", or its other worksheets" if len(read_grids(file_of(path))) > 1 else ""
        return Cells(rows, top, left_behind=f"its formulas, formats or comments on cells{others}")
    delimiter = "," if grid.usual_decimal else max(";\t|", key=read_text(path, limits.TEXT_BYTES).count)
    return Cells(rows, top, delimiter, _decimal(sheet, given, numbers) or ("," if delimiter == ";" else "."))


def _keys(change: Change) -> Row:
    return [change.variable, change.item, _period(change), change.unit]


def _period(change: Change) -> str | Number:
    return period if isinstance(period := change.period, str) else Number(period)


def _figures(change: Change, count: int) -> Row:
    """A cell that equals the first alternative's is left empty."""
    values = np.broadcast_to(change.values, count).tolist()
    return ["" if value != value or (at and value == values[0]) else Number(value) for at, value in enumerate(values)]


def _prose(grid: Grid, row: int) -> Row:
    """A title or a footnote. A sentence that its commas have cut into cells is put together again."""
    texts = grid.texts(row)
    while texts and not texts[-1]:
        texts.pop()
    if grid.usual_decimal and len(texts) > 1 and all(str(cell)[:1] == " " for cell in grid.row(row)[1 : len(texts)]):
        return [", ".join(texts)]
    return [*texts]


def _decimal(sheet: Sheet, columns: list[int], numbers: Numbers) -> str | None:
    """The decimal mark that the numbers were read with, if any of them shows it."""
    for row, at in np.argwhere(~np.isnan(numbers.values)):
        read = (numbers.values[row, at], numbers.percent[row, at])
        marks = [mark for mark in ".," if parse_number(sheet.text(row, columns[at]), mark) == read]
        if len(marks) == 1:
            return marks[0]
    return None
