"""Finding the sectors on a sheet: they are the codes that stand both in one row and in one column."""

from dataclasses import dataclass
from statistics import fmean

from io_tables.formats.layouts.schema import Layout, Source
from io_tables.sheets import Grid
from io_tables.sheets.grid import as_text, column_number, folded
from io_tables.sheets.numbers import is_number

_ROWS_SEARCHED, _COLUMNS_SEARCHED = 60, 12
_LONGEST_CODE = 10
Shared = dict[str, tuple[list[int], list[int]]]


@dataclass(frozen=True)
class Corner:
    """The row and the column that hold the codes, and for each shared code the rows and columns that have it."""

    row: int
    column: int
    shared: Shared

    @property
    def first_row(self) -> int:
        return min(rows[0] for rows, _ in self.shared.values())

    @property
    def first_column(self) -> int:
        return min(columns[0] for _, columns in self.shared.values())


def find_corner(grid: Grid, rows: list[int], layout: Layout, source: Source) -> Corner | None:
    """The row and column that share most labels. Where both codes and names are shared, the shorter are the codes."""
    searched = [column_number(layout.code_column)] if layout.code_column else range(_COLUMNS_SEARCHED)
    label = folded(source.row_label)
    own = [row for row in rows if not label or label in _labels(grid, row)]
    stubs = {column: _stub(grid, own, column, folded(source.row_prefix)) for column in searched}
    corners = []
    for row in rows[:_ROWS_SEARCHED]:
        heads = _positions(list(enumerate(map(folded, grid.texts(row)))))
        for column, stub in stubs.items():
            if shared := _without_captions(grid, _shared(stub, heads, row, column, folded(layout.column_prefix))):
                corners.append(Corner(row, column, shared))
    if not corners:
        return None
    best = max(corners, key=lambda corner: len(corner.shared))
    rivals = [
        corner
        for corner in corners
        if len(corner.shared) >= 0.8 * len(best.shared)
        and corner.row < best.first_row
        and corner.column < best.first_column
    ]
    named = [corner for corner in rivals if not all(map(_is_ordinal, corner.shared))]
    chosen = min(named or rivals, key=_length)
    if _length(chosen) > _LONGEST_CODE:  # these are names, and running numbers make better codes if they pair alike
        alike = [corner for corner in rivals if all(pair in corner.shared.values() for pair in chosen.shared.values())]
        return min(alike, key=_length)
    return chosen


def _length(corner: Corner) -> float:
    return fmean(map(len, corner.shared))


def _without_captions(grid: Grid, shared: Shared) -> Shared:
    """A caption such as "Code" may stand on both sides too, but under it there are words, not figures."""
    sample = [rows[0] for rows, _ in shared.values()][-5:]
    for code in sorted(shared, key=lambda code: shared[code][1][0])[:3]:
        cells = [grid.cell(row, shared[code][1][0]) for row in sample]
        if sum(len(as_text(cell)) > 2 and not is_number(cell) for cell in cells) <= len(cells) / 2:
            break
        del shared[code]
    return shared


def _is_ordinal(code: str) -> bool:
    """Running numbers beside the codes are shorter still, but may well pair a row with the wrong column."""
    return code.isdecimal() and not code.startswith("0")


def _labels(grid: Grid, row: int) -> list[str]:
    return [folded(grid.text(row, column)) for column in range(_COLUMNS_SEARCHED)]


def _positions(texts: list[tuple[int, str]]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for position, text in texts:
        if text:
            found.setdefault(text, []).append(position)
    return found


def _stub(grid: Grid, rows: list[int], column: int, prefix: str) -> dict[str, list[int]]:
    texts = ((row, folded(grid.text(row, column))) for row in rows)
    return _positions([(row, text[len(prefix) :]) for row, text in texts if text.startswith(prefix)])


def _shared(stub: dict[str, list[int]], heads: dict[str, list[int]], row: int, column: int, prefix: str) -> Shared:
    shared = {}
    for code, rows in stub.items():
        if columns := heads.get(code) or heads.get(prefix + code):
            below, beside = [at for at in rows if at > row], [at for at in columns if at > column]
            if below and beside:
                shared[code] = (below, beside)
    return shared
