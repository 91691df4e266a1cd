"""Blocks of flows from sheets that are laid out as a matrix. Everything is found by its labels."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from io_tables.formats.layouts.block import Block, Side
from io_tables.formats.layouts.corner import Corner, find_corner
from io_tables.formats.layouts.page import Page, find_facts, rows_of_year
from io_tables.formats.layouts.schema import Layout, Source, is_found, wildcard
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.sheets.grid import Cell, as_text, column_number, folded
from io_tables.sheets.numbers import NumberReader, is_number
from io_tables.sheets.rows import FOOTNOTE

_HEADER_ROWS = 6


def read_blocks(pages: Sequence[Page], layout: Layout, year: int | None) -> dict[str, Block]:
    """The layout's blocks, from whichever of the pages hold them."""
    found: dict[str, _Matrix] = {}
    for flow, source in layout.sources().items():
        matrices = [matrix for page in pages if page.holds(source) and (matrix := _find(page, layout, source, year))]
        if len(matrices) > 1:
            one_file = len({matrix.page.path for matrix in matrices}) == 1
            fix = f"name one with `sheet` under [{flow}] in the layout" if one_file else "give only one of them"
            raise InputError(f"{listing(matrix.page for matrix in matrices)} could each hold the {flow} flows; {fix}")
        if matrices:
            found[flow] = matrices[0]
        elif not source.optional:
            raise _not_found(pages, flow, source)
    used = {matrix.page.path for matrix in found.values()}
    for path in dict.fromkeys(page.path for page in pages):
        if path not in used:
            raise _not_found([page for page in pages if page.path == path], *next(iter(layout.sources().items())))
    for (flow, matrix), (other, second) in combinations(found.items(), 2):
        if matrix.page is second.page and matrix.sector_rows() & second.sector_rows():
            raise InputError(
                f"{matrix.page}: the layout finds the same rows for [{flow}] and for [{other}]; tell them apart with "
                "sheet, marker, row_prefix or row_label"
            )
    for matrix in found.values():
        with located(matrix.page.path):
            matrix.refuse_unlisted()
    return {flow: matrix.block() for flow, matrix in found.items()}


def _not_found(pages: Sequence[Page], flow: str, source: Source) -> InputError:
    files = listing(dict.fromkeys(page.path for page in pages))
    names = [page.grid.name for page in pages]
    if source.sheet and all(names) and not any(wildcard(source.sheet).fullmatch(folded(name)) for name in names):
        return InputError(f"{files}: does not fit the layout: {unknown('worksheet', source.sheet, names)}")
    if not any(page.holds(source) for page in pages):
        return InputError(f"{files}: does not fit the layout: nothing in the first rows matches '{source.marker}'")
    return InputError(
        f"{files}: found no {flow} flows: no row of codes agrees with a column of codes. Sectors are matched by "
        "their labels, never by position; where the two sides differ by a prefix, give row_prefix or column_prefix"
    )


def _find(page: Page, layout: Layout, source: Source, year: int | None) -> "_Matrix | None":
    with located(page.path):
        rows = [row for row in range(len(page.grid)) if not page.grid.is_empty(row)]
        facts = find_facts(page, layout)
        if layout.year_column:
            rows, facts["year"] = rows_of_year(page.grid, rows, layout.year_column, year)
        corner = find_corner(page.grid, rows, layout, source)
        return _Matrix(page, rows, corner, layout, source, facts) if corner else None


