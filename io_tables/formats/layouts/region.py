"""The part of a sheet that holds one block: cut out from among others, pieced together, or turned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from io_tables.formats.layouts.page import Page, find_facts, rows_of_year
from io_tables.formats.layouts.schema import Layout, Source
from io_tables.shared.errors import InputError
from io_tables.sheets import Grid
from io_tables.sheets.grid import Cell, as_text, folded
from io_tables.sheets.numbers import is_number

HEADER_ROWS = 6
Address = tuple[int, int]


class _Rearranged(Grid):
    """Cells of another grid in new places. Messages still name the places in the file."""

    def __init__(self, grid: Grid, addresses: Sequence[Sequence[Address | None]], *, turned: bool = False) -> None:
        self._grid, self._addresses, self._turned = grid, addresses, turned
        self.name, self.usual_decimal = grid.name, grid.usual_decimal
        read = {row: grid.row(row) for row in {at[0] for line in addresses for at in line if at}}
        self._cells = [
            [read[at[0]][at[1]] if at and at[1] < len(read[at[0]]) else "" for at in line] for line in addresses
        ]

    def __len__(self) -> int:
        return len(self._cells)

    def row(self, row: int) -> Sequence[Cell]:
        return self._cells[row]

    def place(self, row: int, column: int | None = None, heading: str = "") -> str:
        line = self._addresses[row]
        at = line[column] if column is not None and column < len(line) else None
        if at:
            return self._grid.place(*at, "" if self._turned else heading)
        first = next(filter(None, line), (row, 0))
        return self._grid.place(*first) if self._turned else self._grid.place(first[0])


@dataclass(frozen=True)
class Region:
    """The filled `rows` of `grid` in which the block that `source` describes is sought."""

    page: Page
    source: Source
    grid: Grid
    rows: list[int]
    facts: dict[str, str]

    def own_rows(self) -> list[int]:
        """The rows that may be a sector's or a product's."""
        label = folded(self.source.row_label)
        return [row for row in self.rows if not label or label in map(folded, self.grid.texts(row)[:12])]

    def turned(self, top: int) -> "Region":
        """The rows from `top` down, as columns."""
        rows = [row for row in self.rows if row >= top]
        addresses = [[(row, column) for row in rows] for column in range(max(map(self.grid.width, rows)))]
        grid = _Rearranged(self.grid, addresses, turned=True)
        return replace(self, grid=grid, rows=[row for row in range(len(grid)) if not grid.is_empty(row)])


def find_region(page: Page, layout: Layout, source: Source, year: int | None) -> Region | None:
    """The page's rows of one year, from `start` to `end`. None if the page is not the source's."""
    if not page.holds(source):
        return None
    rows = [row for row in range(len(page.grid)) if not page.grid.is_empty(row)]
    facts = find_facts(page, layout)
    if layout.year_column:
        rows, facts["year"] = rows_of_year(page.grid, rows, layout.year_column, year)
    start = page.find(source.start)
    if start is None:
        return None
    end = page.find(source.end, start) if source.end else None
    rows = [row for row in rows if start <= row < (end or len(page.grid))]
    return Region(page, source, page.grid, rows, facts) if rows else None


def one_block(region: Region, header: int, starts: list[int], first_column: int) -> Region:
    """The region where its first code comes again, in the rows `starts`, under a new header.

    A header with new columns goes on with the same table, and its rows are joined to those above by their labels.
    One with the same columns opens another table, which is left out if the layout has chosen the first.
    """
    grid, rows = region.grid, region.rows
    depth = rows.index(starts[0]) - rows.index(header)
    headers, end = [header], rows[-1] + 1
    known = set(grid.texts(header)[first_column:]) - {""}
    codes = {text for row in rows if row > header for text in grid.texts(row)[:first_column]}
    for start in starts[1:]:
        later = rows[rows.index(start) - depth]
        heads = set(grid.texts(later)[first_column:]) - {""}
        if later <= headers[-1] + depth or (all(map(is_number, heads)) and not (heads and heads <= known | codes)):
            return region
        if 2 * len(heads & known) > len(heads):
            if not (region.source.start or region.source.marker):
                raise InputError(
                    f"{grid.place(later)}: another table with the same codes begins here; choose one with `start`, "
                    "a text at its top, in the layout's section for these flows"
                )
            end = _top(region, later, first_column)
            break
        headers.append(later)
    region = replace(region, rows=[row for row in rows if row < end])
    return _joined(region, headers, depth, first_column) if headers[1:] else region


def _top(region: Region, header: int, first_column: int) -> int:
    """The first of the titles and headings that stand right above `header`."""
    top = header
    while top - 1 in region.rows and header - top < HEADER_ROWS:
        if any(map(is_figure, region.grid.row(top - 1)[first_column:])):
            break
        top -= 1
    return top


def _joined(region: Region, headers: list[int], depth: int, first_column: int) -> Region:
    grid, rows = region.grid, region.rows
    tops = [rows[0], *(_top(region, header, first_column) for header in headers[1:]), rows[-1] + 1]
    addresses: list[list[Address | None]] = [[] for _ in range(len(grid))]
    by_label: dict[tuple[str, ...], int] = {}
    width = first_column
    for header, (top, end) in zip(headers, pairwise(tops), strict=True):
        panel = [row for row in rows if top <= row < end]
        columns = range(first_column, max(map(grid.width, panel)))
        for row in panel:
            below = rows.index(row) - rows.index(header)
            if below < depth:
                target = rows[max(rows.index(headers[0]) + below, 0)]
            else:
                target = by_label.setdefault(tuple(map(folded, grid.texts(row)[:first_column])), row)
                target = row if target >= top else target  # a label that is repeated within one panel
            line = addresses[target]
            line += [(row, at) for at in range(len(line), first_column)]
            line[width:] = [*[None] * (width - len(line)), *((row, at) for at in columns)]
        width += len(columns)
    return replace(region, grid=_Rearranged(grid, addresses), rows=[row for row in rows if addresses[row]])


def is_figure(cell: Cell) -> bool:
    """Whether the cell holds a number other than zero."""
    return is_number(cell) and bool(as_text(cell).strip("0.,-–— "))
