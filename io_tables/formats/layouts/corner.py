"""Finding the sectors on a sheet: they are the codes that stand both in one row and in one column."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from io_tables.formats.layouts.region import Region
from io_tables.formats.layouts.schema import Layout
from io_tables.sheets import Grid
from io_tables.sheets.grid import as_text, column_number, folded
from io_tables.sheets.numbers import is_number

LABEL_COLUMNS = 12
_ROWS_SEARCHED, _ROWS_AFTER_START = 60, 12
_LONGEST_CODE = 10
Codes = dict[str, list[int]]
"""For each folded code, the rows or the columns that have it."""


@dataclass(frozen=True)
class Corner:
    """The row and the column that hold the codes, and the lines that have them."""

    row: int
    column: int
    rows: Codes
    columns: Codes

    @property
    def first_row(self) -> int:
        return min(rows[0] for rows in self.rows.values())

    @property
    def first_column(self) -> int:
        return min(columns[0] for columns in self.columns.values())

    def pairs(self) -> set[tuple[int, int]]:
        """The row and the column of each sector."""
        return {(rows[0], self.columns[code][0]) for code, rows in self.rows.items()}


def find_corner(region: Region, layout: Layout) -> Corner | None:
    """The row and column that share most labels. Where both codes and names are shared, the shorter are the codes."""
    grid, own = region.grid, region.own_rows()
    searched = [column_number(layout.code_column)] if layout.code_column else range(LABEL_COLUMNS)
    stubs = {column: row_codes(region, layout, own, column) for column in searched}
    corners = []
    for row in region.rows[: _ROWS_AFTER_START if region.source.start else _ROWS_SEARCHED]:
        heads = column_codes(grid, layout, row, range(grid.width(row)))
        for column, stub in stubs.items():
            corner = _without_captions(grid, _shared(stub, heads, row, column, folded(layout.column_prefix)))
            if corner.rows and not _is_among_figures(region, corner):
                corners.append(corner)
    if not corners:
        return None
    best = max(corners, key=lambda corner: len(corner.rows))
    rivals = [
        corner
        for corner in corners
        if len(corner.rows) >= 0.8 * len(best.rows)
        and corner.row < best.first_row
        and corner.column < best.first_column
    ]
    named = [corner for corner in rivals if not all(map(_is_ordinal, corner.rows))]
    chosen = min(named or rivals, key=_length)
    if _length(chosen) > _LONGEST_CODE:  # these are names, and running numbers make better codes if they pair alike
        return min((corner for corner in rivals if chosen.pairs() <= corner.pairs()), key=_length)
    return chosen


def row_codes(region: Region, layout: Layout, rows: Iterable[int], column: int) -> Codes:
    """The codes that `rows` have in `column`, after the prefix."""
    prefix = folded(region.source.row_prefix)
    texts = ((row, folded(layout.parted(region.grid.text(row, column))[0])) for row in rows)
    return _positions((row, text[len(prefix) :]) for row, text in texts if text.startswith(prefix))


def column_codes(grid: Grid, layout: Layout, row: int, columns: Iterable[int]) -> Codes:
    """The codes that `columns` have in `row`. One that the layout pairs with a row's goes by that."""
    pairs = layout.pairs if isinstance(layout.pairs, dict) else {}
    paired, heads = {folded(column): folded(code) for code, column in pairs.items()}, grid.texts(row)
    texts = ((at, folded(layout.parted(heads[at])[0])) for at in columns if at < len(heads))
    return _positions((at, paired.get(text, text)) for at, text in texts)


def _length(corner: Corner) -> float:
    return fmean(map(len, corner.rows))


def _without_captions(grid: Grid, corner: Corner) -> Corner:
    """A caption such as "Code" may stand on both sides too, but under it there are words, not figures."""
    sample = [rows[0] for rows in corner.rows.values()][-5:]
    for code in sorted(corner.columns, key=lambda code: corner.columns[code][0])[:3]:
        cells = [grid.cell(row, corner.columns[code][0]) for row in sample]
        if sum(len(as_text(cell)) > 2 and not is_number(cell) for cell in cells) <= len(cells) / 2:
            break
        del corner.rows[code], corner.columns[code]
    return corner


def _is_among_figures(region: Region, corner: Corner) -> bool:
    """Whether the codes are only figures that a row and a column happen to share.

    True codes have no figure in the cell where their row and column meet, and no labelled row of figures above them.
    """
    if not all(map(is_number, corner.rows)):
        return False
    grid, columns = region.grid, [at[0] for at in corner.columns.values()]
    meeting = grid.text(corner.row, corner.column)
    if is_number(meeting) and (len(columns) < 2 or not (meeting == "0" or meeting.startswith(("19", "20")))):
        return True
    above = [row for row in region.rows if row < corner.row][-1:]
    return any(
        is_number(grid.text(row, corner.column)) and all(is_number(grid.text(row, at)) for at in columns)
        for row in above
    )


def _is_ordinal(code: str) -> bool:
    """Running numbers beside the codes are shorter still, but may well pair a row with the wrong column."""
    return code.isdecimal() and not code.startswith("0")


def _positions(texts: Iterable[tuple[int, str]]) -> Codes:
    found: Codes = {}
    for position, text in texts:
        if any(map(str.isalnum, text)):
            found.setdefault(text, []).append(position)
    return found


def _shared(stub: Codes, heads: Codes, row: int, column: int, prefix: str) -> Corner:
    corner = Corner(row, column, {}, {})
    for code, rows in stub.items():
        if columns := heads.get(code) or heads.get(prefix + code):
            below, beside = [at for at in rows if at > row], [at for at in columns if at > column]
            if below and beside:
                corner.rows[code], corner.columns[code] = below, beside
    return corner
