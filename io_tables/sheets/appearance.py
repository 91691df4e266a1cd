"""Where a sheet looks other than it is stored: merged and hidden cells, and lines of data outside the data."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from io_tables.shared.errors import listing
from io_tables.sheets.grid import Area, Cell, Grid, as_text, column_letters
from io_tables.sheets.numbers import is_number

NOTE_HEADINGS = ("note", "notes", "comment", "comments", "remark", "remarks")
"""A column with one of these headings is left for the user's own text."""

YEARS = re.compile(r"\d{4}(\s*[-‐‑‒–—−]\s*\d{0,4})?", re.ASCII)
"""A year, or a range of them."""
_REMARKS = re.compile(
    rf"{'|'.join(NOTE_HEADINGS)}|sources?|descriptions?|explanations?|reasons?|labels?|names?|text|footnotes?|pages?"
    r"|row|line|id|no\.|nr\.?|index|unnamed: \d+|kilder?|källa|quellen?|fuente|fonte|bron|merknad(er)?|kommentar(er|e)?"
    r"|(be|an)merkung(en)?|commentaires?|remarques?|notas?|comentarios?|(note|comment|remark|source)s?[ _.]?\d+",
    re.IGNORECASE,
)
_FACTS = ("title", "unit", "year", "note", "notes", "source", "date", "version", "base year")
_ROWS_SEEN, _COLUMNS_SEEN = 200, 12


def is_remarks_heading(heading: str) -> bool:
    """Whether a column so headed more likely holds remarks, or the rows' numbers, than data."""
    return bool(_REMARKS.fullmatch(heading.rstrip(":")))


def _within(positions: Sequence[int], span: range) -> Sequence[int]:
    return positions[bisect_left(positions, span.start) : bisect_left(positions, span.stop)]


class Unmerged(Grid):
    """The data of a worksheet, with a merged range's value in each of its cells.

    Text is only carried down, since across it merely takes the room of empty cells.
    """

    def __init__(self, grid: Grid, rows: Sequence[int], columns: Sequence[int], *, numbers: bool) -> None:
        self.name, self._grid = grid.name, grid
        self._rows: dict[int, list[Cell]] = {}
        self.merged_numbers: list[Area] = []
        for area in grid.looks.merged:
            top, left = area.rows.start, area.columns.start
            covered = [(row, column) for row in _within(rows, area.rows) for column in _within(columns, area.columns)]
            if covered[:1] != [(top, left)]:
                continue
            numeric = is_number(value := grid.cell(top, left))
            self.merged_numbers += [area] * (numeric and len(covered) > 1)
            for row, column in covered[1:]:
                if row not in self._rows:
                    self._rows[row] = [*grid.row(row), *[""] * (columns[-1] + 1 - grid.width(row))]
                self._rows[row][column] = value if (numbers if numeric else column == left) else ""

    def __len__(self) -> int:
        return len(self._grid)

    def row(self, row: int) -> Sequence[Cell]:
        return self._rows.get(row) or self._grid.row(row)

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        return self._grid.place(row, column, heading)


def doubts_about_looks(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> Iterator[str]:
    """What a person who looks at these rows and columns of a worksheet would not expect to be read."""
    looks = grid.looks
    hidden_rows = sorted({row for span in looks.hidden_rows for row in _within(rows, span)})
    hidden_columns = sorted({column for span in looks.hidden_columns for column in _within(columns, span)})
    parts = [
        f"{noun}{'s' * (len(hidden) > 1)} {listing('-'.join(map(spelled, ends)) for ends in _runs(hidden))}"
        for noun, hidden, spelled in (
            ("row", hidden_rows, lambda row: str(row + 1)),
            ("column", hidden_columns, column_letters),
        )
        if hidden
    ]
    if parts:
        verb = "is hidden, but is" if len(hidden_rows) + len(hidden_columns) == 1 else "are hidden, but are"
        yield grid.within(
            f"{' and '.join(parts)} {verb} read like the rest; unhide what counts, and delete what does not"
        )
    unsure = [
        (row, column)
        for row, column in looks.unsure
        if _within(rows, range(row, row + 1)) and _within(columns, range(column, column + 1))
    ]
    if unsure:
        cells = listing((f"{column_letters(column)}{row + 1}" for row, column in unsure), 4)
        yield grid.within(
            f"a conditional format decides whether {cells} is shown in per cent, by a rule that is not followed here; "
            f"the first is read as {grid.text(*unsure[0])}. Give the cells an ordinary format"
        )


def _runs(positions: Sequence[int]) -> Iterator[Iterable[int]]:
    for _, pairs in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]):
        run = [position for _, position in pairs]
        yield dict.fromkeys((run[0], run[-1]))


def _is_figure(text: str) -> bool:
    return is_number(text) or bool(YEARS.fullmatch(text))


def lines_like_data(grid: Grid, outside: Iterable[int], rows: Sequence[int], columns: Sequence[int]) -> list[int]:
    """Those of the rows `outside` the data that have its shape, in their cells or run together in one."""
    lines = {row: cells for row in outside if any(cells := grid.texts(row))}
    if not lines:
        return []
    columns = columns[:_COLUMNS_SEEN]
    data = [[grid.text(row, column).casefold() for column in columns] for row in rows[:_ROWS_SEEN]]
    kinds = [{_is_figure(text) for text in column if text} for column in zip(*data, strict=True)]
    words = {text for row in data for text in row if text and not _is_figure(text)}
    always = [at for at, column in enumerate(zip(*data, strict=True)) if all(column) and True not in kinds[at]]
    fewest = max(min((sum(map(bool, row)) for row in data), default=len(columns)) - 1, 2)

    def has_shape(texts: Sequence[str]) -> bool:
        filled = [(at, text) for at, text in enumerate(texts[: len(columns)]) if text]
        if len(filled) < fewest or not texts[0] or texts[0].casefold().rstrip(":") in _FACTS:
            return False
        if not set(always).issubset(at for at, _ in filled):
            return False
        fits = not kinds or all(_is_figure(text) in kinds[at] or not kinds[at] for at, text in filled)
        return fits and any(_is_figure(text) for _, text in filled)

    def is_like(cells: Sequence[str]) -> bool:
        if len(texts := [text for text in cells if text]) > 1:
            return has_shape([cells[column] if column < len(cells) else "" for column in columns])
        line = texts[0].lstrip("#").strip()
        cuts = [[as_text(piece) for piece in line.split(mark)] for mark in ";\t|," if mark in line]
        spaced = line.casefold().split()
        known = len(words.intersection(spaced)) >= min(2, len(spaced) - 1) and not re.search("[:(]", line)
        return any(map(has_shape, cuts)) or (known and fewest <= len(spaced) <= len(columns) and _is_figure(spaced[-1]))

    return [row for row, cells in lines.items() if is_like(cells)]