class _Matrix:
    def __init__(
        self, page: Page, rows: list[int], corner: Corner, layout: Layout, source: Source, facts: dict[str, str]
    ) -> None:
        self.page, self._grid, self._corner, self._layout, self._facts = page, page.grid, corner, layout, facts
        head_rows = [row for row in rows if corner.row - _HEADER_ROWS < row < corner.first_row]
        heads = [page.grid.texts(row) for row in head_rows]
        body = [row for row in rows if row > corner.row]
        self._labels = {
            "column": {
                column: [head[column] for head in heads if column < len(head) and head[column]]
                for column in range(corner.column + 1, max(map(page.grid.width, (*head_rows, *body))))
            }
        }
        self._listed = {"column": self._find_listed("column")}
        self._first_column = min([corner.first_column, *self._listed["column"].values()])
        self._labels["row"] = {row: [page.grid.text(row, at) for at in range(self._first_column)] for row in body}
        self._listed["row"] = self._find_listed("row")
        self._sectors = self._find_sectors(source)

    def _place(self, side: str, position: int) -> str:
        return self._grid.place(position) if side == "row" else self._grid.place(self._corner.row, position)

    def _find_listed(self, side: str) -> dict[str, int]:
        labels = {at: [folded(text) for text in texts if text] for at, texts in self._labels[side].items()}
        listed: dict[str, int] = {}
        for code, entry in self._layout.entries(side).items():
            found = [at for at, texts in labels.items() if is_found(entry, texts)]
            self.page.claimed[side].update(found)
            if entry.role == "ignore" or not found:
                continue
            if len(found) > 1:
                places = listing(self._place(side, at) for at in found)
                raise InputError(f"the layout's {side} '{code}' fits more than one {side}: {places}")
            if found[0] in listed.values():
                twin = next(other for other, at in listed.items() if at == found[0])
                raise InputError(f"{self._place(side, found[0])}: fits both '{twin}' and '{code}' of the layout")
            listed[code] = found[0]
        return listed

    def _find_sectors(self, source: Source) -> dict[str, tuple[int, int]]:
        """Each sector's row and column. A label that the layout lists on one side is no sector on the other."""
        entries = {side: self._layout.entries(side).values() for side in ("row", "column")}
        sectors = {}
        for key, (rows, columns) in self._corner.shared.items():
            for side, positions in (("row", rows), ("column", columns)):
                labels = [folded(text) for text in self._labels[side][positions[0]] if text]
                if any(is_found(entry, labels) for entry in entries[side]):
                    break
            else:
                head = self._grid.text(self._corner.row, columns[0])
                stub = self._grid.text(rows[0], self._corner.column)[len(source.row_prefix) :]
                code = " ".join((stub if folded(head) == key else head).split())
                for side, positions in (("row", rows), ("column", columns)):
                    if len(positions) > 1:
                        places = listing(self._place(side, at) for at in positions)
                        raise InputError(f"the code '{code}' heads more than one {side}: {places}")
                    self.page.claimed[side].add(positions[0])
                sectors[code] = (rows[0], columns[0])
        return sectors

    def sector_rows(self) -> set[int]:
        return {row for row, _ in self._sectors.values()}

    def _positions(self) -> tuple[list[int], list[int]]:
        """The rows and the columns that are read: the sectors', then the listed ones."""
        return (
            [row for row, _ in self._sectors.values()] + list(self._listed["row"].values()),
            [column for _, column in self._sectors.values()] + list(self._listed["column"].values()),
        )

    def refuse_unlisted(self) -> None:
        """Figures are never passed over unless the layout says so."""
        rows, columns = self._positions()
        for side, start in (("row", self._corner.first_row), ("column", self._first_column)):
            for at, labels in self._labels[side].items():
                if at in self.page.claimed[side]:
                    continue
                if at < start and not (side == "row" and self._is_data(at, columns)):
                    continue
                footnote = side == "row" and FOOTNOTE.match(next(filter(None, labels), ""))
                allowed = 1 if footnote else 0  # "Source: table 3, 2019" is cut up at its commas
                if sum(map(_is_figure, self._line(side, at, columns if side == "row" else rows))) > allowed:
                    raise self._unlisted(side, at)

    def _line(self, side: str, at: int, across: list[int]) -> Iterable[Cell]:
        if side == "column":
            return (self._grid.cell(row, at) for row in across)
        cells = self._grid.row(at)
        return [cells[column] for column in across if column < len(cells)]

    def _is_data(self, row: int, columns: list[int]) -> bool:
        """Whether a row between the codes and the first sector holds figures, and not running numbers or names."""
        texts = [self._grid.text(row, column) for column in columns]
        numbers = sorted(int(text) for text in texts[: len(self._sectors)] if text.isdecimal())
        running = len(numbers) == len(self._sectors) and (np.diff(numbers) == 1).all()
        return not running and all(is_number(text) for text in texts if text)

    def _unlisted(self, side: str, at: int) -> InputError:
        labels = [" ".join(text.split()) for text in self._labels[side][at] if text]
        absent = [code for code, entry in self._layout.entries(side).items() if code not in self._listed[side]]
        nearest = (str(unknown(side, label, absent)).partition("did you mean ")[2] for label in labels)
        hint = next((f" (is it the layout's {name.rstrip('?')}?)" for name in nearest if name), "")
        other = "column" if side == "row" else "row"
        return InputError(
            f"{self._place(side, at)}: the {side} '{' | '.join(labels)[:120]}' holds figures, but has no {other} of "
            f'the same code and is not in the layout{hint}; list it under [{side}s] with its role, or as "ignore"'
        )

    def block(self) -> Block:
        """The figures of the sectors and of the listed rows and columns."""
        rows, columns = self._positions()
        missing = {folded(mark) for mark in self._layout.missing}

        def place(row: int, column: int) -> str:
            return self._grid.place(row, column, self._grid.text(self._corner.row, column))

        reader = NumberReader(self._grid, place, decimal=self._layout.decimal, missing=missing)
        with located(self.page.path):
            numbers = reader.block(rows, columns)
            for row, column in np.argwhere(numbers.percent)[:1]:
                raise InputError(f"{place(rows[row], columns[column])}: a table holds amounts, not percentages")
        empty = ((rows[row], columns[column]) for row, column in np.argwhere(np.isnan(numbers.values) & bool(missing)))
        marked = [f"{place(*at)} ({text})" for at in empty if (text := self._grid.text(*at))]
        notes = (f"{self.page.path.name} has no figure in {listing(marked, 4)}; read as zero.",) if marked else ()
        sides = self._side("row", rows), self._side("column", columns)
        return Block(str(self.page), *sides, np.nan_to_num(numbers.values), self._facts, notes)

    def _side(self, side: str, positions: list[int]) -> Side:
        count = len(self._sectors)
        labels = [self._labels[side][at] for at in positions]
        if side == "column":
            names = [max(texts, key=len, default="") for texts in labels]
        elif self._layout.name_column:
            names = [self._grid.text(row, column_number(self._layout.name_column)) for row in positions]
        else:
            others = [at for at in range(self._first_column) if at != self._corner.column]
            length = {at: sum(map(len, {row[at] for row in labels if not is_number(row[at])})) for at in others}
            best = max(others, key=length.__getitem__, default=None)
            names = [row[best] if best is not None and length[best] > 3 * count else "" for row in labels]
        return Side(
            dict(zip(self._sectors, range(count), strict=True)),
            dict(zip(self._listed[side], range(count, len(positions)), strict=True)),
            {at: " ".join(name.split()) for at, name in enumerate(names)},
        )


def _is_figure(cell: Cell) -> bool:
    return is_number(cell) and bool(as_text(cell).strip("0.,-–— "))
